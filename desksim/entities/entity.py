"""What an entity is, and when it may act."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, TypeAlias

from attrs import frozen

from desksim.entities.today import Today
from desksim.ledger import Event
from desksim.parameters import Parameters, name, parameter, table
from desksim.python_class import PythonClass
from desksim.records import is_users

Events: TypeAlias = Iterable[Event]
"""Each is posted, and answered, before the next is asked for."""

Reactions: TypeAlias = Mapping[type[Event], Callable[[Any, Today], Events]]

PHASES = ("accrue", "close_out", "settle", "book", "margin", "hedge")
"""The order of a date. Every entity has its turn in one phase before the next begins."""


class Entity(Parameters):
    """A party that does nothing. A subclass overrides the phases that concern it.

    One object serves every block of paths, on any worker. So it holds its terms and no state: what
    it has done so far is in the ledger, which it reads through `Today`.
    """

    __slots__ = ()

    events: ClassVar[tuple[type[Event], ...]] = ()
    """The types of event that it emits, beyond the built-in ones."""

    name: str
    """What the ledger calls it. By default that is the name of its class."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if is_users(cls) and not hasattr(cls, "name") and not issubclass(cls, BuiltIn):
            cls.name = cls.__name__

    def accrue(self, today: Today) -> Events:
        """Pay what the interval just past has earned, and what was called for earlier."""
        return ()

    def close_out(self, today: Today) -> Events:
        """Deal with the defaults since the date before."""
        return ()

    def settle(self, today: Today) -> Events:
        """Pay the contracts that expire."""
        return ()

    def book(self, today: Today) -> Events:
        """Book new trades."""
        return ()

    def margin(self, today: Today) -> Events:
        """Pay the margin that is called and due today."""
        return ()

    def hedge(self, today: Today) -> Events:
        """Rebalance."""
        return ()

    def reactions(self) -> Reactions:
        """The types of event that it answers, each with the method that does so."""
        return {}

    def to_table(self) -> dict[str, Any]:
        return {"name": self.name} | _python_table(self, known=["name"])


@frozen(kw_only=True, slots=False)
class BuiltIn(Entity):
    """An entity that a scenario file can describe."""

    python: PythonClass | None = parameter(table(PythonClass), None)
    """In a file only: the user's subclass that acted in this one's place."""

    def to_table(self) -> dict[str, Any]:
        own = Parameters.to_table(self)
        built_in = next(cls for cls in type(self).__mro__ if not is_users(cls))
        return own | _python_table(self, known=getattr(built_in, "keys", list)())


@frozen(kw_only=True, slots=False)
class AbsentEntity(BuiltIn):
    """What a stored scenario knows of a party that the user added."""

    name: str = parameter(name)
    python: PythonClass = parameter(table(PythonClass))


def python_class_of(entity: Entity, *, known: Iterable[str] = ()) -> PythonClass | None:
    """The user's class behind an entity, whether it is at hand or only named in a file."""
    if not is_users(type(entity)):
        return getattr(entity, "python", None)
    events = {event.kind: event.line or "" for event in entity.events}
    return PythonClass.of(entity, known=known, events=events)


def _python_table(entity: Entity, known: Iterable[str]) -> dict[str, Any]:
    python = python_class_of(entity, known=known)
    return {} if python is None else {"python": python.to_table()}

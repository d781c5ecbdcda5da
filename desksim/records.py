"""Frozen records that a user can subclass without a decorator.

desksim's own classes are frozen attrs classes. A user's subclass of one needs only annotations:

    class Broker(desksim.Entity):
        rate: float = 0.001

It becomes a frozen attrs class when it is first built, with its new fields as keyword arguments.
Waiting until then leaves the user free to add a decorator or an `__init__` of their own.
"""

import dataclasses
import inspect
from copy import copy
from typing import Any, Self, TypeVar

import attrs

CLASS_LEVEL = ("kind", "line", "memo", "events")
"""These describe a class of events or entities. They are no fields, however they are annotated."""


class Record:
    """Base of the parameter classes, the entities and the events."""

    __slots__ = ()

    def __new__(cls, *args: Any, **fields: Any) -> Self:
        if "__attrs_attrs__" not in cls.__dict__:
            complete(cls)
        return super().__new__(cls)


def is_users(cls: type) -> bool:
    """Whether a class was written outside desksim."""
    return cls.__module__.partition(".")[0] != "desksim"


def complete(cls: type) -> None:
    """Turn the annotations of a user's class, and of its bases, into fields."""
    for each in reversed(cls.__mro__):
        if issubclass(each, Record) and is_users(each) and _awaits_its_fields(each):
            attrs.frozen(
                each,
                slots=False,
                auto_detect=False,
                getstate_setstate=True,
                field_transformer=_by_keyword,
            )


def _awaits_its_fields(cls: type) -> bool:
    if "__attrs_attrs__" in cls.__dict__ or not inspect.get_annotations(cls):
        return False
    # A dataclass's own `__init__` would leave out the fields that it inherits from desksim.
    return "__init__" not in cls.__dict__ or (dataclasses.is_dataclass(cls) and attrs.has(cls))


def _by_keyword(cls: type, fields: list[Any]) -> list[Any]:
    return [
        each if each.inherited else each.evolve(kw_only=True)
        for each in fields
        if each.name not in CLASS_LEVEL
    ]


Some = TypeVar("Some")


def changed(record: Some, **fields: object) -> Some:
    """A copy with other values in some fields. Nothing is checked again, and no `__init__` runs."""
    copied = copy(record)
    for name, value in fields.items():
        object.__setattr__(copied, name, value)
    return copied


def fields_of(record: object) -> dict[str, Any]:
    """What a record was built from, by name."""
    if attrs.has(cls := type(record)):
        names = [field.name for field in attrs.fields(cls) if field.init]
        return {name: getattr(record, name) for name in names}
    return dict(getattr(record, "__dict__", {}))

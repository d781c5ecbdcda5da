"""What an entity sees on a date, and when it may act."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from attrs import frozen

from desksim.ledger import Event, Ledger
from desksim.market import Snapshot
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark

Events: TypeAlias = Iterable[Event]
"""Each is posted, and answered, before the next is asked for."""


@frozen
class Today:
    """One date of a block of paths."""

    step: int
    time: float
    interval: float
    """The years since the date before."""
    market: Snapshot
    marks: Mapping[str, Mark]
    margins: Mapping[str, Margin]
    ledger: Ledger
    """To read. Entities leave the posting to the engine."""


Reactions: TypeAlias = Mapping[type[Event], Callable[[Any, Today], Events]]

PHASES = ("accrue", "close_out", "settle", "book", "margin", "hedge")
"""The order of a date. Every entity has its turn in one phase before the next begins."""


class Entity:
    """A party that does nothing. Each of the others overrides the phases that concern it."""

    __slots__ = ()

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
        """The events of others that it answers, and how."""
        return {}

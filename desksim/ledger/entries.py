"""What the ledger is told, and what it writes down.

An entity emits an `Event`, which says what happened in the words of the trading floor. The event
expands to `Transfer`s, and goes into the log as an `Entry` with an id, a date and a cause.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar, NamedTuple, TypeAlias

from attrs import frozen

from desksim.arrays import Floats, Indices
from desksim.instruments import CASH
from desksim.records import Record

Items: TypeAlias = Callable[[], Iterable[tuple[str, Floats]]]
"""An amount split by trade id. Only a journal asks, so a large book is never split per path."""


class Transfer(NamedTuple):
    """So much of one asset from one party to another. A negative amount goes the other way."""

    sender: str
    receiver: str
    asset: str
    amount: Floats
    """One entry for each path of the event. A user's own event may give one number for all."""
    memo: str = ""
    items: Items | None = None


@frozen(kw_only=True)
class Event(Record, ABC):
    """Something that happened to a desk, on some or all paths of a block.

    A subclass names its `kind`, annotates its fields, and says what changes hands in `transfers`.
    """

    kind: ClassVar[str]
    """Its name in the log."""
    line: ClassVar[str | None] = None
    """The line of the P&L attribution that takes its worth. An event without one must be a fair
    exchange or the payment of what is due, and the audit checks that it is."""

    desk: str
    subject: str = CASH
    """The asset or the netting set that it is about."""
    paths: Indices | None = None
    """Positions within the block, or `None` for all of it."""

    @abstractmethod
    def transfers(self) -> Iterable[Transfer]:
        """What changes hands."""


class Entry(NamedTuple):
    """An event as the log holds it. Folds read entries, live or stored."""

    id: int
    step: int
    cause: int
    """The id of the event that it answers, or -1."""
    kind: str
    desk: str
    subject: str
    paths: Indices | None
    transfers: tuple[Transfer, ...]

    @property
    def where(self) -> Indices | slice:
        """Its paths, as an index into the block."""
        return slice(None) if self.paths is None else self.paths

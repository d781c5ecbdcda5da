"""Cells that can be read in two ways, and how their neighbours decide between them.

`1,234` and `03/04/2027` mean different things in different countries. Each cell has a *reading*
under every convention that makes sense of it. A cell with just one, such as `2,5` or
`19/03/2027`, is evidence of the convention in which its file was written.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Generic, TypeVar

from attrs import frozen

from desksim.readers.tables.cells import Cell

Value = TypeVar("Value")


@frozen
class Spelling(Generic[Value]):
    """A kind of value that has two conventions."""

    readings: Callable[[Cell], Mapping[str, Value]]
    """A cell's value under each convention that allows it."""
    key: str
    """The key of `[files]` that names a convention."""
    described: Mapping[str, str]
    """Each convention, in words."""
    wanted: str


def evidence(readings: Iterable[Mapping[str, object]]) -> Counter[str]:
    """How many cells allow only one convention, for each convention."""
    return Counter(next(iter(each)) for each in readings if len(each) == 1)


def is_ambiguous(readings: Mapping[str, object]) -> bool:
    """Whether a cell's value depends on the convention."""
    return len(set(readings.values())) > 1

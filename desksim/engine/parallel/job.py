"""A task with its items, and what the ordered map asks of a pool of workers."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

from attrs import frozen

Progress: TypeAlias = Callable[[float], None]
"""A function that is told the share of some work that is done, from 0 to 1."""

POLL_SECONDS = 0.1
KILLED = (
    "A worker was killed before its work was done. "
    "If the machine ran out of memory, use fewer workers."
)


@frozen
class Job:
    """A task to run on each of some items. Workers get it once, and then only items' indices."""

    task: Callable[[Any, Progress], Any]
    items: Sequence[Any]
    shared: Sequence[object] = ()
    """Objects in the task or the items. A result refers to them, and brings back no copy."""

    def run(self, index: int, progress: Progress) -> Any:
        """Run the task on one item."""
        return self.task(self.items[index], progress)


class Pool(Protocol):
    """Workers that have a job."""

    shares: list[float]
    """The share of each item that is done, as far as its worker has said."""

    def submit(self, index: int) -> None:
        """Queue an item."""

    def wait(self, index: int) -> bool:
        """Wait up to `POLL_SECONDS` for an item, and return whether it has ended."""

    def result(self, index: int) -> Any:
        """Hand over the result of an item that has ended, or raise its error."""

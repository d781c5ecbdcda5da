"""What pricing asks of whoever shares out its work, and shows how far that has got."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Task: TypeAlias = Callable[[Item, Callable[[float], None]], Result]
"""It is given an item, and a function to tell the share of that item which is done."""


class Workers:
    """Does all the work in this process, and tells nobody. A run's engine overrides both."""

    def counted(self, stage: str, items: Sequence[Item]) -> Iterator[Item]:
        """The items of a stage whose work stays in this process."""
        return iter(items)

    def map(
        self,
        stage: str,
        task: Task[Item, Result],
        items: Sequence[Item],
        warm_up: Callable[[], object] = lambda: None,
        shared: Sequence[object] = (),
    ) -> list[Result]:
        """The result of a task on each item. It may come from another process.

        `warm_up` prepares what workers on this machine can inherit. The `shared` objects are not
        copied back with a result that holds them.
        """
        return [task(item, lambda share: None) for item in items]

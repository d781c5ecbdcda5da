"""Shares out a run's fits and its blocks of paths, among local workers or on an executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import count, islice, pairwise

import numpy as np
from attrs import frozen

from desksim.analysis.books import Books
from desksim.engine.blocks import Statistics, statistics_of
from desksim.engine.clock import run_dates
from desksim.engine.parallel import Progress, ordered_map
from desksim.engine.plan import Plan
from desksim.pricing.workers import Item, Result, Task, Workers

MOST_BATCHES = 32
"""An executor's worker unpickles the whole job for each task, so items go to it in batches."""
KEPT_BYTES = 32_000_000


@frozen
class RunWorkers(Workers):
    """Those that a run was given, at work on its set-up."""

    cores: int
    executor: Executor | None
    progress: Callable[[float, str], None]
    """It is told the share of a stage that is done, and the stage."""

    def counted(self, stage: str, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.progress(done / len(items), stage)
            yield item

    def map(
        self,
        stage: str,
        task: Task[Item, Result],
        items: Sequence[Item],
        warm_up: Callable[[], object] = lambda: None,
        shared: Sequence[object] = (),
    ) -> list[Result]:
        number = len(items) if self.executor is None else min(len(items), MOST_BATCHES)
        cuts = [len(items) * n // number for n in range(number + 1)]
        batches = ordered_map(
            partial(_run_batch, task),
            [items[start:stop] for start, stop in pairwise(cuts)],
            workers=self.cores,
            executor=self.executor,
            progress=lambda share: self.progress(share, stage),
            warm_up=warm_up,
            shared=shared,
        )
        return [result for batch in batches for result in batch]


def _run_batch(task: Task[Item, Result], items: Sequence[Item], progress: Progress) -> list[Result]:
    def tell(done: int, share: float) -> None:
        progress((done + share) / len(items))

    _keep_freed_memory()
    return [task(item, partial(tell, done)) for done, item in enumerate(items)]


def run_blocks(
    plan: Plan, workers: int, executor: Executor | None, progress: Progress
) -> Generator[Statistics, None, None]:
    """Yield each block's statistics, in the order of the paths."""
    return ordered_map(
        partial(_run_block, plan),
        plan.blocks(workers if executor is None else None),
        workers=workers,
        executor=executor,
        progress=progress,
        warm_up=partial(_load_kernels, plan),
    )


def _run_block(plan: Plan, paths: range, progress: Progress) -> Statistics:
    _keep_freed_memory()
    dates, done = plan.world.time_grid.steps + 1, count(1)
    return statistics_of(plan, paths, lambda: progress(next(done) / dates))


def _keep_freed_memory() -> None:
    """Spare each date from getting its arrays from the system anew, which can take a quarter of it.

    glibc's allocator keeps up to twice the largest block that has been freed: see mallopt(3).
    """
    np.empty(KEPT_BYTES // 2, np.uint8)


def _load_kernels(plan: Plan) -> None:
    """Run two dates of one path, which compiles or loads most of the kernels that a block needs."""
    deque(islice(run_dates(plan, range(1), Books(plan.terms, range(1))), 2), maxlen=0)

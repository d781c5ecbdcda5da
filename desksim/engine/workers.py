"""Shares a run's paths out in blocks, among local workers or on an executor."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor
from functools import partial
from itertools import count, islice

from desksim.analysis.books import Books
from desksim.engine.blocks import Statistics, statistics_of
from desksim.engine.clock import run_dates
from desksim.engine.parallel import Progress, ordered_map
from desksim.engine.plan import Plan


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
    dates, done = plan.world.time_grid.steps + 1, count(1)
    return statistics_of(plan, paths, lambda: progress(next(done) / dates))


def _load_kernels(plan: Plan) -> None:
    """Run two dates of one path, which compiles or loads most of the kernels that a block needs."""
    deque(islice(run_dates(plan, range(1), Books(plan.terms, range(1))), 2), maxlen=0)

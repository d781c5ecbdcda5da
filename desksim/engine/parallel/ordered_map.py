"""Runs a task on each of some items, and yields the results in the order of the items.

Threads would wait for each other in the Python part of a task, so local workers are processes
where that is possible. They are forked if that is safe, and otherwise started afresh. Threads
serve outside Linux, and for a job that can be neither inherited nor pickled.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, TypeVar

from desksim.engine.parallel import cluster, executors, forked, fresh
from desksim.engine.parallel.job import Job, Pool, Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_WAITING = 1_000
"""How many items may be sent out and not yet yielded. It bounds the memory of early results."""


def available_cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def ordered_map(
    task: Callable[[Item, Progress], Result],
    items: Sequence[Item],
    *,
    workers: int,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
    warm_up: Callable[[], object] = lambda: None,
    shared: Sequence[object] = (),
) -> Generator[Result, None, None]:
    """Yield `task(item, tell)` for each item in turn, from local `workers` or an `executor`.

    The task may call `tell` with the share of its item that is done, and `progress` is told the
    mean over all items. Bind shared data to the task with `functools.partial`: each worker gets
    the task and all the items once. `warm_up` is called here before local workers start, to
    compile the kernels once for them all. Where a result holds any of the `shared` objects, it gets
    this process's own.

    The first item to fail, in their order, raises its error here. Closing the generator stops the
    workers, so use `contextlib.closing` if it may not be read to its end.
    """
    job, workers = Job(task, items, shared), min(workers, len(items))
    if executor is None and workers <= 1:

        def tell(index: int, share: float) -> None:
            progress((index + share) / len(items))

        for index, item in enumerate(items):
            result = task(item, partial(tell, index))
            tell(index, 1.0)
            yield result
        return
    if executor is None:
        warm_up()
    with _pool(job, workers, executor) as pool:
        yield from _in_order(pool, len(items), progress)


def _pool(job: Job, workers: int, executor: Executor | None) -> AbstractContextManager[Pool]:
    if executor is not None:
        return (cluster.pool if cluster.is_dask(executor) else executors.pool)(job, executor)
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return executors.threads(job, workers)
    return forked.pool(job, workers) if forked.is_safe() else _fresh_or_threads(job, workers)


@contextmanager
def _fresh_or_threads(job: Job, workers: int) -> Iterator[Pool]:
    with fresh.pool(job, workers) as processes:
        if processes is not None:
            yield processes
            return
    with executors.threads(job, workers) as threads:
        yield threads


def _in_order(pool: Pool, count: int, progress: Progress) -> Iterator[Any]:
    sent = 0
    for index in range(count):
        while sent < min(count, index + MOST_WAITING):
            pool.submit(sent)
            sent += 1
        while not pool.wait(index):
            progress(sum(pool.shares) / count)
        result = pool.result(index)
        pool.shares[index] = 1.0
        progress(sum(pool.shares) / count)
        yield result

"""Runs the blocks of a plan: here, on this machine's cores, or on any executor.

Python's share of a block is large enough that threads wait for each other. So on Linux the
workers are forked: they inherit the plan and the compiled kernels, start in milliseconds, and
need no `__main__` guard. Elsewhere forking is not safe, and threads serve.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from itertools import islice
from typing import TypeAlias

from desksim.analysis.books import Books
from desksim.engine.blocks import Statistics, statistics_of
from desksim.engine.clock import run_dates
from desksim.engine.cluster import shipped
from desksim.engine.plan import Plan
from desksim.errors import RunError

Progress: TypeAlias = Callable[[float], None]
"""Is told the share of a run that is done."""
Submit: TypeAlias = Callable[[int], Future[Statistics]]

MOST_WAITING = 1_000
"""Blocks sent out and not yet merged. It bounds the memory that early results take."""


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class _Stopped(Exception):
    """The run that a thread works for has ended."""


class _Job:
    """A plan's blocks, with a count of each one's dates in memory that forked workers share."""

    def __init__(self, plan: Plan, workers: int | None) -> None:
        self.plan, self.blocks, self.stopped = plan, plan.blocks(workers), False
        self._dates = plan.world.time_grid.steps + 1
        self._dates_done = multiprocessing.RawArray("i", len(self.blocks))

    def run(self, index: int, progress: Progress | None = None) -> Statistics:
        def tick() -> None:
            if self.stopped:
                raise _Stopped
            self._dates_done[index] += 1
            if progress is not None:
                progress(self.share_done())

        return statistics_of(self.plan, self.blocks[index], tick)

    def finished(self, index: int) -> None:
        self._dates_done[index] = self._dates

    def share_done(self) -> float:
        return float(sum(self._dates_done) / (self._dates * len(self.blocks)))


def run_blocks(
    plan: Plan, workers: int, executor: Executor | None, progress: Progress
) -> Generator[Statistics, None, None]:
    """Each block's statistics, in the order of the paths."""
    job = _Job(plan, workers if executor is None else None)
    workers = min(workers, len(job.blocks))
    if executor is not None:
        with shipped(plan, executor) as shared:

            def send(index: int) -> Future[Statistics]:
                return executor.submit(statistics_of, shared, job.blocks[index])

            yield from _in_order(job, send, progress, cancel=True)
    elif workers == 1:
        yield from (job.run(index, progress) for index in range(len(job.blocks)))
    else:
        can_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
        with (_forked if can_fork else _threads)(job, workers) as submit:
            yield from _in_order(job, submit, progress, cancel=False)


def _in_order(
    job: _Job, submit: Submit, progress: Progress, *, cancel: bool
) -> Iterator[Statistics]:
    """Our own pools are shut down as a whole. On a caller's executor, blocks are cancelled."""
    unsent = iter(range(len(job.blocks)))
    waiting = deque[Future[Statistics]]()
    try:
        for index in range(len(job.blocks)):
            waiting.extend(map(submit, islice(unsent, MOST_WAITING - len(waiting))))
            while not waiting[0].done():
                wait([waiting[0]], timeout=0.1)
                progress(job.share_done())
            job.finished(index)
            progress(job.share_done())
            yield waiting.popleft().result()
    except BrokenExecutor:
        remedy = "If the machine ran out of memory, use fewer workers."
        raise RunError(f"A worker was killed before its paths were done. {remedy}") from None
    except CancelledError:
        remedy = "Check that the executor, or its scheduler, is still running."
        raise RunError(f"Some paths were cancelled before they were done. {remedy}") from None
    finally:
        job.stopped = True
        for future in waiting if cancel else ():
            future.cancel()


@contextmanager
def _threads(job: _Job, workers: int) -> Iterator[Submit]:
    pool = ThreadPoolExecutor(workers)
    try:
        yield lambda index: pool.submit(job.run, index)
    finally:
        pool.shutdown(cancel_futures=True)


_inherited: list[_Job] = []
"""In a forked worker, the job that it was forked for."""


def _start_worker(job: _Job, stopped: Callable[[], object]) -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _inherited[:] = [job]

    def leave_with_the_parent() -> None:
        stopped()
        os._exit(1)

    threading.Thread(target=leave_with_the_parent, daemon=True).start()


def _run_inherited(index: int) -> Statistics:
    return _inherited[0].run(index)


@contextmanager
def _forked(job: _Job, workers: int) -> Iterator[Submit]:
    # Two dates of one path load the kernels here, so that no worker has to.
    deque(islice(run_dates(job.plan, range(1), Books(job.plan.terms, range(1))), 2), maxlen=0)
    watched, held = os.pipe()

    def until_the_parent_lets_go() -> None:
        os.close(held)
        os.read(watched, 1)

    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _start_worker, (job, until_the_parent_lets_go))

    def submit(index: int) -> Future[Statistics]:
        with warnings.catch_warnings():
            # A worker takes none of the locks that another thread of the parent may hold.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            return pool.submit(_run_inherited, index)

    try:
        yield submit
        pool.shutdown()
    finally:
        os.write(held, b"x" * workers)
        pool.shutdown()
        os.close(held)
        os.close(watched)

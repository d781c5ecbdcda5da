"""Workers forked from this process. They inherit the job and the kernels, and start at once.

A fork copies every lock as it stands, but only the thread that forks. A lock that another thread
holds at that moment then stays locked for ever: numba's compiler lock, a module's import lock, or
one of the user's. They cannot all be listed, so nothing is forked while another thread exists.
"""

import multiprocessing
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from desksim.engine.parallel.job import Job, Pool
from desksim.engine.parallel.pickling import InheritedClasses
from desksim.engine.parallel.processes import ProcessPool, Worker, become_worker, serve
from desksim.errors import RunError

EXIT_SECONDS = 5.0
"""How long a worker that has finished may take to exit, before it is killed."""


def is_safe() -> bool:
    """Say whether a forked worker would inherit no lock that another thread holds.

    No other thread may run Python. The native threads of OpenBLAS, Arrow and jemalloc are allowed,
    because those libraries reset their locks at a fork. Other thread pools do not, and a child
    that uses one hangs. They are known by their threads' names, or for GNU OpenMP by its file.
    """
    if len(sys._current_frames()) > 1:
        return False
    try:
        names = {file.read_bytes() for file in Path("/proc/self/task").glob("*/comm")}
        unknown = names - {Path("/proc/self/comm").read_bytes(), b"jemalloc_bg_thd\n"}
        return not unknown and b"/libgomp" not in Path("/proc/self/maps").read_bytes()
    except OSError:
        return False


@contextmanager
def pool(job: Job, count: int) -> Iterator[Pool]:
    """Fork `count` workers for a job, and end them afterwards."""
    workers: list[Worker] = []
    try:
        for _ in range(count):
            workers.append(_fork(job, [worker.connection for worker in workers]))
        yield ProcessPool(job, workers, InheritedClasses())
        # An orderly exit lets the user's code flush its own queues.
        for worker in workers:
            with suppress(RunError):
                worker.send(None)
        for worker in workers:
            worker.connection.poll(EXIT_SECONDS)
    finally:
        for worker in workers:
            worker.stop()


def _fork(job: Job, siblings: Sequence[Connection]) -> Worker:
    ours, theirs = multiprocessing.Pipe()

    def work() -> None:
        # While a copy of the parent's end is open here, a worker cannot see the parent die.
        for connection in (ours, *siblings):
            connection.close()
        become_worker(theirs)
        with suppress(EOFError, OSError):
            serve(theirs, job, InheritedClasses())

    def reap() -> None:
        process.kill()
        process.join()

    process = multiprocessing.get_context("fork").Process(target=work)
    with theirs:
        process.start()
    assert process.pid is not None
    return Worker(process.pid, ours, reap)

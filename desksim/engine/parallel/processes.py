"""A pool of worker processes on this machine, and the loop that each of them runs. Linux only.

Each worker has a socket to its parent, and they share no queue or lock. The parent sends an item's
index. The worker answers with shares done (floats) and then its reply (bytes). The parent starts
no thread, so a run leaves it as safe to fork as it was.
"""

import os
import pickle
import select
import signal
import socket
import struct
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from attrs import define

from desksim.engine.parallel.job import KILLED, POLL_SECONDS, Job
from desksim.engine.parallel.pickling import Classes, read_reply, reply
from desksim.errors import RunError

STALL_SECONDS = 120.0
"""A worker that has work, and uses no processor time for this long, is taken to be stuck."""


@define(eq=False)
class Worker:
    """The parent's handle on a worker process."""

    pid: int
    connection: Connection
    reap: Callable[[], None]
    """Kills the process if it is still running, and waits for it."""
    item: int | None = None
    """The index of the item that it is running."""
    _cpu_ticks: int = -1
    _idle_polls: int = 0

    def __attrs_post_init__(self) -> None:
        """Put a time limit on a message, in case the process stops half way through it."""
        limit = struct.pack("ll", int(STALL_SECONDS) + 1, 0)
        with socket.socket(fileno=os.dup(self.connection.fileno())) as end:
            end.setblocking(True)
            for direction in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
                end.setsockopt(socket.SOL_SOCKET, direction, limit)

    def send(self, message: object) -> None:
        """Send a message, or raise `RunError` if the process has died."""
        with _death_reported():
            # The traceback of a failed `Connection.send` can crash Python 3.12's garbage collector.
            self.connection.send_bytes(pickle.dumps(message))

    def receive(self) -> Any:
        """Wait for a message. Raise `RunError` if the process dies or gets stuck."""
        while not self.connection.poll(POLL_SECONDS):
            self.check()
        with _death_reported():
            return self.connection.recv()

    def check(self) -> None:
        """Raise `RunError` if the process is dead or stuck. Call it after each poll that times out.

        Polls are counted, and not the clock's seconds, so that suspending a run does no harm.
        """
        try:
            fields = Path(f"/proc/{self.pid}/stat").read_bytes().rpartition(b")")[2].split()
        except OSError:
            return
        if fields[0] == b"Z" and not self.connection.poll():  # Its own child holds the socket open.
            raise RunError(KILLED)
        cpu_ticks = int(fields[11]) + int(fields[12])
        self._idle_polls = self._idle_polls + 1 if cpu_ticks == self._cpu_ticks else 0
        self._cpu_ticks = cpu_ticks
        if self._idle_polls * POLL_SECONDS > STALL_SECONDS:
            raise RunError(
                f"A worker (process {self.pid}) has done nothing for {STALL_SECONDS:g} s. "
                "If your own code has to wait that long, run it with workers=1."
            )

    def mark_active(self) -> None:
        """Start the count towards `STALL_SECONDS` again."""
        self._idle_polls = 0

    def stop(self) -> None:
        """End the process, whatever it is doing."""
        self.connection.close()
        self.reap()


@contextmanager
def _death_reported() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise RunError(KILLED) from None


class ProcessPool:
    """Gives each worker one item at a time, and gathers the replies."""

    def __init__(self, job: Job, workers: Sequence[Worker], classes: Classes) -> None:
        self.shares = [0.0] * len(job.items)
        self._job, self._workers, self._classes = job, workers, classes
        self._queued = deque[int]()
        self._replies: dict[int, bytes] = {}

    def submit(self, index: int) -> None:
        self._queued.append(index)
        self._assign()

    def wait(self, index: int) -> bool:
        if index not in self._replies:
            busy = [worker for worker in self._workers if worker.item is not None]
            ready = wait([worker.connection for worker in busy], POLL_SECONDS)
            for worker in busy:
                if worker.connection in ready:
                    self._hear(worker)
                elif not ready:
                    worker.check()
            self._assign()
        return index in self._replies

    def result(self, index: int) -> Any:
        return read_reply(self._replies.pop(index), self._job, self._classes)

    def _hear(self, worker: Worker) -> None:
        message, index = worker.receive(), worker.item
        assert index is not None
        worker.mark_active()
        if isinstance(message, bytes):
            self._replies[index], self.shares[index], worker.item = message, 1.0, None
        else:
            self.shares[index] = message

    def _assign(self) -> None:
        for worker in self._workers:
            if worker.item is None and self._queued:
                worker.item = self._queued.popleft()
                worker.send(worker.item)


def become_worker(connection: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit as soon as it closes the socket or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    hang_up = select.poll()
    hang_up.register(os.dup(connection.fileno()), select.POLLRDHUP)

    def exit_with_the_parent() -> None:
        hang_up.poll()
        os._exit(1)

    threading.Thread(target=exit_with_the_parent, daemon=True).start()


def serve(connection: Connection, job: Job, classes: Classes) -> None:
    """In a worker, run the items that the parent asks for, until it sends None."""
    next_report = 0.0

    def report(share: float) -> None:
        nonlocal next_report
        if (now := time.monotonic()) >= next_report:
            next_report = now + POLL_SECONDS
            connection.send(float(share))

    while (index := connection.recv()) is not None:
        answer = reply(job, index, report, classes)
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):
                stream.flush()  # What the user's code printed would be lost when the worker ends.
        connection.send(answer)

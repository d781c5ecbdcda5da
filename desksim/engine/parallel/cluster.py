"""A pool on a Dask cluster. Dask is an extra, and is imported only here.

Every worker's versions are checked before a job starts, and each task checks its own worker again,
since one may join later. The job is sent to the cluster once. The first check and the single
sending need the client, which Dask's executor does not give out. So Dask's current client is used
if it is on the same cluster. Without it, the job goes with each task.
"""

import logging
import sys
import time
import uuid
import warnings
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from desksim.engine.parallel.executors import SAME_VERSIONS, ExecutorPool, failures_explained
from desksim.engine.parallel.job import Job, Pool
from desksim.engine.versions import differences, worker_versions
from desksim.errors import InputError, RunError, shown, some

CONNECT_SECONDS = 10.0
"""How long to wait for a scheduler's answer."""
WORKER_SECONDS = 300.0
"""How long a run waits when it sees no sign of a worker."""
_EXAMPLE = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."

# Workers evaluate these as text. A pickled function would not load on just the workers that must be
# named: those with another Python, an older desksim or none.
_WORKER = "__import__('distributed').get_worker()"
_ADDRESS = f"{_WORKER}.address"
_FUNCTION = "__import__('pkgutil').resolve_name('desksim.engine.{}')"
_VERSIONS = _FUNCTION.format("versions:worker_versions") + "()"
_RUN = _FUNCTION.format("parallel.executors:run_packed") + f"(versions, packed, index, {_ADDRESS})"


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """Give an executor on the scheduler at an address. No other is looked for or started."""
    if not address.strip() or not address.isprintable():
        raise InputError(f"scheduler: cannot be {shown(address)}. {_EXAMPLE}")
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install desksim with its extra, as in: pip install '.[dask]'"
        raise InputError(f"scheduler: needs Dask, which is not installed. {remedy}") from None
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        reason = "does not answer" if isinstance(error, OSError) else "is not a Dask address"
        raise InputError(f"scheduler: {shown(address)} {reason}. {_EXAMPLE}") from None
    with _without_tracebacks(), client, client.as_current():
        if not client.nthreads():
            waiting = f"Waiting up to {WORKER_SECONDS:g} s for one."
            print(f"The scheduler has no workers yet. {waiting}", file=sys.stderr)
        yield client.get_executor(pure=False)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Silence the client's long log of a lost scheduler, which the run reports in one line."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def is_dask(executor: Executor) -> bool:
    """Say whether an executor came from a Dask client's `get_executor`."""
    return any(each.__module__.startswith("distributed.") for each in type(executor).__mro__)


@contextmanager
def pool(job: Job, executor: Executor) -> Iterator[Pool]:
    """Run a job on the cluster behind a Dask executor."""
    with failures_explained():
        client = _client_of(executor)
    _check_versions(client)
    opened = _ClusterPool(job, executor, client)
    try:
        yield opened
    finally:
        opened.close()


def _client_of(executor: Executor) -> Any:
    """Wait for a worker, and return the current client if that is one of its workers, or None."""
    from distributed import Client

    # The new name keeps Dask from answering with the result of an earlier run.
    probe = executor.submit(eval, _ADDRESS, {"run": uuid.uuid4().hex})
    try:
        wait([probe], WORKER_SECONDS)
        if not probe.done():
            raise _no_workers()
        address, client = probe.result(), Client.current()  # type: ignore[no-untyped-call]
    except ValueError:  # There is no current client.
        return None
    finally:
        probe.cancel()
    return client if address in _addresses(client) else None


def _addresses(client: Any) -> list[str]:
    """List the workers that a client can see now."""
    if client is None or client.asynchronous:
        return []
    try:
        return list(client.nthreads(callback_timeout=CONNECT_SECONDS))
    except Exception:  # Dask has many errors for a scheduler that has gone.
        return []


def _no_workers() -> RunError:
    remedy = "Start one with `dask worker ADDRESS`, or wait until one is free."
    return RunError(f"No worker of the cluster has answered for {WORKER_SECONDS:g} s. {remedy}")


def _check_versions(client: Any) -> None:
    """Refuse a cluster with any worker whose versions differ from ours, and name each one."""
    if not _addresses(client):
        return
    answers: dict[str, Any] = {}
    with suppress(OSError):  # It includes a timeout. Each task still checks its own worker.
        limit = {"on_error": "return", "callback_timeout": 3 * CONNECT_SECONDS}
        answers = client.run(eval, _VERSIONS, {}, **limit)
    ours, addresses_by_fault = worker_versions(), defaultdict[str, list[str]](list)
    for address, theirs in sorted(answers.items()):
        if isinstance(theirs, ImportError | AttributeError):
            addresses_by_fault[f"no desksim, or another version ({theirs})"].append(address)
        elif isinstance(theirs, dict) and (differing := differences(theirs, ours)):
            addresses_by_fault[differing].append(address)
    lines = []
    for fault, named in addresses_by_fault.items():
        subject = f"Worker {named[0]} has" if len(named) == 1 else f"Workers {some(named)} have"
        lines.append(f"{subject} {fault}.")
    if lines:
        raise RunError("\n".join(lines) + f" {SAME_VERSIONS}")


class _ClusterPool(ExecutorPool):
    """An executor's pool that sends its job once, and gives up when the workers have all gone."""

    def __init__(self, job: Job, executor: Executor, client: Any) -> None:
        super().__init__(job, executor)
        self._client = client
        self._sent: Any = self.packed()[0]
        if client is not None:
            # Unlike scattered data, a task is run again if the workers that held it are lost.
            with _large_tasks_allowed():
                self._sent = client.submit(bytes, self._sent, pure=False)
        self._last_sign_of_life = self._last_asked = time.monotonic()

    def _submit(self, index: int) -> Future[Any]:
        names = {"versions": worker_versions(), "packed": self._sent, "index": index}
        with _large_tasks_allowed():
            return self._executor.submit(eval, _RUN, names)

    def wait(self, index: int) -> bool:
        done, now = super().wait(index), time.monotonic()
        if done:
            self._last_sign_of_life = now
        elif now - self._last_asked > WORKER_SECONDS / 30:
            self._last_asked = now
            if _addresses(self._client):
                self._last_sign_of_life = now
            elif now - self._last_sign_of_life > WORKER_SECONDS:
                raise _no_workers()
        return done

    def result(self, index: int) -> Any:
        from distributed import KilledWorker

        future = self._futures[index]
        failure = None if future.cancelled() else future.exception()
        if isinstance(failure, KilledWorker):
            remedy = "If they run out of memory, give each more, or fewer threads."
            raise RunError(f"One task has cost the cluster several workers. {remedy}")
        if isinstance(failure, ImportError | AttributeError):  # The user's errors come as replies.
            _check_versions(self._client)
            raise RunError(f"A worker has no desksim, or another version. {SAME_VERSIONS}")
        return super().result(index)

    def close(self) -> None:
        super().close()
        if self._client is not None:
            self._sent.release()


@contextmanager
def _large_tasks_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield

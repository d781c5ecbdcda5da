"""Blocks on a Dask cluster. Dask is an extra, and is imported only here."""

import logging
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from desksim.errors import InputError, RunError, shown

if TYPE_CHECKING:
    from desksim.engine.plan import Plan

PATIENCE = 10
"""Seconds to wait for a scheduler's answer."""
_EXAMPLE = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """An executor on the scheduler at an address. No other is looked for, and none is started."""
    if not address.strip() or not address.isprintable():
        raise InputError(f"scheduler: cannot be {shown(address)}. {_EXAMPLE}")
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install desksim with its extra, as in: pip install '.[dask]'"
        raise InputError(f"scheduler: needs Dask, which is not installed. {remedy}") from None
    try:
        client: Any = Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        reason = "does not answer" if isinstance(error, OSError) else "is not a Dask address"
        raise InputError(f"scheduler: {shown(address)} {reason}. {_EXAMPLE}") from None
    with _without_tracebacks(), client:
        if not client.nthreads():
            print("The scheduler has no workers yet. Waiting for one.", file=sys.stderr)
        yield client.get_executor(pure=False)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """The client logs a lost scheduler at length, and the run reports it in a line."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def shipped(plan: "Plan", executor: Executor) -> Iterator[Any]:
    """What stands for the plan in each block's task: on Dask a future, and elsewhere the plan.

    A cluster is sent the plan once, as a task and not as scattered data. The scheduler can then
    make it again if the workers that held it are lost.
    """
    client = getattr(executor, "_client", None)
    if client is None or not type(executor).__module__.startswith("distributed."):
        yield plan
        return
    from distributed import KilledWorker

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        future = client.submit(_itself, plan, pure=False)
    try:
        yield future
    except KilledWorker:
        remedy = "If they run out of memory, give each more or fewer threads."
        raise RunError(
            f"One block of paths has cost the cluster several workers. {remedy}"
        ) from None
    finally:
        future.release()


def _itself(plan: "Plan") -> "Plan":
    return plan

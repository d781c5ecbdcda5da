"""Real processes for tests. They are forked, which spares each the seconds that imports take."""

import multiprocessing
import sys
import time
import warnings
from contextlib import contextmanager

import psutil
import pytest

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")
LONGEST_WAIT = 120


@contextmanager
def forked(function, *arguments):
    """A process that calls a function. It does not outlive the test."""
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
        process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def exit_code(process):
    wait_until(lambda: not process.is_alive())
    return process.exitcode


def is_gone(process):
    """Whether a psutil process has ended."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    """Give what the condition gives. The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + LONGEST_WAIT
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found

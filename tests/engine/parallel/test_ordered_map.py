"""The ordered map on real local workers of each kind."""

import ctypes.util
import importlib
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cached_property

import psutil
import pytest
from attrs import frozen

import desksim
from desksim import RunError
from desksim.engine.parallel import forked, fresh, ordered_map, processes
from tests import processes as real
from tests.processes import needs_fork, wait_until

pytestmark = needs_fork


@contextmanager
def another_thread(lock=None):
    """A thread that lives, and holds a lock, until the block ends."""
    started, ended = threading.Event(), threading.Event()

    def hold():
        with lock or threading.Lock():
            started.set()
            ended.wait()

    (thread := threading.Thread(target=hold)).start()
    started.wait()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@pytest.fixture(params=["forked", "fresh"])
def start(request, monkeypatch):
    """Each way to start worker processes, whatever threads the test runner has."""
    monkeypatch.setattr(forked, "is_safe", lambda: request.param == "forked")


def mapped(task, items=range(2), **options):
    return list(ordered_map(task, items, workers=2, **options))


def pids():
    return set(mapped(lambda *_: os.getpid()))


def test_results_come_in_the_order_of_the_items_however_long_each_takes(start):
    def task(number, progress):
        progress(0.5)
        time.sleep(0.25 * (number == 0))
        return number**2, os.getpid()

    shares = []
    squares, workers = zip(*mapped(task, range(6), progress=shares.append), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25)
    assert len(set(workers) - {os.getpid()}) == 2
    assert shares == sorted(shares)
    assert 0.5 / 6 <= shares[0] < shares[-1] == 1


def test_no_items_give_no_results():
    assert mapped(lambda *_: 1, []) == []


def test_classes_from_a_function_go_to_workers_and_come_back_as_themselves(start):
    @frozen
    class Fee:
        amount: int

    class Broker:
        @cached_property
        def rate(self):
            return 3

        def charge(self, size, _):
            return Fee(self.rate * size)

    assert mapped(Broker().charge, [1, 2]) == [Fee(3), Fee(6)]


def test_the_first_error_is_raised_as_itself_with_the_workers_traceback(start):
    class Refused(Exception):
        pass

    def refuse(number, _):
        time.sleep(0.1 * (number == 0))
        raise Refused(number)

    with pytest.raises(Refused, match="0") as raised:
        mapped(refuse)
    assert "in refuse" in str(raised.value.__cause__)


def test_an_error_that_cannot_be_unpickled_is_still_reported(start):
    class Odd(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")

    def refuse(*_):
        raise Odd("this", "that")

    with pytest.raises(RunError, match="A worker raised Odd: this and that"):
        mapped(refuse)


def test_a_worker_that_waits_on_a_lock_for_ever_ends_the_run(start, monkeypatch):
    def deadlock(*_):
        with (lock := threading.Lock()), lock:
            pass

    pids()
    monkeypatch.setattr(processes, "STALL_SECONDS", 0.5)
    with pytest.raises(RunError, match=r"process (\d+)\) has done nothing for 0\.5 s") as raised:
        mapped(deadlock)
    assert not psutil.pid_exists(int(str(raised.value).split()[3].rstrip(")")))


def test_a_worker_that_computes_in_silence_is_left_to_finish(monkeypatch):
    def compute(number, _):
        while time.process_time() < 0.6:
            pass
        return number

    monkeypatch.setattr(forked, "is_safe", lambda: True)
    monkeypatch.setattr(processes, "STALL_SECONDS", 0.3)
    assert mapped(compute) == [0, 1]


def test_closing_the_map_ends_workers_that_are_still_busy(start):
    def task(number, _):
        time.sleep(3600 * number)
        return os.getpid()

    with closing(ordered_map(task, range(3), workers=2)) as results:
        worker = next(results)
    assert not psutil.pid_exists(worker)


def in_a_process_with_one_thread(check):
    with real.forked(check) as process:
        assert real.exit_code(process) == 0


def test_a_process_forks_only_while_it_has_one_thread_and_a_run_leaves_it_so():
    def check():
        forks = []
        os.register_at_fork(before=lambda: forks.append(threading.active_count()))
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            pids(), pids()
            with another_thread():
                assert not forked.is_safe()
                mapped(lambda *_: lock.locked())
        assert (forks, said) == ([1, 1, 1, 1], [])

    lock = threading.Lock()
    in_a_process_with_one_thread(check)


def test_a_process_that_has_loaded_gnu_openmp_is_not_forked():
    def check():
        assert forked.is_safe()
        ctypes.CDLL("libgomp.so.1")
        assert not forked.is_safe()

    if not ctypes.util.find_library("gomp"):
        pytest.skip("GNU OpenMP is not installed")
    in_a_process_with_one_thread(check)


def test_a_task_that_needs_a_lock_of_another_thread_gets_it_when_that_lets_go():
    """A lock cannot be pickled, so threads serve. A forked copy of it would stay locked."""
    lock, asked = threading.Lock(), threading.Event()

    def task(number, _):
        asked.set()
        with lock:
            return number

    with ThreadPoolExecutor(1) as caller:
        with another_thread(lock):
            results = caller.submit(mapped, task)
            assert asked.wait(real.LONGEST_WAIT)
        assert results.result() == [0, 1]


def test_fresh_workers_are_kept_for_the_next_run_and_replaced_if_they_have_gone():
    fresh.stop_idle_workers()
    with another_thread():
        first = pids()
        assert pids() == first
        os.kill(gone := min(first), signal.SIGKILL)
        after = pids()
    assert (len(after), first - after) == (2, {gone})


def test_fresh_workers_follow_the_callers_folder_environment_and_warnings(tmp_path, monkeypatch):
    with another_thread():
        pids()
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("DESK", "rates")
        assert mapped(lambda *_: (os.getcwd(), os.environ["DESK"]))[0] == (str(tmp_path), "rates")  # noqa: PTH109
        with pytest.raises(RuntimeWarning):
            mapped(lambda *_: warnings.warn("overflow", RuntimeWarning, stacklevel=1))


def test_fresh_workers_run_a_users_module_as_it_is_in_memory(tmp_path, monkeypatch):
    source = "import os\nRATE = 1\ndef fee(size, _):\n    return RATE * size, os.getpid()\n"
    (tmp_path / "own_fees.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_fees")
    monkeypatch.setitem(sys.modules, "own_fees", sys.modules.pop("own_fees"))
    with another_thread():
        for module.RATE in (2, 3):
            (_, _), (fee, worker) = mapped(module.fee, [1, 10])
            assert (fee, worker == os.getpid()) == (10 * module.RATE, False)


def test_threads_serve_if_desksim_was_upgraded_after_it_was_imported(monkeypatch):
    monkeypatch.setattr(desksim, "__version__", "0.9")
    with another_thread():
        assert pids() == {os.getpid()}


def test_fresh_workers_do_not_outlive_a_parent_that_is_killed(tmp_path):
    def endless(*_):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(3600)

    def run():
        with another_thread():
            mapped(endless)

    with real.forked(run) as parent:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        workers = [psutil.Process(int(each.name)) for each in tmp_path.iterdir()]
        assert {worker.ppid() for worker in workers} == {parent.pid}
    wait_until(lambda: all(map(real.is_gone, workers)))


def test_a_pool_of_the_callers_is_checked_for_versions_and_takes_local_classes(monkeypatch):
    @frozen
    class Fee:
        amount: int

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert mapped(lambda size, _: Fee(size), executor=pool) == [Fee(0), Fee(1)]
        lock = threading.Lock()
        with pytest.raises(RunError, match=r"cannot be sent .* cannot pickle '_thread.lock'"):
            mapped(lambda *_: lock.locked(), executor=pool)
        installed = desksim.__version__
        monkeypatch.setattr(desksim, "__version__", "0.9")
        with pytest.raises(RunError, match=rf"Worker \d+ on .* has desksim {installed} \(not 0.9"):
            mapped(lambda *_: 1, executor=pool)

import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from attrs import evolve

import desksim
from desksim import RunError
from desksim.engine.blocks import statistics_of
from desksim.engine.plan import Plan
from desksim.files.scenario_file import scenario_toml
from tests.cases import paper, scenario_of
from tests.cli.commands import desksim_says
from tests.engine.policies import Endless, KilledOnce
from tests.engine.runs import assert_same, with_own_classes, with_policy
from tests.processes import LONGEST_WAIT, exit_code, forked, is_gone, needs_fork, wait_until


@pytest.mark.parametrize("count", [2, 3])
def test_results_do_not_depend_on_the_number_of_workers(scenario, alone, count):
    shares = []
    assert_same(desksim.simulate(scenario, workers=count, progress=shares.append), alone)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert not multiprocessing.active_children()


def test_results_are_the_same_on_the_threads_that_serve_where_forking_cannot(
    scenario, alone, monkeypatch
):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert_same(desksim.simulate(scenario, workers=3), alone)


def test_results_are_the_same_on_a_thread_pool(scenario, alone):
    with ThreadPoolExecutor(3) as pool:
        assert_same(desksim.simulate(scenario, executor=pool), alone)


def test_results_are_the_same_on_a_pool_of_fresh_processes(scenario, alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(desksim.simulate(scenario, executor=pool), alone)


def test_a_worker_returns_a_few_numbers_a_path_and_no_log(scenario):
    """The PFE's tails come besides, and have a bound of their own."""
    plan = Plan.of(scenario)
    blocks = (evolve(statistics_of(plan, range(n)), tails={}) for n in (100, 1100))
    small, large = (len(pickle.dumps(each)) for each in blocks)
    assert (large - small) / 1000 <= 4 * 8


def test_blocks_that_an_executor_cancels_end_the_run(scenario):
    class Closing(ThreadPoolExecutor):
        def submit(self, *_):
            (future := Future()).cancel()
            return future

    with pytest.raises(RunError, match="cancelled"):
        desksim.simulate(scenario, executor=Closing())


@needs_fork
def test_a_killed_worker_ends_the_run_with_a_remedy(tmp_path):
    with pytest.raises(RunError, match=r"A worker was killed .* fewer workers"):
        desksim.simulate(with_policy(KilledOnce(tmp_path / "killed", os.getpid())), workers=2)
    assert not multiprocessing.active_children()


@needs_fork
@pytest.mark.parametrize(("sent", "code"), [("SIGINT", 130), ("SIGTERM", -15), ("SIGKILL", -9)])
def test_a_run_that_is_stopped_mid_block_leaves_no_workers(tmp_path, monkeypatch, sent, code):
    (started := tmp_path / "started").mkdir()
    endless = with_policy(Endless(started))
    monkeypatch.setattr(desksim, "load_scenario", lambda *_, **__: endless, raising=False)

    def run():
        os.setpgid(0, 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.exit(desksim_says("run", "x.toml", "--workers", 2, "--out", tmp_path / "out").exit_code)

    with forked(run) as parent:
        wait_until(lambda: len(list(started.iterdir())) == 2)
        children = [psutil.Process(int(each.name)) for each in started.iterdir()]
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if sent == "SIGINT" else os.kill)(parent.pid, getattr(signal, sent))
        assert exit_code(parent) == code
        wait_until(lambda: all(map(is_gone, children)))
    assert [each.name for each in tmp_path.iterdir()] == ["started"]


def test_a_plain_script_needs_no_main_guard(scenario, alone, tmp_path):
    (tmp_path / "case.toml").write_text(scenario_toml(scenario))
    (tmp_path / "script.py").write_text(
        "import desksim, json\n"
        "print('started')\n"
        "run = desksim.simulate(desksim.load_scenario('case.toml'), workers=2)\n"
        "print(json.dumps(run.summary))\n"
    )
    said = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    started, summary = said.splitlines()
    assert (started, json.loads(summary)) == ("started", alone.summary)


SCRIPT = """
import threading
import numba
from attrs import evolve
from numba.core.compiler_lock import global_compiler_lock
import desksim

@numba.njit
def tenth(spot):
    return spot / 10

class Late:
    compiled = False

    def targets(self, risk):
        share = tenth if self.compiled and risk.step > 2 else tenth.py_func
        return {"ACME": -share(risk.spot)}

def hold():
    with global_compiler_lock:
        held.set()
        threading.Event().wait()

print("started")
scenario = evolve(desksim.load_scenario("case.toml"), hedging=desksim.Hedging(policy=Late()))
forked = desksim.simulate(scenario, workers=2)
Late.compiled, held = True, threading.Event()
threading.Thread(target=hold, daemon=True).start()
held.wait()
print(desksim.simulate(scenario, workers=2).summary == forked.summary)
"""


@needs_fork
def test_a_run_ends_although_another_thread_holds_numbas_lock(tmp_path):
    """Only the workers reach the function that needs compiling. The script has no main guard."""
    (tmp_path / "case.toml").write_text(scenario_toml(scenario_of(paper(paths=10_000))))
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py"]
    said = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=LONGEST_WAIT)
    assert said.split() == ["started", "True"]


@needs_fork
@pytest.mark.parametrize("forking", [True, False], ids=["forked", "fresh"])
def test_a_users_entity_event_and_model_run_in_worker_processes(monkeypatch, forking):
    monkeypatch.setattr("desksim.engine.parallel.forked.is_safe", lambda: forking)
    monkeypatch.delattr("desksim.engine.parallel.executors.threads")
    run = desksim.simulate(with_own_classes(), workers=2)
    assert run.summary["desks"]["bank"]["attribution"]["commissions"] < 0
    assert_same(run, desksim.simulate(with_own_classes(), workers=1))

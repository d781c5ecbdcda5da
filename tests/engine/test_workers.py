import json
import multiprocessing
import os
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from pandas.testing import assert_frame_equal

import desksim
from desksim import InputError, RunError
from desksim.engine import cluster, workers
from desksim.engine.blocks import statistics_of
from desksim.engine.plan import Plan
from desksim.files.scenario_file import scenario_toml
from tests.cases import MERTON, PUT_HEDGE, paper, scenario_of, trade
from tests.cli.commands import desksim_says
from tests.engine.policies import Endless, KilledOnce
from tests.processes import exit_code, forked, needs_fork, wait_until

PATHS = 80_001


@pytest.fixture(scope="module")
def scenario():
    book = [trade(), trade(type="put", quantity=-60, maturity=0.5)]
    tables = {"hedging": PUT_HEDGE | {"credit": "cds"}, "costs": {"stock": 0.001}}
    tables |= {"limits": {"pnl": 50}, "simulation": {"keep_paths": 1}}
    return scenario_of(paper(paths=PATHS, model=MERTON, trades=book, **tables))


@pytest.fixture(scope="module")
def alone(scenario):
    assert [len(Plan.of(scenario).blocks(workers)) for workers in (1, 3, 4, None)] == [2, 3, 4, 3]
    return desksim.simulate(scenario, workers=1)


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    size = {"n_workers": 2, "threads_per_worker": 2, "processes": True}
    here = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**size, **here, silence_logs=50) as local:
        yield local.scheduler_address


def assert_same(run, other):
    assert run.summary == other.summary
    for table in ("terminal", "profiles", "exposures"):
        assert_frame_equal(getattr(run, table), getattr(other, table), check_exact=True)


def with_policy(policy):
    return scenario_of(paper(paths=PATHS, hedging={"policy": policy}))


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
    monkeypatch.setattr(workers, "_forked", workers._threads)
    assert_same(desksim.simulate(scenario, workers=3), alone)


def test_results_are_the_same_on_a_thread_pool(scenario, alone):
    with ThreadPoolExecutor(3) as pool:
        assert_same(desksim.simulate(scenario, executor=pool), alone)


def test_results_are_the_same_on_a_pool_of_fresh_processes(scenario, alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same(desksim.simulate(scenario, executor=pool), alone)


def test_a_worker_returns_a_few_numbers_a_path_and_no_log(scenario):
    plan = Plan.of(scenario)
    small, large = (len(pickle.dumps(statistics_of(plan, range(n)))) for n in (100, 1100))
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

    def is_gone(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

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


def test_the_command_gives_the_same_results_on_a_dask_cluster(scenario, alone, scheduler, tmp_path):
    (tmp_path / "case.toml").write_text(scenario_toml(scenario))
    options = "--scheduler", scheduler, "--out", tmp_path / "out"
    assert desksim_says("run", tmp_path / "case.toml", *options).exit_code == 0
    assert_same(desksim.load_run(tmp_path / "out"), alone)


def test_a_cluster_is_sent_the_plan_once_and_not_with_each_block(scenario, scheduler):
    with cluster.connected(scheduler) as executor:
        sent, submit = [], executor.submit
        executor.submit = lambda *task: sent.append(len(pickle.dumps(task))) or submit(*task)
        desksim.simulate(scenario, executor=executor)
    assert len(sent) == 3
    assert max(sent) < 1_000 < len(pickle.dumps(Plan.of(scenario)))


@needs_fork
def test_a_dask_worker_that_is_killed_mid_run_changes_nothing(scheduler, tmp_path):
    scenario = with_policy(KilledOnce(tmp_path / "killed", os.getpid()))
    with cluster.connected(scheduler) as executor:
        survived = desksim.simulate(scenario, executor=executor)
    assert (tmp_path / "killed").exists()
    assert_same(survived, desksim.simulate(scenario, workers=1))


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="does not answer"), cluster.connected(address):
            pass


@pytest.mark.parametrize(("address", "reason"), [("", "cannot be ''"), ("x:1", "needs Dask")])
def test_a_cluster_needs_an_address_and_the_extra(monkeypatch, address, reason):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=reason), cluster.connected(address):
        pass

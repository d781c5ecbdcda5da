"""Runs on real Dask clusters, which listen on loopback only."""

import os
import pickle
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import desksim
from desksim import InputError, RunError
from desksim.engine.parallel import cluster, ordered_map
from desksim.engine.plan import Plan
from desksim.files.scenario_file import scenario_toml
from tests.cli.commands import desksim_says
from tests.engine.policies import KilledOnce
from tests.engine.runs import assert_same, with_own_classes, with_policy
from tests.processes import needs_fork, wait_until

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def scheduler():
    size = {"n_workers": 2, "threads_per_worker": 2, "processes": True}
    with distributed.LocalCluster(**size, **LOOPBACK, silence_logs=50) as local:
        yield local.scheduler_address


@pytest.fixture
def empty():
    """The client of a cluster that has no workers."""
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK, silence_logs=50) as local,
        distributed.Client(local) as client,
    ):
        yield client


@contextmanager
def worker_in(folder, client):
    """A worker that imports the desksim in a folder. It gives its address once it has joined."""
    options = "--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"
    options += "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    with subprocess.Popen([*command, *options], cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            (address,) = wait_until(client.nthreads)
            yield address
        finally:
            process.kill()


def doubled(executor):
    return list(ordered_map(lambda number, _: 2 * number, range(4), workers=1, executor=executor))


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
    assert len(sent) == 1 + 3  # The first task only waits for a worker.
    assert max(sent) < 1_000 < len(pickle.dumps(Plan.of(scenario)))


@needs_fork
def test_a_dask_worker_that_is_killed_mid_run_changes_nothing(scheduler, tmp_path):
    scenario = with_policy(KilledOnce(tmp_path / "killed", os.getpid()))
    with cluster.connected(scheduler) as executor:
        survived = desksim.simulate(scenario, executor=executor)
    assert (tmp_path / "killed").exists()
    assert_same(survived, desksim.simulate(scenario, workers=1))


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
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


def test_a_class_from_a_function_runs_on_a_cluster_and_its_error_comes_back(scheduler):
    class Refused(Exception):
        pass

    class Short:
        def __init__(self, last_step):
            self.last_step = last_step

        def targets(self, risk):
            if risk.step > self.last_step:
                raise Refused(risk.step)
            return {"ACME": -risk.spot / 10}

    with distributed.Client(scheduler) as client:
        run = desksim.simulate(with_policy(Short(99)), executor=client.get_executor())
        with pytest.raises(Refused, match="3"):
            desksim.simulate(with_policy(Short(2)), executor=client.get_executor())
    assert_same(run, desksim.simulate(with_policy(Short(99)), workers=1))


def test_a_run_is_never_sent_to_the_cluster_of_another_client(scheduler, empty, monkeypatch):
    monkeypatch.setattr(empty, "submit", lambda *_, **__: pytest.fail("It went to the default."))
    with distributed.Client(scheduler, set_as_default=False) as client:
        executor = client.get_executor()
        with empty.as_current():
            assert doubled(executor) == [0, 2, 4, 6]


def test_a_worker_with_another_library_is_refused_by_name_and_no_other_is(scheduler, scenario):
    def set_version(version):
        import numpy

        before, numpy.__version__ = numpy.__version__, version
        return before

    with distributed.Client(scheduler) as client:
        client.wait_for_workers(2)  # One may still be restarting after an earlier test.
        odd, sound = client.nthreads()
        ours = client.run(set_version, "1.99", workers=[odd])[odd]
        try:
            with pytest.raises(RunError) as refusal:
                desksim.simulate(scenario, executor=client.get_executor(workers=[sound]))
        finally:
            client.run(set_version, ours, workers=[odd])
    assert str(refusal.value).startswith(f"Worker {odd} has numpy 1.99 (not {ours}). Install")
    assert sound not in str(refusal.value)


def test_a_late_worker_whose_source_differs_under_one_version_number_is_refused(
    empty, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "_check_versions", lambda client: None)  # It joined after that.
    unwanted = shutil.ignore_patterns("*.kernel", "*.nb?")
    shutil.copytree(Path(desksim.__file__).parent, tmp_path / "desksim", ignore=unwanted)
    with (tmp_path / "desksim" / "errors.py").open("a") as file:
        file.write("CHANGED = True\n")
    with (
        worker_in(tmp_path, empty) as address,
        pytest.raises(RunError, match=f"^Worker {address} has desksim's source"),
    ):
        doubled(empty.get_executor())


def test_a_worker_with_an_older_desksim_is_refused_by_name(empty, tmp_path):
    (tmp_path / "desksim").mkdir()
    (tmp_path / "desksim" / "__init__.py").write_text("__version__ = '0.9'")
    with (
        worker_in(tmp_path, empty) as address,
        pytest.raises(RunError, match=f"^Worker {address} has no desksim, or another version"),
    ):
        doubled(empty.get_executor())


def test_a_cluster_with_no_workers_is_not_awaited_for_ever(empty, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.3)
    with pytest.raises(RunError, match=r"No worker of the cluster has answered for 0\.3 s"):
        doubled(empty.get_executor())


@needs_fork
def test_a_cluster_that_loses_its_last_worker_is_not_awaited_for_ever(empty, monkeypatch):
    def progress(share):
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.3)

    with worker_in(Path(desksim.__file__).parents[1], empty):
        where = {"workers": 1, "executor": empty.get_executor(), "progress": progress}
        with pytest.raises(RunError, match="No worker of the cluster has answered"):
            list(ordered_map(lambda *_: os._exit(1), range(2), **where))


def test_a_users_entity_event_and_model_run_on_a_cluster(scheduler):
    with cluster.connected(scheduler) as executor:
        run = desksim.simulate(with_own_classes(), executor=executor)
    assert_same(run, desksim.simulate(with_own_classes(), workers=1))

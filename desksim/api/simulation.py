"""Runs a scenario."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing

from attrs import evolve

from desksim.api.arguments import check_scenario, checked
from desksim.api.run import Run
from desksim.engine.blocks import merged
from desksim.engine.logs import Regenerator
from desksim.engine.parallel import available_cores
from desksim.engine.plan import Plan
from desksim.engine.results import Results
from desksim.engine.versions import versions
from desksim.engine.workers import RunWorkers, run_blocks
from desksim.errors import InputError, shown, warn
from desksim.parameters import whole
from desksim.report.progress import shown_progress
from desksim.scenario import Scenario

worker_count = whole(1, 1_024)


def simulate(
    scenario: Scenario,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[float], None] = False,
) -> Run:
    """Run every path of a scenario, and audit each event as it is posted.

    Fits and blocks of paths go to `workers` cores (by default all), or to an `executor`. The
    results are the same either way. `progress` is true for a bar on standard error, or a function
    that is told the share of the paths that is done.
    """
    check_scenario(scenario)
    return run_scenario(scenario, workers, executor, progress, compared=False)


def run_scenario(
    scenario: Scenario,
    workers: int | None,
    executor: Executor | None,
    progress: bool | Callable[[float], None],
    *,
    compared: bool,
) -> Run:
    """`simulate`, or with what a comparison needs besides."""
    if executor is not None and not isinstance(executor, Executor):
        remedy = "Give a concurrent.futures.Executor. For Dask that is client.get_executor()."
        raise InputError(f"executor: cannot be {shown(executor)}. {remedy}")
    cores = available_cores() if workers is None else checked("workers", workers, worker_count)
    with shown_progress(progress, scenario.name, main="running the paths") as tell:
        tell(0.0, "setting up")
        plan = Plan.of(scenario, compared=compared, workers=RunWorkers(cores, executor, tell))
        for warning in plan.warnings:
            warn(warning)
        with closing(run_blocks(plan, cores, executor, tell)) as blocks:
            results = Results.of(scenario, plan, merged(blocks))
    results = evolve(results, summary=results.summary | {"versions": versions()})
    return Run(scenario, results, Regenerator(scenario, results, plan))

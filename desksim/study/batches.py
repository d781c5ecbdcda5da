"""Runs each experiment as several independent batches of paths.

A run gives the standard deviation of P&L on each date, but not its standard error. The spread
between batches gives a standard error for any statistic. Each worker runs whole batches, since one
is too small to be split among many.
"""

from contextlib import closing
from functools import partial
from typing import Self, TypeAlias

import numpy as np
from attrs import frozen

import desksim
from desksim.api.arguments import checked
from desksim.api.simulation import worker_count
from desksim.arrays import Floats, floats
from desksim.engine.parallel import Progress, available_cores, ordered_map
from desksim.study.experiments import Experiment, Size, experiments

METRICS = ("portfolio", "wealth", "total", "pnl_portfolio", "total_change", "pnl_unexplained")


@frozen(eq=False)
class Batch:
    """What the study keeps of one run."""

    moments: dict[tuple[str, str], Floats]
    """By desk and metric, the mean and the standard deviation on each date. Shape (2, dates)."""
    terminal: dict[str, Floats]
    """By desk, each path's terminal wealth. Shape (paths,)."""
    cva: float
    findings: tuple[str, ...]
    """The audit's findings. There are none if it passed."""

    @classmethod
    def of(cls, experiment: Experiment, paths: int, seed: int) -> Self:
        """Simulate one batch of an experiment in this process."""
        run = desksim.simulate(experiment.scenario(paths, seed), workers=1)
        profiles = run.profiles[run.profiles["metric"].isin(METRICS)]
        moments = {
            (str(desk), str(metric)): floats(rows[["mean", "std"]]).T
            for (desk, metric), rows in profiles.groupby(["desk", "metric"])
        }
        terminal = {desk: np.array(run.terminal[desk]) for desk in ("xva", "bank")}
        place = f"{run.scenario.name}, {experiment.steps} steps, seed {seed}"
        findings = tuple(f"{place}: {each}" for each in run.summary["audit"]["findings"])
        return cls(moments, terminal, run.summary["inception"]["cva"], findings)


Batches: TypeAlias = dict[Experiment, list[Batch]]


def run_batches(size: Size, workers: int | None, progress: Progress) -> Batches:
    """Run every batch of every experiment. The results do not depend on the workers."""
    batches: Batches = {experiment: [] for experiment in experiments(size)}
    cases = [(experiment, seed) for seed in range(1, size.batches + 1) for experiment in batches]
    results = ordered_map(
        partial(_run_batch, size.paths_per_batch),
        cases,
        workers=available_cores() if workers is None else checked("workers", workers, worker_count),
        progress=progress,
        warm_up=lambda: Batch.of(cases[0][0], paths=100, seed=1),
    )
    with closing(results):
        for (experiment, _), batch in zip(cases, results, strict=True):
            batches[experiment].append(batch)
    return batches


def _run_batch(paths: int, case: tuple[Experiment, int], progress: Progress) -> Batch:
    experiment, seed = case
    return Batch.of(experiment, paths, seed)

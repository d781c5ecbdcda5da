"""Runs each experiment as several independent batches of paths.

A run gives the standard deviation of P&L on each date, but not how far that could be out. The
spread between batches does, for any figure. Whole batches go to the cores, since one is too small
to be split among many.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Self, TypeAlias

import numpy as np
from attrs import frozen

import desksim
from desksim.arrays import Floats, floats
from desksim.study.experiments import Experiment, Size, experiments

METRICS = ("portfolio", "wealth", "total", "pnl_portfolio", "pnl_unexplained")


@frozen(eq=False)
class Batch:
    """What the study keeps of one run."""

    moments: dict[tuple[str, str], Floats]
    """By desk and metric: (mean or standard deviation, date)."""
    terminal: dict[str, Floats]
    """By desk: each path's terminal wealth."""
    cva: float
    findings: tuple[str, ...]
    """Of the audit. There are none if it passed."""

    @classmethod
    def of(cls, experiment: Experiment, paths: int, seed: int) -> Self:
        """Simulate it."""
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
_Job: TypeAlias = tuple[Experiment, int, int]


def run_batches(size: Size, workers: int | None, progress: Callable[[float], None]) -> Batches:
    """Every batch of every experiment. The results do not depend on the workers."""
    batches: Batches = {experiment: [] for experiment in experiments(size)}
    seeds = range(1, size.batches + 1)
    jobs = [(experiment, size.paths_per_batch, seed) for seed in seeds for experiment in batches]
    for done, (batch, job) in enumerate(zip(_results(jobs, workers), jobs, strict=True), 1):
        batches[job[0]].append(batch)
        progress(done / len(jobs))
    return batches


def _results(jobs: list[_Job], workers: int | None) -> Iterator[Batch]:
    if workers is None:
        workers = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise desksim.InputError(f"workers: cannot be {workers!r}. Give a whole number from 1.")
    if workers == 1:
        yield from (Batch.of(*job) for job in jobs)
        return
    # The first runs here, so that the workers find the kernels compiled.
    yield Batch.of(*jobs[0])
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(workers, len(jobs) - 1), context, _start_worker)
    try:
        futures = [pool.submit(Batch.of, *job) for job in jobs[1:]]
        yield from (future.result() for future in futures)
    except BrokenExecutor:
        remedy = "If the machine ran out of memory, use fewer workers."
        raise desksim.RunError(f"A worker was killed before its batch was done. {remedy}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_the_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    threading.Thread(target=leave_with_the_parent, daemon=True).start()

"""Ways to time things, and to weigh a run's processes."""

import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
from attrs import evolve

import desksim
from benchmarks.scenarios import BY_NAME, NEW_SWAP, PAPER, SCENARIOS
from desksim.engine.parallel import available_cores

Measure: TypeAlias = Callable[[], float]

REPEATS, FEWEST_REPEATS = 5, 3
ENOUGH = 20.0
"""Seconds after which the fewest repeats will do."""
LONG = 30.0
"""Seconds from which a case is timed only once."""
ORE_CVA = 52_835


def in_turn(case: Measure, base: Measure) -> tuple[float, float]:
    """The median time of a case, and the median of its ratios to the base on either side of it.

    A shared machine changes speed from minute to minute, so an earlier base would not do.
    """
    times, ratios, after = list[float](), list[float](), base()
    while not has_enough(times):
        times.append(case())
        before, after = after, base()
        ratios.append(2 * times[-1] / (before + after))
    return statistics.median(times), statistics.median(ratios)


def has_enough(times: list[float]) -> bool:
    """Whether a case has been timed often enough. A slow one needs fewer repeats."""
    wanted = FEWEST_REPEATS if sum(times) > ENOUGH else REPEATS
    return len(times) >= wanted or max(times, default=0.0) > LONG


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@cache
def _warm(name: str) -> desksim.Scenario:
    scenario = BY_NAME[name]()
    small = evolve(scenario.simulation, paths=500, steps_per_year=25)
    desksim.simulate(evolve(scenario, simulation=small, trades=scenario.trades[:25]), workers=1)
    return scenario


def simulation(name: str, workers: int | None = None) -> float:
    """`simulate()` warm, with every table and fit built anew."""
    scenario = _warm(name)

    def run() -> None:
        if not desksim.simulate(scenario, workers=workers).summary["audit"]["passed"]:
            raise SystemExit(f"The audit of {name} failed.")

    return _seconds(run)


@cache
def _swap_book() -> desksim.Scenario:
    book = desksim.load_scenario(SCENARIOS / "swaps.toml")
    desksim.value(book, add=[NEW_SWAP])
    return book


def new_trade() -> float:
    """`value(add=...)` warm, up to the incremental and stand-alone adjustments and their errors."""
    book = _swap_book()
    return _seconds(lambda: desksim.value(book, add=[NEW_SWAP]).incremental)


def peer(python: str) -> float:
    """FinancePy's call, warm."""
    script = Path(__file__).with_name("peer.py")
    printed = subprocess.run([python, script], capture_output=True, text=True, check=True)
    return float(printed.stdout.splitlines()[-1])


def ore(python: str, *arguments: str) -> float:
    """ORE's run of the three swaps. One that fails returns normally, so its CVA is checked."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).with_name("ore"), folder, dirs_exist_ok=True)
        line = [str(Path(python).absolute()), "race.py", *arguments]
        printed = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=True)
    cva, seconds = map(float, printed.stdout.splitlines()[-1].split())
    if abs(cva / ORE_CVA - 1) > 0.05:
        raise SystemExit(f"ORE's CVA is {cva:,.0f}, and should be about {ORE_CVA:,}.")
    return seconds


def flat() -> float:
    """The two desks as one NumPy script, with the paper's statistics and no ledger or audit."""
    from tests import flat

    return _seconds(lambda: flat.summary(flat.Case(), 100_000))


def floor() -> float:
    """Drawing and exponentiating the random numbers with NumPy, on one core."""
    generator = np.random.default_rng(1)
    return _seconds(lambda: [np.exp(generator.standard_normal(100_000)).size for _ in range(200)])


def command(*arguments: str) -> float:
    """A whole process, which writes into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "desksim", *arguments, "--out", f"{folder}/out"]
        return _seconds(lambda: subprocess.run(line, check=True, capture_output=True))


def long_run(dates: int) -> float:
    """`desksim run` on 100 paths of the paper's case, with so many dates."""
    settings = "--set", "simulation.paths=100", "--set", f"simulation.steps_per_year={dates}"
    return command("run", str(PAPER), *settings)


def numerical_imports_of_help() -> float:
    """How many numerical libraries `desksim --help` imports."""
    line = [sys.executable, "-X", "importtime", "-m", "desksim", "--help"]
    trace = subprocess.run(line, check=True, capture_output=True, text=True).stderr
    imported = {row.rpartition("|")[2].strip() for row in trace.splitlines()}
    return len(imported & {"numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib"})


def gigabytes(name: str) -> float:
    """In a fresh process: its peak memory, plus its largest worker's for each core.

    That is an upper bound, since forked workers share most of their pages with it.
    """
    line = [sys.executable, "-m", "benchmarks.measure", name]
    return float(subprocess.run(line, check=True, capture_output=True, text=True).stdout)


if __name__ == "__main__":
    desksim.simulate(BY_NAME[sys.argv[1]]())
    own, worker = (
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print((own + worker * available_cores()) * (1 if sys.platform == "darwin" else 1024) / 1e9)

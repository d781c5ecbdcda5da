"""Prints each case's median time and its ratio to another's, all from one run."""

import argparse
import os
import platform
import statistics
from functools import partial

from benchmarks import measure
from benchmarks.scenarios import BY_NAME, PAPER

# What is measured, its name in the table, what it is divided by, and the most that may be.
ROWS: list[tuple[str, str, str | None, float | None]] = [
    ("peer", "FinancePy's plain delta hedge", None, None),
    ("flat", "The two desks as a flat NumPy script", "peer", None),
    ("floor", "NumPy drawing and exponentiating the normals", "peer", None),
    ("paper", "Two desks, Black-Scholes, defaults, P&L explain", "peer", 0.2),
    ("merton", "Merton with the option hedge", "paper", 2),
    ("options", "1,000 options in one netting set", "paper", 4),
    ("million", "1,000,000 paths", "paper", 11),
    ("million_memory", "1,000,000 paths: memory, GB", None, 1),
    ("dates", "2,000 dates", "paper", 11),
    ("one_worker", "400,000 paths on one worker", None, None),
    ("two_workers", "400,000 paths on two workers", "one_worker", 1 / 1.6),
    ("book", "The real book, 20,000 paths", "paper", 20),
    ("book_memory", "The real book: memory, GB", None, 2),
    ("book_x10", "The real book with ten times the trades", "book", 3),
    ("cds", "The paper's case with a CDS hedge", "paper", 5),
    ("four_options", "Merton, minimum variance with four options", "paper", 5),
    ("heston", "Heston, delta hedge", "paper", 8),
    ("heston_put", "Heston, minimum variance with a put", "paper", 8),
    ("wrong_way", "Wrong-way risk", "paper", 8),
    ("new_trade", "Pricing one new swap against the swap book", "paper", 1),
    ("rolled", "Merton, minimum variance with a rolled put", "paper", 8),
    ("book_30_stocks", "The real book's trades on 30 stocks", "book", 3),
    ("stocks", "200 stocks, 100 paths", "paper", 60),
    ("clients", "1,000 clients, 100 paths", "paper", 60),
    ("swaps", "200 clients and 5,000 swaps, 10,000 paths by 120 dates", "paper", 60),
    ("swaps_memory", "The same: memory, GB", None, 4),
    ("swaps_x10", "The same with 50,000 swaps", "swaps", 3),
    ("three_swaps", "Three swaps, 8,191 paths by 260 dates", None, None),
    ("ore", "ORE's CVA of those swaps", "three_swaps", None),
    ("ore_amc", "The same by ORE's American Monte Carlo", "three_swaps", None),
    ("run_2000", "`desksim run` with 2,000 dates on 100 paths", None, None),
    ("run_20000", "The same with 20,000 dates", "run_2000", 12),
    ("run", "`desksim run` as a whole process", "peer", 2),
    ("help", "`desksim --help`: numerical libraries imported", None, 0),
    ("study", "`desksim paper`", "peer", 30),
]
LEAST = {"ore": 40}
"""The least that a rival's ratio to desksim may be."""


def main() -> None:
    """Run the cases asked for, each in turn with the one that it is compared with."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--peer", required=True, help="a Python that has FinancePy installed")
    parser.add_argument("--ore", required=True, help="a Python that has ORE installed")
    parser.add_argument("cases", nargs="*", help=f"some of: {', '.join(row[0] for row in ROWS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - {row[0] for row in ROWS}:
        parser.error(f"no such case: {', '.join(unknown)}")

    ways: dict[str, measure.Measure] = {
        **{name: partial(measure.simulation, name) for name in BY_NAME},
        "peer": partial(measure.peer, arguments.peer),
        "flat": measure.flat,
        "new_trade": measure.new_trade,
        "floor": measure.floor,
        "one_worker": partial(measure.simulation, "long", 1),
        "two_workers": partial(measure.simulation, "long", 2),
        "million_memory": partial(measure.gigabytes, "million"),
        "book_memory": partial(measure.gigabytes, "book"),
        "swaps_memory": partial(measure.gigabytes, "swaps"),
        "ore": partial(measure.ore, arguments.ore),
        "ore_amc": partial(measure.ore, arguments.ore, "amc"),
        "run_2000": partial(measure.long_run, 2_000),
        "run_20000": partial(measure.long_run, 20_000),
        "run": partial(measure.command, "run", str(PAPER)),
        "help": measure.numerical_imports_of_help,
        "study": partial(measure.command, "paper"),
    }

    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| case | what | median | ratio | target | met |\n|---|---|---:|---|---|---|")
    for name, what, against, most in ROWS:
        if name in arguments.cases or not arguments.cases:
            if against:
                figure, held = measure.in_turn(ways[name], ways[against])
            else:
                repeats = measure.FEWEST_REPEATS if most is None else 1  # Only times vary.
                figure = held = statistics.median(ways[name]() for _ in range(repeats))
            ratio = f"{held:.2f} × `{against}`" if against else ""
            target = "" if most is None else f"≤ {most:.3g}"
            met = "" if most is None else "yes" if held <= most else "**no**"
            if least := LEAST.get(name):
                target, met = f"≥ {least}", "yes" if held >= least else "**no**"
            unit = " s" if against or most is None else ""
            cells = f"`{name}`", what, f"{figure:.3g}{unit}", ratio, target, met
            print("| " + " | ".join(cells) + " |", flush=True)


main()

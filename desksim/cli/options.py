"""The arguments that several commands share."""

import re
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from desksim.errors import InputError

RunFolder = Annotated[str, typer.Argument(metavar="RUN", help="A folder that `run` wrote.")]
PathChoice = Annotated[
    str,
    typer.Option(
        "--path",
        metavar="N|worst",
        help="From 0, or the bank's worst. One that was not kept is run again.",
    ),
]
WHEN = "a step (25), a time in years (0.5), a day (2026-03-31), inception, default or maturity"
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the scenario, as in market.stocks.ACME.vol=0.3. May be repeated.",
    ),
]
Paths = Annotated[
    str | None, typer.Option(metavar="N", help="Paths to run, in place of the scenario's.")
]
Seed = Annotated[
    str | None, typer.Option(metavar="N", help="The random seed, in place of the scenario's.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. [default: all]")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the paths on the Dask cluster of this scheduler."),
]
SkipUnsupported = Annotated[
    bool,
    typer.Option(
        "--skip-unsupported",
        help="Leave out, with a warning, the book's trades that desksim cannot value.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]


def number_or_text(text: str) -> Any:
    """A path or a date as Python takes it. Only a number with a decimal point is a float."""
    if re.fullmatch("-?[0-9]{1,9}", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?([0-9]+\.[0-9]*|\.[0-9]+)", text) else text


def overrides(
    settings: list[str] | None, paths: str | None, seed: str | None, skip_unsupported: bool
) -> dict[str, Any]:
    """The changes that options make to a scenario, by dotted key."""
    from desksim.files.settings import parse_setting, parse_value

    changes = dict(map(parse_setting, settings or ()))
    for key, text in (("simulation.paths", paths), ("simulation.seed", seed)):
        if text is not None:
            changes[key] = parse_value(text)
    return changes | ({"files.skip_unsupported": True} if skip_unsupported else {})


@contextmanager
def executor_at(scheduler: str | None, workers: int | None) -> Iterator[Executor | None]:
    """The cluster that the user named, or else none."""
    if scheduler is None:
        yield None
        return
    if workers is not None:
        raise InputError("--workers: counts this machine's cores. Leave it out with --scheduler.")
    from desksim.engine.parallel.cluster import connected

    with connected(scheduler) as executor:
        yield executor

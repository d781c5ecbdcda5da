"""The arguments that several commands share."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from desksim.errors import InputError

RunFolder = Annotated[str, typer.Argument(metavar="RUN", help="A folder that `run` wrote.")]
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

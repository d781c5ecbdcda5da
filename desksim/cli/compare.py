"""`desksim compare`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import desksim
from desksim.cli import options
from desksim.cli.console import FAILED, plus_minus, show
from desksim.errors import InputError, shown
from desksim.readers.file_names import as_path

_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)
_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}


def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="TOML files. The first is the base.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="Run each scenario with each value, as in hedging.credit=warehouse,cds. The "
            "value unset leaves the key out. Repeat it for a grid.",
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The report's folder. [default: runs/NAME-compared]"),
    ] = None,
    settings: options.Settings = None,
    paths: options.Paths = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    skip_unsupported: options.SkipUnsupported = False,
    json: options.Json = False,
) -> None:
    """Run alternatives on the same paths, side by side."""
    from desksim.files.stored.folder import summary_json
    from desksim.files.stored.staging import Kind, check_destination
    from desksim.report.comparison.text import comparison_text

    changes, grid = options.overrides(settings, paths, seed, skip_unsupported), _grid(vary or [])
    default = Path("runs", f"{Path(scenarios[0]).stem}-compared")
    folder = default if out is None else as_path(out, "--out")
    check_destination(folder, Kind.COMPARISON)
    with options.executor_at(scheduler, workers) as cluster:
        result = desksim.compare(
            scenarios,
            vary=grid,
            overrides=changes,
            workers=workers,
            executor=cluster,
            progress=True,
        )
    if not json:
        show(comparison_text(result.summary, plus_minus=plus_minus()) + "\n")
    result.save(folder)
    show(summary_json(result.summary) if json else f"Saved in {folder}. Open its report.html.")
    if not all(case["audit"]["passed"] for case in result.summary["cases"]):
        raise typer.Exit(FAILED)


def _grid(texts: list[str]) -> dict[str, list[Any]]:
    from desksim.files.settings import parse_value, split_setting

    grid: dict[str, list[Any]] = {}
    for key, listed in map(split_setting, texts):
        if key in grid:
            raise InputError(f"--vary: {shown(key)} is given twice. List all its values in one.")
        if not all(values := _parted(listed)):
            raise InputError(f"--vary: {shown(key)} has an empty value. Write it like KEY=A,B,C.")
        grid[key] = list(map(parse_value, values))
    return grid


def _parted(text: str) -> list[str]:
    """Split at the commas that are outside quotes, brackets and braces."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += _NESTING.get(token, 0)
        if token == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]

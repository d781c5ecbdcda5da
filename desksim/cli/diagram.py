"""`desksim diagram`."""

import re
from pathlib import Path
from typing import Annotated

import typer

import desksim
from desksim.cli.console import show
from desksim.cli.options import RunFolder
from desksim.readers.file_names import as_path


def diagram(
    folder: RunFolder,
    path: Annotated[
        int | None,
        typer.Option(metavar="N", help="[default: 0, or with --at default the first that has one]"),
    ] = None,
    at: Annotated[
        str,
        typer.Option(
            metavar="WHEN",
            help="inception, default, maturity, a step, or all for the net over the path's life.",
        ),
    ] = "all",
    counterparty: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show this one, and group the others.")
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Ends in .svg, .png, .pdf or .dot. [default: an SVG here]"
        ),
    ] = None,
) -> None:
    """Draw a path's cash flows."""
    when = int(at) if re.fullmatch("-?[0-9]{1,9}", at) else at
    drawn = desksim.load_run(folder).diagram(path=path, at=when, counterparty=counterparty)
    if out is None:
        parts = [Path(folder).resolve().name, None if path is None else f"path-{path}"]
        parts += [counterparty and re.sub(r"\W+", "_", counterparty)[:40]]
        parts += [f"step-{when}" if isinstance(when, int) else when]
        out = "-".join(filter(None, parts)) + ".svg"
    drawn.save(as_path(out, "--out"))
    show(f"{drawn.title}: {out}")

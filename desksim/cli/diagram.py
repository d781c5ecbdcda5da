"""`desksim diagram`."""

import re
from pathlib import Path
from typing import Annotated

import typer

import desksim
from desksim.cli.console import show
from desksim.cli.options import WHEN, RunFolder, number_or_text
from desksim.readers.file_names import as_path


def diagram(
    folder: RunFolder,
    path: Annotated[
        str | None,
        typer.Option(
            metavar="N|worst", help="[default: 0, or with --at default the first that has one]"
        ),
    ] = None,
    at: Annotated[
        str,
        typer.Option(
            metavar="WHEN",
            help=f"Either all, for the net over the path's life, or {WHEN}.",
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
    when = number_or_text(at)
    which = None if path is None else number_or_text(path)
    drawn = desksim.load_run(folder).diagram(path=which, at=when, counterparty=counterparty)
    if out is None:
        parts = [Path(folder).resolve().name, None if path is None else f"path-{path}"]
        parts += [counterparty and re.sub(r"\W+", "_", counterparty)[:40]]
        parts += [f"step-{when}" if isinstance(when, int) else at]
        out = "-".join(filter(None, parts)) + ".svg"
    drawn.save(as_path(out, "--out"))
    show(f"{drawn.title}: {out}")

"""`desksim init`."""

from pathlib import Path
from typing import Annotated

import typer

from desksim.cli.console import show
from desksim.report.numerals import in_words


def init(
    template: Annotated[
        str, typer.Argument(metavar="[TEMPLATE]", help="See --list.")
    ] = "two_desks",
    listing: Annotated[bool, typer.Option("--list", help="List the templates.")] = False,
) -> None:
    """Write a commented scenario into the current folder.

    No file is ever overwritten.
    """
    from desksim.files.templates import catalogue, write_template

    if listing:
        show("\n".join(catalogue()))
        return
    files = write_template(template, Path())
    show(f"Wrote {in_words(list(map(str, files)))}. Run it with:\n  desksim run {files[0]}")

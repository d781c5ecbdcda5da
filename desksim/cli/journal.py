"""`desksim journal`."""

from enum import StrEnum
from typing import Annotated

import typer

import desksim
from desksim.cli.console import export, show
from desksim.cli.options import RunFolder


class Format(StrEnum):
    """How a journal is printed."""

    TABLE = "table"
    CSV = "csv"
    BEANCOUNT = "beancount"


def journal(
    folder: RunFolder,
    path: Annotated[
        int, typer.Option(metavar="N", help="From 0. One that was not kept is run again.")
    ] = 0,
    form: Annotated[Format, typer.Option("--format", help="How to print it.")] = Format.TABLE,
) -> None:
    """Print one path's postings, with running balances."""
    run = desksim.load_run(folder)
    if form is Format.TABLE:
        from desksim.api.run import path_name, terms_of
        from desksim.report.terminal import journal_text

        postings = journal_text(run.journal(path=path), terms_of(run).roster)
        show(f"{run.scenario.name}: {path_name(run, path)}\n\n{postings}")
    elif form is Format.CSV:
        from desksim.files.exports.csv_text import csv_text

        export(csv_text(run.journal(path=path)))
    else:
        export(run.beancount(path=path))

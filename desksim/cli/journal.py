"""`desksim journal`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

import desksim
from desksim.cli import options
from desksim.cli.console import export, show
from desksim.errors import InputError
from desksim.readers.file_names import as_path

if TYPE_CHECKING:
    from pathlib import Path

    from desksim.analysis.journal import Selection
    from desksim.report.run.path import PathView


class Format(StrEnum):
    """How a journal is written."""

    TABLE = "table"
    CSV = "csv"
    BEANCOUNT = "beancount"
    XLSX = "xlsx"


SUFFIXES = {
    ".txt": Format.TABLE,
    ".csv": Format.CSV,
    ".beancount": Format.BEANCOUNT,
    ".xlsx": Format.XLSX,
}


def journal(
    folder: options.RunFolder,
    path: options.PathChoice = "0",
    at: Annotated[
        str | None, typer.Option(metavar="WHEN", help=f"Only this date: {options.WHEN}.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="WHEN", help="From this date on.")] = None,
    end: Annotated[str | None, typer.Option(metavar="WHEN", help="Up to this date.")] = None,
    desk: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this desk's. May be repeated.")
    ] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option("--kind", metavar="KIND", help="Only this kind of event. May be repeated."),
    ] = None,
    trade: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only this trade's own payments. May be repeated."),
    ] = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", help="[default: as the name of --out ends, or else table]"),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write it here, and do not print it.")
    ] = None,
) -> None:
    """Print one path's postings, with prices and running balances."""
    from desksim.api.run import path_of
    from desksim.files.exports.writing import write_file

    file = None if out is None else as_path(out, "--out")
    form = _format_of(form, file)
    run, which = desksim.load_run(folder), options.number_or_text(path)
    if form is Format.BEANCOUNT:
        if any((at, start, end, desk, kind, trade)):
            remedy = "Leave out the filters, or choose another format."
            raise InputError(f"--format: a beancount ledger balances only if it is whole. {remedy}")
        text = run.beancount(path=which)
    else:
        view = path_of(run, which)
        dates = {"at": at, "start": start, "end": end}
        when = {
            key: options.number_or_text(text) for key, text in dates.items() if text is not None
        }
        selection = view.selection(**when, desk=desk, kind=kind, trade=trade)
        if file is not None and form is Format.XLSX:
            _write_workbook(file, view, selection)
            show(f"The journal: {out}")
            return
        text = _csv(view, selection) if form is Format.CSV else _table(view, selection)
    if file is not None:
        write_file(file, text.encode())
        show(f"The journal: {out}")
    elif form is Format.TABLE:
        show(text.removesuffix("\n"))
    else:
        export(text)


def _format_of(given: Format | None, file: "Path | None") -> Format:
    if file is None:
        if given is Format.XLSX:
            raise InputError("--format: a workbook cannot be printed. Add --out journal.xlsx.")
        return given or Format.TABLE
    implied = SUFFIXES.get(file.suffix.lower())
    if given and implied and given is not implied and Format.XLSX in (given, implied):
        raise InputError(f"--out: ends in {file.suffix}, but --format is {given}. Change one.")
    if chosen := given or implied:
        return chosen
    remedy = f"End it in one of: {', '.join(SUFFIXES)}, or give --format."
    raise InputError(f"--out: the name does not say how to write a journal. {remedy}")


def _table(path: "PathView", selection: "Selection") -> str:
    from desksim.report.terminal import journal_text

    postings = journal_text(path.journal, selection, path.terms.roster)
    return f"{path.run.scenario.name}: {path.name}\n\n{postings}\n"


def _csv(path: "PathView", selection: "Selection") -> str:
    from desksim.files.exports.csv_text import csv_text

    return csv_text(selection.of(path.journal))


def _write_workbook(file: "Path", path: "PathView", selection: "Selection") -> None:
    """With every price of the chosen dates on a second sheet."""
    from desksim.files.exports.workbook import write_workbook

    prices = path.dated(path.marks[path.marks["step"].isin(selection.steps)])
    write_workbook(file, {"Journal": selection.of(path.journal), "Prices": prices})

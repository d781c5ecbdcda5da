"""`desksim value`."""

from typing import Annotated

import typer

import desksim
from desksim.cli import options
from desksim.cli.console import plus_minus, show
from desksim.readers.file_names import as_path


def value(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file.")],
    add: Annotated[
        str | None,
        typer.Option(metavar="BOOK", help="A file of new trades, to price against the book."),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="A folder for a page and an Excel workbook.")
    ] = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    skip_unsupported: options.SkipUnsupported = False,
    json: options.Json = False,
) -> None:
    """Value a book today: adjustments, sensitivities and hedges."""
    from desksim.api.valuation import valued
    from desksim.engine.workers import RunWorkers
    from desksim.files.scenario_file import read_new_trades
    from desksim.files.stored.folder import summary_json
    from desksim.files.stored.staging import Kind, check_destination
    from desksim.report.progress import shown_progress
    from desksim.report.valuation.text import valuation_text

    changes = options.overrides(settings, None, seed, skip_unsupported)
    loaded = desksim.load_scenario(scenario, overrides=changes)
    folder = None if out is None else as_path(out, "--out")
    if folder is not None:
        check_destination(folder, Kind.VALUATION)
    trades, origins = (
        ((), ())
        if add is None
        else read_new_trades(as_path(add, "--add"), as_path(scenario), changes)
    )
    with shown_progress(True, loaded.name) as tell:
        tell(0.0, "pricing the new trades" if trades else "setting up")
        result = valued(loaded, trades, origins, RunWorkers(1, None, tell))
        summary = result.brief if trades and folder is None else result.summary
    show(summary_json(summary) if json else valuation_text(summary, plus_minus=plus_minus()))
    if folder is not None:
        result.save(folder)
        if not json:
            show(f"\nSaved in {folder}. Open its report.html or valuation.xlsx.")

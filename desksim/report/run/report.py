"""Puts a run's page together."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from desksim.ledger.parties import BANK, desk_name
from desksim.report import inputs, names
from desksim.report.numerals import CHANCE, ENOUGH
from desksim.report.page import render
from desksim.report.run import charts, shocks, tables
from desksim.report.run.journal import excerpt
from desksim.report.run.view import View

if TYPE_CHECKING:
    import pandas as pd

    from desksim.report.diagram import Diagram

PROFILED = ("total", "portfolio", "wealth", "pnl_portfolio", "pnl_unexplained")
EXPOSURES_OPEN = 6
CARRY = ("time", "interest", "funding", "costs")
"""These lines differ from path to path, but are all but known a step ahead: they are no risk."""


def run_page(
    view: View, diagrams: Sequence["Diagram"], path: int, path_name: str, journal: "pd.DataFrame"
) -> str:
    """The page, with some diagrams and the journal of one path."""
    desks, scenario = view.desks, view.scenario
    exposures = [charts.exposure(view, n) for n in view.netting_sets()[: tables.MOST_NETTING_SETS]]
    risks = [line for line in view.lines(BANK) if line.removeprefix("attribution_") not in CARRY]
    swings = {line: view.by_date.std_per_date(BANK, line) for line in risks}
    stocks = scenario.market.stocks.values()
    return render(
        "run/page.html",
        view=view,
        summary=view.summary,
        scenario=scenario,
        tables=tables,
        shocks=shocks,
        names=names,
        desk_name=desk_name,
        version=view.summary["versions"]["desksim"],
        chance=CHANCE,
        enough=ENOUGH,
        risk_neutral=not scenario.shocks
        and all(stock.drift is None and stock.history is None for stock in stocks),
        swings=[(line, size) for line, size in sorted(swings.items(), key=lambda s: -s[1]) if size],
        distributions=[charts.distribution(view, desk) for desk in desks],
        by_start_date=[charts.windows(view)] if view.windows else [],
        profiles=[charts.profile(view, desks, m, s) for m in PROFILED for s in names.STATISTICS],
        attributions=[charts.attribution(view, desks, each) for each in names.STATISTICS],
        exposures=exposures[:EXPOSURES_OPEN],
        more_exposures=exposures[EXPOSURES_OPEN:],
        diagrams=diagrams,
        path=path,
        path_name=path_name,
        journal=excerpt(journal, view.summary["steps"], view.terms.metrics),
        inputs=list(inputs.input_tables(scenario)),
        long_book=inputs.long_book(scenario),
    )

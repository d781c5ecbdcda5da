"""Puts a run's page together."""

from desksim.analysis.opening_risk import OpeningRisk
from desksim.ledger.parties import BANK, desk_name
from desksim.report import inputs, names
from desksim.report.numerals import CHANCE, ENOUGH
from desksim.report.page import render
from desksim.report.run import charts, funding, remarks, shocks, tables, today
from desksim.report.run.exhibits import Exhibits
from desksim.report.run.journal import excerpt
from desksim.report.run.story.narrator import Narrator
from desksim.report.run.view import View

PROFILES = (
    *((metric, each) for metric in ("total", "portfolio", "wealth") for each in names.STATISTICS),
    *((metric, each) for each in names.STATISTICS for metric in ("pnl_portfolio", "total_change")),
    *(("pnl_unexplained", each) for each in names.STATISTICS),
)
"""In rows of two, so that the full change in Π + w stands beside P&L."""
EXPOSURES_OPEN = 6
CARRY = ("time", "interest", "funding", "costs")
"""These lines differ from path to path, but are all but known a step ahead: they are no risk."""


def run_page(view: View, exhibits: Exhibits) -> str:
    """The page, with the story, the diagrams and the journal of the worst path."""
    desks, scenario, path = view.desks, view.scenario, exhibits.path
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
        funding=funding,
        today=today,
        remarks=remarks,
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
        profiles=[
            charts.profile(view, desks, *p) for p in PROFILES if charts.has_profile(view, *p)
        ],
        attributions=[charts.attribution(view, desks, each) for each in names.STATISTICS],
        exposures=exposures[:EXPOSURES_OPEN],
        more_exposures=exposures[EXPOSURES_OPEN:],
        exhibits=exhibits,
        risk=path and OpeningRisk.of(view.terms, path.log),
        narrator=path and Narrator(path),
        journal=path and excerpt(path),
        inputs=list(inputs.input_tables(scenario)),
        long_book=inputs.long_book(scenario),
    )

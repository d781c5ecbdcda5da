"""A hedge does not raise the risk that it is meant to remove, beyond sampling error.

Hedged and unhedged runs share their paths, so they are compared path by path.
"""

import numpy as np
import pytest
from hypothesis import example, given, settings

from desksim.analysis.books import Books
from desksim.analysis.metrics import Metrics
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from tests.cases import changed, paper, scenario_of
from tests.strategies import any_scenario

pytestmark = pytest.mark.filterwarnings("ignore::desksim.InputWarning")

PATHS, METRICS = 1_000, Metrics.of({}).formulas


def dates_of(table):
    """The books as they close on each date, and the paths on which a client defaults on it."""
    table = changed(table, simulation={"paths": PATHS, "pricing": "tables"})
    plan = Plan.of(scenario_of(table | {"entities": [], "costs": {}}))
    paths = range(plan.resolved.paths)
    books = Books(plan.terms, paths)
    for _, market in zip(run_dates(plan, paths, books), plan.world.snapshots(paths), strict=True):
        defaults = np.zeros(len(paths), dtype=bool)
        for credit in market.credit.values():
            defaults[credit.defaulted] = True
        yield books.sheet, defaults


def spot_risk(table):
    """On each path, the sum over dates of the square of what the stocks' moves gain the bank."""
    return sum(sheet.metric(METRICS["waterfall_spot"])[-1] ** 2 for sheet, _ in dates_of(table))


def default_risk(table):
    """The same of its whole P&L on the dates of defaults, or of the xVA desk's if it has one.

    The default line alone would not do: it releases the CVA of the date before at today's spot.
    """
    desks = table["bank"].get("desks", ())
    has_xva = table["bank"].get("structure") == "two_desks" or any("type" in d for d in desks)
    risk, before = 0, None
    for sheet, defaults in dates_of(table):
        total = sheet.metric(METRICS["total"])[-2 if has_xva else -1].copy()
        risk, before = risk + (0 if before is None else defaults * (total - before) ** 2), total
    return risk


def with_hedging(table, **terms):
    """Every desk hedges on these terms, and otherwise as the scenario does."""
    desks = [desk | {"hedging": {}} for desk in table["bank"].get("desks", ())]
    return changed(table, hedging=terms, bank={"desks": desks} if desks else {})


def assert_no_higher(hedged, unhedged):
    rise = hedged - unhedged
    assert rise.mean() <= 4 * rise.std(ddof=1) / np.sqrt(len(rise)) + 1e-9 * unhedged.mean()


@settings(max_examples=8)
@given(any_scenario(policies=("min_variance", "delta")))
def test_a_market_hedge_does_not_raise_the_risk_from_the_stocks(table):
    hedged, unhedged = with_hedging(table), with_hedging(table, policy="none", options=[])
    assert_no_higher(spot_risk(hedged), spot_risk(unhedged))


@settings(max_examples=10)
@given(any_scenario(policies=("delta",)))
@example(paper(steps=12, client={"hazard_rate": 1, "csa": {"margin_period_days": 30}}))
def test_a_cds_hedge_does_not_raise_the_risk_from_defaults(table):
    hedged, unhedged = (with_hedging(table, credit=each) for each in ("cds", "warehouse"))
    assert_no_higher(default_risk(hedged), default_risk(unhedged))

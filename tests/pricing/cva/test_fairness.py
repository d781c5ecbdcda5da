"""The xVA desk breaks even on the CVA that it is paid, and its hedges lower its risk."""

import math
from functools import cache

import numpy as np
import pytest

import desksim
from tests.pricing.cva import books

PATHS = 10_000
CASES = {
    "netted": {"trades": books.NETTED},
    "collateral": {"trades": books.NETTED, "client": {"csa": books.CSA}},
    "minimum transfer": {
        "trades": books.NETTED,
        "client": {"csa": {"minimum_transfer": 150, "margin_period_days": 30}},
    },
    "two stocks": books.TWO_STOCKS,
    "right way": {"trades": [books.CALL], "client": books.random_hazard(-0.6)},
    "independent": {"trades": [books.CALL], "client": books.random_hazard(0)},
    "wrong way": {"trades": [books.CALL], "client": books.random_hazard(0.6)},
    "heston": {"trades": books.NETTED, "stocks": {"ACME": books.HESTON}, "steps": 24},
    "all at once": {
        "trades": [*books.NETTED, books.trade("forward", 52, 0.75, 100, "BOLT")],
        "stocks": {"ACME": books.MERTON, "BOLT": {"spot": 50, "vol": 0.35, "dividend_yield": 0.04}},
        "correlation": 0.5,
        "client": books.random_hazard(0.5) | {"csa": books.CSA | {"minimum_transfer": 50}},
    },
}


@cache
def run_of(case, cva="hedged", credit="warehouse"):
    terms = {"steps": 50, "bank": {"cva": cva}, "hedging": {"credit": credit}} | CASES[case]
    return desksim.simulate(books.scenario(**terms, paths=PATHS), workers=1)


def assert_breaks_even(run):
    """The fit's error enters through the charge, and again through each date's mark."""
    total = books.profile(run, "total")
    fit = run.summary["netting_sets"]["Client"]["cva_error"] * np.exp(0.1 * total.time)
    assert run.summary["audit"]["passed"]
    assert (total["mean"].abs() <= 4 * np.sqrt(total["std"] ** 2 / PATHS + 2 * fit**2)).all()


def swing(run, metric):
    return math.sqrt((books.profile(run, metric)["std"] ** 2).mean())


@pytest.mark.parametrize("case", CASES)
def test_the_xva_desk_breaks_even_on_every_date(case):
    assert_breaks_even(run_of(case))


@pytest.mark.parametrize("case", ["netted", "collateral", "two stocks", "wrong way", "all at once"])
def test_a_cds_lowers_what_defaults_do_to_the_xva_desk_and_it_still_breaks_even(case):
    """It covers the exposure of the date before. With collateral, the last move is much of it."""
    covered, line = run_of(case, credit="cds"), "attribution_default"
    share = 1 if "csa" in CASES[case].get("client", {}) else 0.5
    assert swing(covered, line) < share * swing(run_of(case), line)
    assert_breaks_even(covered)


@pytest.mark.parametrize("case", ["collateral", "two stocks", "wrong way", "heston"])
def test_hedging_lowers_what_moves_in_the_stocks_do_to_the_xva_desk(case):
    """By full revaluation: the delta line alone is zero for any delta that is hedged."""
    hedged, marked = run_of(case), run_of(case, cva="marked")
    assert swing(hedged, "waterfall_spot") < swing(marked, "waterfall_spot")


@pytest.mark.parametrize("case", ["independent", "wrong way", "all at once"])
def test_hedging_the_spread_halves_the_credit_spread_line(case):
    hedged, line = run_of(case, credit="cds_spread"), "attribution_credit_spread"
    assert swing(hedged, line) < swing(run_of(case), line) / 2
    assert_breaks_even(hedged)


@pytest.mark.parametrize("case", ["right way", "wrong way"])
def test_a_client_with_a_random_hazard_rate_defaults_as_often_as_its_curve_says(case):
    steps = run_of(case).terminal.default_step
    for step in (10, 25, 50):
        chance = -math.expm1(-0.2 * step / 50)
        share = steps.between(0, step).mean()
        assert abs(share - chance) < 4 * math.sqrt(chance * (1 - chance) / PATHS)

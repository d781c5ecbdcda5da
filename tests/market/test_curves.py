import math
from datetime import date

import numpy as np
import pytest

from desksim import InputError
from desksim.market import Market, Stock
from tests import rates
from tests.cases import flows, holdings, paper, profile, run_of


@pytest.mark.parametrize("name", ["SOFR", "ESTR", "EURIBOR6M"])
def test_bootstrapped_discount_factors_match_the_reference(name):
    market = rates.market(name)
    curve = market.projection_curve("EURIBOR 6M") if name == "EURIBOR6M" else market.discount_curve
    points = rates.rows("pillars") + rates.rows("between_pillars")
    points = [row for row in points if row["curve"] == name]
    assert len(points) > 15
    for row in points:
        day = date.fromisoformat(row.get("pillar_date") or row["date"])
        found = curve.discount(0.0, (day - rates.today_of(name)).days / 365)
        assert found == pytest.approx(float(row["discount_factor"]), abs=1e-10)


def test_par_rates_in_plain_years_solve_the_annual_bootstrap():
    curve = Market(curve={"par_rates": {"2Y": 0.04, "6M": 0.02, "1Y": 0.03}}).discount_curve
    expected = [1 / 1.01, 1 / 1.03, (1 - 0.04 / 1.03) / 1.04]
    assert curve.discount(0.0, [0.5, 1.0, 2.0]) == pytest.approx(expected, abs=1e-12)


def test_zero_rates_and_dividend_yields_are_averages_to_their_tenors():
    table = {"1Y": -0.01, "5Y": 0.02}
    stock = Stock.from_table({"spot": 1, "vol": 0.2, "dividend_yield": table})
    for curve in (Market(curve={"zero_rates": table}).discount_curve, stock.dividend_curve):
        assert curve.discount(0.0, [1.0, 5.0]) == pytest.approx([math.exp(0.01), math.exp(-0.1)])


@pytest.mark.parametrize("index", ["SOFR", "ESTR", "SONIA"])
@pytest.mark.parametrize("today", [date(2025, 2, 26), date(2025, 5, 30), date(2025, 12, 27)])
def test_every_quoted_swap_is_at_par_also_from_a_month_end_or_a_weekend(index, today):
    quotes = {"1W": 0.041, "1M": 0.04, "18M": 0.035, "4Y": 0.03, "30Y": 0.045}
    market = Market(curve={"index": index, "par_rates": quotes}).on(today)
    swaps = [rates.swap(maturity=tenor, fixed_rate=rate) for tenor, rate in quotes.items()]
    assert rates.coupons_of(swaps, market).values == pytest.approx(0, abs=1e-3)


def test_a_term_index_is_bootstrapped_over_zero_rates_too():
    quotes = {"3M": 0.02, "2Y": 0.025, "10Y": 0.03}
    tables = {"curve": {"zero_rates": {"6M": 0.01, "5Y": 0.03}}}
    market = Market(**tables, projections={"eur-euribor-3m": {"par_rates": quotes}})
    swaps = [
        rates.swap(maturity=t, fixed_rate=quotes[t], index="EURIBOR 3M") for t in ("2Y", "10Y")
    ]
    values = rates.coupons_of(swaps, market.on(date(2024, 3, 5))).values
    assert values == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"par_rates": {"1Y": 0.03, "2Y": 3.9}}, r"par_rates.2Y: no discount factor.* is 0.039"),
        ({"par_rates": {"1Y": 0.03, "12M": 0.03}}, "same tenor as 1Y"),
        ({"par_rates": {"soon": 0.03}}, "is not a tenor"),
        ({"index": "SOFR", "par_rates": {"1Y": 0.03}}, "need a valuation_date"),
        ({"index": "EURIBOR 6M", "par_rates": {"1Y": 0.03}}, r"goes in \[market.projections\]"),
        ({"index": "SOFR"}, "has no rates"),
    ],
)
def test_a_bad_curve_is_refused_by_key(curve, message):
    with pytest.raises(InputError, match=message):
        _ = Market(curve=curve).discount_curve


@pytest.mark.filterwarnings("ignore:.*poorly fitted")
def test_stocks_and_interest_follow_the_curve_and_a_table_of_dividends():
    """The averages to the call's maturity are 10% and 2%, so it is priced as if they were flat."""
    stock = {"spot": 100, "vol": 0.2, "dividend_yield": {"6M": 0.06, "1Y": 0.02}}
    market = {"curve": {"zero_rates": {"3M": 0.01, "1Y": 0.1}}, "stocks": {"ACME": stock}}
    table = paper(
        paths=20_000, steps=8, client={"csa": {"threshold": 500}}, simulation={"keep_paths": 1}
    )
    run, flat = run_of(table | {"market": market}), run_of(paper(stock={"dividend_yield": 0.02}))
    assert run.summary["inception"]["value"] == pytest.approx(flat.summary["inception"]["value"])
    cash, earned = (
        holdings(run, "Trading desk")[:, 0],
        flows(run, "Trading desk", kind="interest")[:, 0],
    )
    assert earned[1:] / cash[:-1] == pytest.approx(np.expm1(np.array([0.01] * 2 + [0.13] * 6) / 8))
    for desk in ("trading", "xva"):
        mean, std = profile(run, desk, "total")
        error = np.hypot(std / 20_000**0.5, run.summary["netting_sets"]["Client"]["cva_error"])
        assert (np.abs(mean) <= 4 * error).all()

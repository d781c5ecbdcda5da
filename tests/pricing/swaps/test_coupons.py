import math
from datetime import date

import numpy as np
import pytest

from desksim import InputError
from desksim.market import Market
from tests import rates
from tests.rates import coupons_of, legs_of, swap

FLAT = Market(rate=0.03)
SWAPS = rates.rows("swaps")


@pytest.mark.parametrize("row", SWAPS, ids=lambda row: row["swap"])
def test_values_par_rates_and_every_coupon_match_the_reference(row):
    market = rates.market(row["swap"])
    coupons = coupons_of([rates.reference_swap(row)], market)
    assert coupons.values[0] == pytest.approx(float(row["npv"]), abs=0.01)
    par = coupons_of([rates.reference_swap(row, fixed_rate="par")], market)
    assert par.known[0] / par.annuity[0] == pytest.approx(float(row["par_rate"]), abs=1e-10)

    flows = [each for each in rates.rows("cashflows") if each["swap"] == row["swap"]]
    days = [
        (date.fromisoformat(each["pay_date"]) - rates.today_of(row["swap"])).days for each in flows
    ]
    assert 365 * coupons.payment == pytest.approx(days)
    amounts = coupons.known + coupons.scale * coupons.forward_growth
    assert amounts == pytest.approx([float(each["amount"]) for each in flows], abs=0.01)


def test_swaps_in_plain_years_have_their_reference_values():
    """A payer is worth notional × (P(start) − P(end) − rate × Σ P(year)), at P = exp(−0.03 t)."""
    values = coupons_of(rates.THREE_SWAPS, FLAT).values
    assert (values[0], values.sum()) == pytest.approx((38_682.88, 468_006.29), abs=0.01)


def test_an_amortising_swap_with_a_spread_is_worth_its_periods():
    terms = swap(notional=[3e6, 2e6, 1e6], maturity=3, index="6M", spread=0.01)
    floating = sum(
        (3e6 - 1e6 * (n // 2)) * (math.expm1(0.015) + 0.005) * math.exp(-0.015 * (n + 1))
        for n in range(6)
    )
    fixed = sum((3e6 - 1e6 * n) * 0.03 * math.exp(-0.03 * (n + 1)) for n in range(3))
    assert coupons_of([terms], FLAT).values[0] == pytest.approx(floating - fixed)


@pytest.mark.parametrize(
    ("stub", "bounds"),
    [
        ("short_first", [0, 0.5, 1.5, 2.5]),
        ("long_first", [0, 1.5, 2.5]),
        ("short_last", [0, 1, 2, 2.5]),
        ("long_last", [0, 1, 2.5]),
    ],
)
def test_a_stub_stands_where_it_is_asked_for(stub, bounds):
    assert legs_of(swap(maturity=2.5, stub=stub), FLAT).fixed.bounds == pytest.approx(bounds)
    dated = legs_of(swap(maturity="30M", stub=stub, index="SONIA"), FLAT, date(2025, 1, 15))
    assert dated.fixed.bounds == pytest.approx(bounds, abs=0.015)


def test_a_missing_fixing_is_refused_with_its_date():
    table = rates.market_table("SOFR")
    del table["curve"]["fixings"]["2025-04-15"]
    seasoned = next(row for row in SWAPS if row["swap"] == "SOFR_seasoned")
    with pytest.raises(InputError, match=r"SOFR fixing of 2025-04-15.*market\.curve\.fixings"):
        coupons_of([rates.reference_swap(seasoned)], Market(**table).on(rates.TODAY["SOFR"]))


def test_a_period_that_has_ended_is_still_owed_until_its_payment():
    days = np.arange("2025-05-01", "2025-06-11", dtype="datetime64[D]")
    curve = {"zero_rates": {"1Y": 0.0}, "fixings": {str(day): 0.036 for day in days}}
    terms = swap(index="SOFR", start=date(2025, 6, 3), maturity=date(2025, 6, 10), fixed_rate=0)
    coupons = coupons_of([terms], Market(curve=curve).on(date(2025, 6, 11)))
    assert coupons.values[0] == pytest.approx(1e7 * (1.0001**4 * 1.0003 - 1))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"notional": [1e6, 2e6]}, "notional: has 2 entries, and the fixed leg has 10 periods"),
        ({"start": 10}, "maturity: 10 is not after the start"),
        ({"index": "SOFR"}, "no valuation_date"),
        ({"index": "6M", "floating_frequency": "3M"}, "is not the term of 6M"),
        ({"notional": -5}, "notional: cannot be -5"),
    ],
)
def test_bad_terms_are_refused_by_key(terms, message):
    with pytest.raises(InputError, match=message):
        legs_of(swap(**terms), FLAT)

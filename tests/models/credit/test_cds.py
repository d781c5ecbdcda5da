import math
from datetime import date, timedelta

import pytest
from attrs import evolve
from numpy.testing import assert_allclose

from desksim.conventions.tenors import tenor_years
from desksim.market import Credit
from desksim.models.credit.cds import CdsConvention, bootstrap, par_spread
from desksim.models.credit.hazard_curve import HazardCurve
from desksim.models.curves import RateCurve
from desksim.parameters import Refusal
from tests.models.cases import published

flat = RateCurve.flat


@pytest.mark.parametrize("case", ["upward", "flat", "distressed"])
def test_curves_match_quantlibs_in_any_order_of_tenors(case):
    rows = [row for row in published("cds_bootstrap") if row.case == case]
    spreads = {f"{12 * row.maturity:g}M": row.spread for row in rows}
    curve = bootstrap(spreads, rows[0].recovery, flat(rows[0].rate))
    assert_allclose(curve.rates, [row.hazard for row in rows], rtol=1e-10)
    assert_allclose(curve.survival(curve.maturities), [row.survival for row in rows], rtol=1e-10)
    assert bootstrap(dict(reversed(spreads.items())), rows[0].recovery, flat(rows[0].rate)) == curve


def test_a_tenor_within_a_quarter_has_one_short_period():
    defaulting, length = -math.expm1(-0.2 / 12), 1 / 12
    spread = 0.6 * defaulting / (length * (1 - defaulting / 2))
    assert par_spread(HazardCurve.flat(0.2), length, 0.4, flat(0)) == pytest.approx(spread)
    assert bootstrap({"1M": spread}, 0.4, flat(0)).rates == pytest.approx([0.2])


def test_on_a_sloped_discount_curve_each_quoted_swap_has_legs_of_equal_value():
    """Both legs are summed quarter by quarter, with the curves integrated by hand."""
    spreads = {"1Y": 0.01, "3Y": 0.025}
    discount_curve = RateCurve((0.6, 2.0, 3.0), (0.01, 0.12, -0.03))
    first, second = bootstrap(spreads, 0.4, discount_curve).rates

    def discount(t):
        return math.exp(-0.01 * t - 0.11 * max(t - 0.6, 0) + 0.15 * max(t - 2, 0))

    def survival(t):
        return math.exp(-first * min(t, 1) - second * max(t - 1, 0))

    for years, spread in zip((1, 3), spreads.values(), strict=True):
        ends = [quarter / 4 for quarter in range(1, 4 * years + 1)]
        defaults = sum(discount(t - 1 / 8) * (survival(t - 1 / 4) - survival(t)) for t in ends)
        annuity = sum(discount(t) * survival(t) / 4 for t in ends) + defaults / 8
        assert spread * annuity == pytest.approx(0.6 * defaults, rel=1e-12)


def test_spreads_of_zero_mean_no_default():
    assert not bootstrap({"1Y": 0, "5Y": 0}, 0.4, flat(0.03)).can_default


@pytest.mark.parametrize(
    ("tenor", "years"),
    [("6M", 0.5), ("5y", 5), ("1Y6M", 1.5), ("0.5Y", 0.5), ("2W", 14 / 365), (" 3 m", 0.25)],
)
def test_tenors_are_read_as_people_write_them(tenor, years):
    assert tenor_years(tenor) == pytest.approx(years)


@pytest.mark.parametrize(
    ("spreads", "recovery", "keys", "reason"),
    [
        ({"1Y": 0.05, "2Y": 0.01}, 0.4, ["2Y"], "negative hazard rate"),
        ({"1Y": 0.01, "2Y": 0.9}, 0.4, ["2Y"], "more than any hazard rate"),
        ({"1Y": 50}, 0.4, ["1Y"], "100 basis points are 0.01"),
        ({"1Y": 0.01}, 1, ["1Y"], "lower recovery"),
        ({"1Y": 0.01, "12M": 0.01}, 0.4, ["12M"], "same tenor as 1Y"),
        ({"5": 0.01, "0Y": 0.01, "999Y": 0.01}, 0.4, ["5", "0Y", "999Y"], "not a tenor"),
        ({"1Y": -0.01, "2Y": "wide"}, 0.4, ["1Y", "2Y"], "such as 0.01"),
        ({}, 0.4, [""], "no quotes"),
    ],
)
def test_quotes_that_give_no_curve_are_refused_by_tenor(spreads, recovery, keys, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        bootstrap(spreads, recovery, flat(0.03))
    assert [key for key, _ in refusal.value.keyed] == keys


def test_on_actual_360_a_spread_pays_for_more_hazard():
    """Each is the flat hazard rate at which 20 quarters' premiums are worth the protection.

    A default falls in mid-quarter and pays half a premium. A quarter accrues 0.25 for the first
    figure, and 0.25 × 365 / 360 for the second.
    """
    credit = Credit(cds_spreads={"5Y": 0.01}, recovery=0.4)
    assert credit.curve(flat(0.03)).rates == pytest.approx([0.016604], abs=1e-6)
    dated, plain = (
        credit.curve(flat(0.03), date(2025, 6, 11)),
        evolve(credit, cds_convention="isda"),
    )
    assert dated.rates == pytest.approx([0.01684], abs=1e-5)
    assert plain.curve(flat(0.03)).rates == pytest.approx([0.01684], abs=1e-5)
    simple = evolve(credit, cds_convention="simple")
    assert simple.curve(flat(0.03), date(2025, 6, 11)) == credit.curve(flat(0.03))


@pytest.mark.parametrize(
    ("today", "maturity"),
    [(date(2025, 9, 19), date(2030, 6, 20)), (date(2025, 9, 22), date(2030, 12, 20))],
)
def test_a_standard_cds_rolls_in_september_and_pays_on_imm_dates(today, maturity):
    convention = CdsConvention.isda(today)
    days = [
        today + timedelta(round(365 * t)) for t in convention.premium_times(convention.maturity(5))
    ]
    assert days[-1] == maturity
    assert len(days) == 20 + (today.day == 22)
    assert all(day.month % 3 == 0 and 20 <= day.day <= 22 for day in days)

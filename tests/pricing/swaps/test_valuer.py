import math
from datetime import date

import numpy as np
import pytest
from attrs import evolve

from desksim.market import Market, RiskFactor, TimeGrid, World
from desksim.pricing.marks import Move
from desksim.pricing.swaps.ladder import LadderEquivalent
from desksim.pricing.swaps.valuer import SwapValuer
from tests import rates
from tests.rates import coupons_of, swap

RATE = RiskFactor.rate()
FLAT = Market(rate=0.03, hull_white=rates.HULL_WHITE)


def book(name):
    """Seasoned, forward-starting and lagged swaps, on overnight and term indices."""
    if name == "plain":
        return [*rates.THREE_SWAPS, swap(start=0.3, maturity=4.1, floating_frequency="3M")], FLAT
    rows = [row for row in rates.rows("swaps") if not row["swap"].startswith("SOFR")]
    swaps = [rates.reference_swap(row) for row in rows]
    swaps.append(swap(index="EURIBOR 6M", start=date(2021, 5, 3), maturity="3Y", payment_lag=5))
    return swaps, rates.market("ESTR", hull_white={"reversion": 0.0, "vol": 0.012})


def follow(swaps, market, per_year, paths):
    coupons = coupons_of(swaps, market)
    grid = TimeGrid.of(per_year, [math.ceil(coupons.payment.max() * per_year - 1e-9) / per_year])
    mark, before = SwapValuer.of(coupons, market.rate_model, grid).start(), None
    for now in World(grid, market, {}, 1, rate_memory=1.2).snapshots(range(paths)):
        yield coupons, grid, now, mark(Move(now, before or now))
        before = now


def by_hand(coupons, rates, following, factor):
    """The unpaid coupons one by one, at another factor. `following` is the next date."""
    value, shocked = np.zeros_like(factor), evolve(rates, factor=factor)

    def bond(maturity):
        past = maturity <= rates.time + 1e-7
        return rates.numeraire / rates.account(maturity) if past else shocked.discount(maturity)

    for n in np.flatnonzero(coupons.payment > rates.time + 1e-7):
        start, end, floating = coupons.start[n], coupons.end[n], 0.0
        if coupons.fixing[n] < following - 1e-7:
            seen = rates.seen_at(coupons.fixing[n])
            floating = seen.discount(start) / seen.discount(end) * bond(end)
        elif coupons.scale[n]:
            floating = bond(start)
        value += coupons.lag_discount[n] * (
            coupons.known[n] * bond(end) + coupons.scale[n] * floating
        )
    return value


@pytest.mark.parametrize("name", ["plain", "dated"])
@pytest.mark.parametrize("per_year", [1, 5])
def test_marks_greeks_and_payments_are_those_of_the_coupons_one_by_one(name, per_year):
    revalued = None
    for coupons, grid, now, mark in follow(*book(name), per_year, 6):
        x, h, following = now.rates.factor, 1e-5, now.rates.time + 1 / per_year
        down, value, up = (by_hand(coupons, now.rates, following, x + e) for e in (-h, 0, h))
        assert mark.value == pytest.approx(value, abs=1e-4)
        assert mark.greeks.deltas[RATE] == pytest.approx((up - down) / (2 * h), rel=1e-6, abs=5)
        assert mark.greeks.gammas[RATE] == pytest.approx((up - 2 * value + down) / h**2, abs=3e3)
        if revalued:
            assert mark.revalued["rates"] == pytest.approx(by_hand(*revalued, x), abs=1e-4)
        revalued = coupons, now.rates, following

        rows = np.flatnonzero(grid.steps_from(coupons.payment) == now.step)
        assert (mark.due is None) == (not rows.size)
        if rows.size:
            paid = sum(amount for _, amount in coupons.paid(rows, now.rates))
            assert mark.due == pytest.approx(paid, abs=1e-5)
    assert not mark.value.any()


@pytest.mark.parametrize("name", ["plain", "dated"])
@pytest.mark.parametrize("per_year", [1, 52])
def test_discounted_bonds_and_swaps_are_martingales(name, per_year):
    """A delta hedge in one bond takes out most of the noise, which sharpens the test."""
    paths, paid, hedged, last = 40_000 // math.isqrt(per_year), 0.0, 0.0, None
    for coupons, grid, now, mark in follow(*book(name), per_year, paths):
        bond = now.discount(15.0) / now.numeraire
        paid += 0.0 if mark.due is None else mark.due / now.numeraire
        hedged += 0.0 if last is None else last[0] * (bond - last[1])
        duration = now.rates.model.duration(15.0 - now.rates.time)
        last = mark.greeks.deltas[RATE] / (duration * now.discount(15.0)), bond
        if now.step % per_year == 0 or now.step == grid.steps:
            gain = mark.value / now.numeraire + paid - coupons.values.sum()
            for surprise in (bond - coupons.curve.discount(0.0, 15.0), gain, gain + hedged):
                assert abs(surprise.mean()) <= 3.5 * surprise.std() / paths**0.5 + 1e-6


def test_a_forward_swaps_discounted_exposure_at_its_start_is_the_swaption():
    """The figure is the payer swaption from year 5 to 10 at 3%, in swaptions.csv."""
    days = follow([swap(start=5, maturity=10)], FLAT, 1, 200_000)
    exposure = next(
        np.maximum(mark.value, 0) / now.numeraire for *_, now, mark in days if now.step == 5
    )
    assert abs(exposure.mean() - 321_734.00) < 3 * exposure.std() / exposure.size**0.5


def test_theta_is_the_change_in_value_while_the_factor_stands_still():
    coupons = coupons_of([swap(start=4)], FLAT)
    *_, now, mark = next(day for day in follow([swap(start=4)], FLAT, 1, 5) if day[2].step == 2)
    x, later = now.rates.factor, evolve(now.rates, time=2 + 1e-6)
    change = by_hand(coupons, later, 3, x) - by_hand(coupons, now.rates, 3, x)
    assert mark.theta == pytest.approx(change / 1e-6, rel=1e-4)


def test_without_random_rates_a_swap_earns_the_curves_interest():
    swaps, _ = book("dated")
    before = None
    for _, _, now, mark in follow(swaps, rates.market("ESTR"), 12, 1):
        if before is not None:
            assert mark.with_due() == pytest.approx(before * (1 + now.rates.interest), abs=1e-6)
        before = mark.value


def test_the_ladder_equivalent_has_the_books_risk_in_every_bucket_on_every_path():
    tenors, grid, model = (2, 5, 10), TimeGrid.of(2, [8]), FLAT.rate_model
    ladder = [coupons_of([swap(notional=1, maturity=t, fixed_rate="par")], FLAT) for t in tenors]
    swaps = [swap(maturity=8, fixed_rate=0.06), swap(side="receiver", start=1, maturity=4)]
    own = coupons_of(swaps, FLAT)
    time, factor = 2.5, np.array([-0.03, 0.0, 0.04])

    def risk(coupons, low, high):
        """Of the bonds that replicate overnight swaps, to the forwards between two times."""
        times = np.append(coupons.end, coupons.start)
        amounts = np.append(coupons.known, coupons.scale) * (np.clip(times, low, high) - low)
        return model.bond(FLAT.discount_curve, time, times, factor[:, None]) @ amounts

    five, ten = LadderEquivalent.of(own, ladder, model, grid).notionals(5, factor)
    for bucket in ((time, 5), (5, 10)):
        hedge = five * risk(ladder[1], *bucket) + ten * risk(ladder[2], *bucket)
        assert hedge == pytest.approx(risk(own, *bucket), rel=1e-6)

"""What swaps have yet to pay, as one table of coupons.

Every coupon pays `known + scale × G`, where G is the growth of one unit over its period:

    overnight   G = account(end) / account(start), the treasury's own compounding
    term        G = P(t, start) / P(t, end), the forward seen on the last date t before its fixing

So a floating coupon on a notional N has `known` = −N and `scale` = N. Its spread and its past
fixings go into those two numbers, and so does its projection curve, which keeps its initial ratio
to the discount curve. A fixed coupon has a `scale` of zero.

A payment lag is discounted at inception's forward rate. That leaves out a timing adjustment of a
few parts in a million of the notional, as the market's quotes do, and keeps every price exact.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, Indices, floats
from desksim.conventions.quantlib import business_days_after, year_fraction
from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.instruments.legs import Legs
from desksim.market import Market, RateState, TimeGrid
from desksim.models.curves import RateCurve
from desksim.parameters import Refusal

MOST_FIXED_PERIODS = 3
"""One that has ended and is unpaid, one that runs, and one that is fixed in advance."""

Row = tuple[float, float, float, float, float, float, float]
"""A coupon's start, end, payment, fixing, known amount and scale, and its annuity: what a fixed
rate of 1 would add to the known amount."""


@frozen(eq=False, kw_only=True)
class Coupons:
    """Each array has an entry per coupon. Times are in years from inception. Amounts are in
    currency, and positive when the bank receives them."""

    ids: tuple[str, ...]
    trade: Indices
    """The place in `ids` of the coupon's swap."""
    start: Floats
    """Of what is left of its period."""
    end: Floats
    payment: Floats
    fixing: Floats
    """When a term rate will be fixed. NaN for all other coupons."""
    known: Floats
    scale: Floats
    annuity: Floats
    """The notional times the accrual of a fixed coupon, with its sign. Zero for a floating one."""
    curve: RateCurve
    """The discount curve at inception, with any shocks to it so far."""

    @classmethod
    def of(cls, swaps: Sequence[tuple[str, Legs]], market: Market) -> Self:
        """The coupons of swaps, each given with its id, that are paid after today."""
        rows = [[*_fixed_rows(legs), *_floating_rows(legs, market)] for _, legs in swaps]
        trade = np.repeat(np.arange(len(swaps)), [len(each) for each in rows])
        table = floats([row for each in rows for row in each]).T.copy()
        start, end, payment, fixing, known, scale, annuity = table
        curve, indices = market.discount_curve, np.array([legs.index.name for _, legs in swaps])
        for index in set(indices):
            if (projection := market.projection_curve(index)) != curve:
                own = (indices == index)[trade]
                period = start[own], end[own]
                scale[own] *= np.exp(projection.integral(*period) - curve.integral(*period))
        coupons = cls(
            ids=tuple(name for name, _ in swaps),
            trade=trade,
            start=start,
            end=end,
            payment=payment,
            fixing=fixing,
            known=known,
            scale=scale,
            annuity=annuity,
            curve=curve,
        )
        at_par = np.array([legs.fixed_rates is None for _, legs in swaps])
        if not at_par.any():
            return coupons
        annuities = coupons.annuities
        par_rates = -coupons.values * at_par / np.where(annuities == 0, 1.0, annuities)
        return evolve(coupons, known=known + annuity * par_rates[trade])

    @classmethod
    def joined(cls, parts: Sequence["Coupons"]) -> Self:
        """Several tables as one."""
        firsts = np.cumsum([0, *(len(each.ids) for each in parts)])
        columns = ("start", "end", "payment", "fixing", "known", "scale", "annuity")
        return cls(
            ids=tuple(name for each in parts for name in each.ids),
            trade=np.concatenate([each.trade + n for each, n in zip(parts, firsts, strict=False)]),
            curve=parts[0].curve,
            **{key: np.concatenate([getattr(each, key) for each in parts]) for key in columns},
        )

    def after_shift(self, time_grid: TimeGrid, step: int, shift: float) -> Self:
        """The same coupons once every forward rate has risen, from a date on.

        A term rate that was fixed on an earlier date stays, so its scale undoes what its G gains.
        """
        time, is_term = time_grid.times[step], ~np.isnan(self.fixing)
        is_fixed = is_term & (time_grid.steps_until(np.nan_to_num(self.fixing)) < step)
        years = np.maximum(self.end, time) - np.maximum(self.start, time)
        scale = self.scale * np.exp(-shift * years * is_fixed)
        return evolve(self, scale=scale, curve=self.curve.raised(time, shift))

    @cached_property
    def forward_growth(self) -> Floats:
        """G, if rates follow today's forwards."""
        return floats(np.exp(self.curve.integral(self.start, self.end)))

    @cached_property
    def lag_discount(self) -> Floats:
        """From each payment back to the end of its period."""
        return self.curve.discount(self.end, self.payment)

    @property
    def present_values(self) -> Floats:
        """Each coupon's value today."""
        amounts = self.known + self.scale * self.forward_growth
        return amounts * self.curve.discount(0.0, self.payment)

    @property
    def values(self) -> Floats:
        """Each swap's value today, accrued interest included, in the order of `ids`."""
        return floats(np.bincount(self.trade, self.present_values, len(self.ids)))

    @property
    def annuities(self) -> Floats:
        """What each swap gains today per unit of its fixed rate. A payer's is negative."""
        discounted = self.annuity * self.curve.discount(0.0, self.payment)
        return floats(np.bincount(self.trade, discounted, len(self.ids)))

    def paid(self, rows: Indices, rates: RateState) -> Iterator[tuple[str, Floats]]:
        """By swap, what some coupons pay on each path of a date, with interest since they fell due.

        This works coupon by coupon, so it serves the journal of the few paths that are kept.
        """
        paid: dict[int, Floats] = {}
        for row in rows:
            start, end, amount = self.start[row], self.end[row], self.known[row]
            if not np.isnan(self.fixing[row]):
                fixed_on = rates.seen_at(self.fixing[row])
                amount += self.scale[row] * fixed_on.discount(start) / fixed_on.discount(end)
            elif self.scale[row]:
                amount += self.scale[row] * rates.account(end) / rates.account(start)
            amount = amount * self.lag_discount[row] * rates.numeraire / rates.account(end)
            paid[self.trade[row]] = paid.get(self.trade[row], 0.0) + amount
        return ((self.ids[trade], amount) for trade, amount in paid.items())


def check_fixings(legs: Legs, market: Market) -> None:
    """Refuse a swap that needs a past fixing which the market lacks."""
    list(islice(_floating_rows(legs, market), MOST_FIXED_PERIODS))


def _fixed_rows(legs: Legs) -> Iterator[Row]:
    sign, leg = -1.0 if legs.swap.side == "payer" else 1.0, legs.fixed
    for n, payment in enumerate(leg.payments):
        if payment > 0:
            end = max(leg.bounds[n + 1], 0.0)
            annuity = sign * legs.fixed_notionals[n] * leg.accruals[n]
            known = 0.0 if legs.fixed_rates is None else annuity * legs.fixed_rates[n]
            yield end, end, payment, np.nan, known, 0.0, annuity


def _floating_rows(legs: Legs, market: Market) -> Iterator[Row]:
    sign, leg, index = 1.0 if legs.swap.side == "payer" else -1.0, legs.floating, legs.index
    today = legs.today
    lag = index.fixing_lag if legs.swap.fixing_lag is None else legs.swap.fixing_lag
    for n, payment in enumerate(leg.payments):
        if payment <= 0:
            continue
        start, end, notional = leg.bounds[n], leg.bounds[n + 1], sign * legs.floating_notionals[n]
        spread = notional * leg.accruals[n] * legs.spreads[n]
        fixing, grown = np.nan if index.is_overnight else start, 1.0
        if leg.dates is not None and today is not None:
            first, last = leg.dates[n], leg.dates[n + 1]
            accrual = year_fraction(first, last, index.day_count)
            notional *= leg.accruals[n] / accrual  # The leg may count days unlike its index.
            if not index.is_overnight:
                fixed_on = business_days_after(first, -lag, index.fixing_calendar)
                fixing = (fixed_on - today).days / DAYS_PER_YEAR
                if fixing < 0 or (fixing == 0 and str(today) in market.fixings(index.name)):
                    grown = 1 + accrual * _fixing(legs, market, fixed_on)
                    start, fixing = end, np.nan
            elif first < today:
                grown, reached = _compounded(legs, market, first, min(last, today), last)
                start = (reached - today).days / DAYS_PER_YEAR
        if start >= end:
            end = max(end, 0.0)
            yield end, end, payment, np.nan, spread + notional * (grown - 1), 0.0, 0.0
        else:
            yield start, end, payment, fixing, spread - notional, notional * grown, 0.0


def _compounded(
    legs: Legs, market: Market, first: date, until: date, last: date
) -> tuple[float, date]:
    """The growth from the overnight fixings before a day, and the day to which they reach.

    Each holds until the next business day, or the period's `last` day if that is sooner.
    """
    calendar, day_count = legs.index.fixing_calendar, legs.index.day_count
    grown, day = 1.0, first
    while day < until:
        following = business_days_after(day, 1, calendar)
        fixed_on = business_days_after(following, -1, calendar)  # `first` may be a holiday.
        following = min(following, last)
        grown *= 1 + _fixing(legs, market, fixed_on) * year_fraction(day, following, day_count)
        day = following
    return grown, day


def _fixing(legs: Legs, market: Market, day: date) -> float:
    name = legs.index.name
    if (rate := market.fixings(name).get(day.isoformat())) is None:
        remedy = f"Add it to {market.fixings_key(name)}."
        raise Refusal([("", f"needs the {name} fixing of {day}, which is missing. {remedy}")])
    return rate

"""Coupons replicated by zero-coupon bonds, laid out on the dates of a run.

A coupon that pays `known + scale × G` for the period from s to e is held as follows.

    known       a bond that matures at e
    overnight   a bond of `scale` that matures at s, and then grows in the treasury's account
    term        a bond of `scale` that matures at s, rolled at its fixing into one that matures
                at e. That is its forward amount, plus a *surprise* that differs by path

A bond that has matured waits in the treasury's account until its coupon is paid, on the first
date at or after the payment time. So the size of these tables goes with the number of distinct
dates, and not with the number of swaps.
"""

from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices
from desksim.market import TimeGrid
from desksim.pricing.swaps.coupons import Coupons

NEVER = -1


@frozen(eq=False, kw_only=True)
class Bonds:
    """Amounts that are the same on every path. Each array has an entry per bond."""

    maturity: Floats
    present_value: Floats
    """Of its amount, at inception."""
    first: Indices
    """The first step on which it is held."""
    gone: Indices
    """The first step on which it no longer is."""
    paid: Indices
    """The step on which its proceeds are paid. `NEVER` for one that is rolled into another."""

    @classmethod
    def of(cls, coupons: Coupons, time_grid: TimeGrid) -> Self:
        """Replicate coupons, with a term coupon at its forward amount."""
        term = ~np.isnan(coupons.fixing)
        overnight = (coupons.scale != 0) & ~term
        paid, ends = time_grid.steps_from(coupons.payment), time_grid.steps_from(coupons.end)
        fixed_on = time_grid.steps_until(np.where(term, coupons.fixing, 0.0))
        starts, zero = time_grid.steps_from(coupons.start), np.zeros_like(paid)
        known, scale = coupons.lag_discount * coupons.known, coupons.lag_discount * coupons.scale
        # Each part is (amount, maturity, first, gone, paid), with an entry for every coupon.
        parts = np.hstack(
            [
                np.array([known, coupons.end, zero, ends, paid]),
                np.array([scale, coupons.start, zero, starts, paid])[:, overnight],
                np.array([scale, coupons.start, zero, fixed_on, zero + NEVER])[:, term],
                np.array([scale * coupons.forward_growth, coupons.end, fixed_on, ends, paid])[
                    :, term
                ],
            ]
        )
        amount, (maturity, *steps) = netted(parts[0], parts[1:])
        first, gone, paid = np.array(steps, dtype=np.intp)
        value = amount * coupons.curve.discount(0.0, maturity)
        return cls(maturity=maturity, present_value=value, first=first, gone=gone, paid=paid)

    def held(self, step: int) -> tuple[Floats, Floats]:
        """The maturities and the present values of the bonds that are held on a date."""
        held = (self.first <= step) & (step < self.gone)
        return self.maturity[held], self.present_value[held]


@frozen(eq=False, kw_only=True)
class Surprises:
    """Term coupons, each as `forward × (G / forward G − 1)` of the bond that matures at its end.

    Each array has an entry per period.
    """

    start: Floats
    end: Floats
    forward: Floats
    fixed_on: Indices
    gone: Indices
    """The first step at or after its end."""
    paid: Indices

    @classmethod
    def of(cls, coupons: Coupons, time_grid: TimeGrid) -> Self:
        """Those of the coupons whose term rate is yet to be fixed."""
        term = ~np.isnan(coupons.fixing)
        forward = (coupons.lag_discount * coupons.scale * coupons.forward_growth)[term]
        keys = (
            coupons.start[term],
            coupons.end[term],
            time_grid.steps_until(coupons.fixing[term]),
            time_grid.steps_from(coupons.payment[term]),
        )
        forward, (start, end, fixed_on, paid) = netted(forward, np.array(keys))
        return cls(
            start=start,
            end=end,
            forward=forward,
            fixed_on=fixed_on.astype(np.intp),
            gone=time_grid.steps_from(end),
            paid=paid.astype(np.intp),
        )


def netted(amounts: Floats, keys: Floats) -> tuple[Floats, Floats]:
    """The sums of the amounts that have the same keys (key, entry), and those keys in order."""
    if not amounts.size:
        return amounts, keys
    order = np.lexsort(keys[::-1])
    keys = keys[:, order]
    firsts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
    return np.add.reduceat(amounts[order], firsts), keys[:, firsts]


def each_step(first: Indices, gone: Indices) -> tuple[Indices, Indices]:
    """Every row beside each of its steps, from its first until it is gone."""
    counts = np.maximum(gone - first, 0)
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, first[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]

"""Each swap's value, weighted over dates and paths. No work is done per swap and path.

A coupon is a few bonds (see `bonds`), and a bond is a power series in the rate factor x. So the
weighted mean of any bond on a date follows from the weighted moments of x, which all swaps share.

Once a bond has matured its discounted value stands still until its coupon is paid. A term coupon's
surprise is treated so from its fixing on, which leaves out the product of two moves in rates.
"""

from collections.abc import Sequence

import numpy as np

from desksim.arrays import Floats, floats
from desksim.market import RateState
from desksim.models.rates.taylor import taylor
from desksim.pricing.swaps.portfolio import SwapPortfolio


def weighted_values(
    swaps: SwapPortfolio, rates: Sequence[RateState], on_value: Floats, on_due: Floats, batches: int
) -> Floats:
    """Σ over dates of E[(on_value × value + on_due × payment) / numeraire], as (batch, swap).

    The weights have the shape (date, path). The paths are split into equal batches, in order.
    """
    trade, amount, keys = _bonds(swaps)
    (last_live, paid, maturity), which = np.unique(keys, axis=1, return_inverse=True)
    per_unit = np.zeros((len(maturity), batches))
    for step in range(int(last_live[-1]) + 1):
        live = slice(int(np.searchsorted(last_live, step)), None)
        per_unit[live] += _of_bonds(rates[step], maturity[live], on_value[step], batches)
        ending = last_live == step
        for payment in np.unique(paid[ending]).astype(int):
            rows = ending & (paid == payment)
            weight = on_value[step + 1 : payment].sum(axis=0) + on_due[payment]
            per_unit[rows] += _of_bonds(rates[step], maturity[rows], weight, batches)
    count, which = len(swaps.coupons.ids), which.ravel()
    return floats([np.bincount(trade.astype(int), amount * x[which], count) for x in per_unit.T])


def _bonds(swaps: SwapPortfolio) -> tuple[Floats, Floats, Floats]:
    """Of each bond: its swap's place, its amount, and then as (3, bond) the last step on which its
    discounted value moves, the step on which it is paid, and its maturity."""
    coupons, grid = swaps.coupons, swaps.time_grid
    term, paid = ~np.isnan(coupons.fixing), grid.steps_from(coupons.payment)
    to_start, to_end = (np.maximum(grid.steps_from(t) - 1, 0) for t in (coupons.start, coupons.end))
    fixed_on = np.where(term, grid.steps_until(np.nan_to_num(coupons.fixing)), to_start)
    known, scale = coupons.lag_discount * coupons.known, coupons.lag_discount * coupons.scale
    forward = term * scale * coupons.forward_growth
    table = np.hstack(
        [
            [coupons.trade, known + forward, to_end, paid, coupons.end],
            [coupons.trade, scale, fixed_on, paid, coupons.start],
            [coupons.trade, -forward, fixed_on, paid, coupons.end],
        ]
    )
    table = table[:, (table[1] != 0) | (np.arange(table.shape[1]) == 0)]
    return table[0], table[1], table[2:]


def _of_bonds(rates: RateState, maturity: Floats, weight: Floats, batches: int) -> Floats:
    """E[weight × P(t, T) / numeraire] on one date, as (bond, batch)."""
    model, now = rates.model, rates.time
    series = taylor(model, now, -model.duration(maturity - now))
    moments, power = np.empty((series.shape[1], batches)), weight / rates.numeraire
    for moment in moments:
        moment[:] = power.reshape(batches, -1).mean(axis=1)
        power *= rates.factor
    return floats(model.bond(rates.curve, now, maturity, 0.0)[:, None] * (series @ moments))

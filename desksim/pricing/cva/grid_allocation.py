"""Shares the CVA of a netting set on one stock among its parts, by Euler allocation on the grid.

CVA doubles when every trade does. So by Euler's theorem it is the sum, over the parts, of its
derivative by the size of each (Pykhtin and Rosen, 2010, "Pricing counterparty risk at the trade
level and CVA allocations"). With V[i] the value of part i and V that of the whole, part i gets

    LGD × Σ over dates k of PD[k] × E[D(t[k]) × V[i](t[k]) × 1{V(t[k]) > 0}]

PD[k] is the probability of a default in the interval that ends at t[k], and D is the discount
factor. As in `induction`, values include the payoffs due on the date. A part that offsets the rest
of the set has a negative share.
"""

from collections.abc import Sequence

import numpy as np

from desksim.arrays import Floats, floats
from desksim.market import StockState
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.claims import SpotGrid
from desksim.pricing.cva.induction import closeout_values, roll_back, sample_losses
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables import tabulate

TABLE_ERROR = 1e-8
"""The most by which a table misses a value, per share, over the larger of spot and strike."""


def euler_allocation(
    portfolio: UnderlyingPortfolio,
    value: ValueFunction,
    parts: Sequence[UnderlyingPortfolio],
    loss_given_default: float,
    survival: Floats,
) -> Floats | None:
    """Each part's share of the CVA at inception, in currency, or `None` where no grid can serve.

    The trades of `parts` must together be those of `portfolio`, and no part may be empty. The
    shares add up to the CVA that `induct` gives.
    """
    adjustment = Adjustment.of_default(loss_given_default, survival)
    if (sampled := sample_losses(portfolio, value, adjustment)) is None:
        return None
    grid, default_probabilities = sampled.grid, -np.diff(survival[: portfolio.last_step + 1])
    # Where large parts cancel, the sign of V would be that of the tables' error. So V counts as
    # positive only once it is above that error.
    whole = sampled.values - _table_error(grid)
    shares = np.empty(len(parts))
    for index, part in enumerate(parts):
        exposure = _where_positive(whole, closeout_values(grid, part, tabulate(part)))
        expected_exposures = grid.present_values(grid.expand(exposure))
        shares[index] = loss_given_default * default_probabilities @ expected_exposures

    # The parts have tables of their own, and the CVA is read from a spline. The little that this
    # leaves over is spread by the size of the shares.
    spot = floats([portfolio.stock.spot])
    cva = roll_back(sampled).value(0, StockState(spot, np.log(spot)))[0]
    sizes = np.abs(shares) if shares.any() else np.ones_like(shares)
    return floats(shares + (cva - shares.sum()) * sizes / sizes.sum())


def _table_error(grid: SpotGrid) -> Floats:
    """A bound on the error in the portfolio's tabulated value, at each point of the grid."""
    trades = grid.portfolio.trades
    highest_strike = max(trade.contract.strike for trade in trades)
    gross_quantity = sum(abs(trade.quantity) for trade in trades)
    return floats(TABLE_ERROR * gross_quantity * np.maximum(grid.state.spot, highest_strike))


def _where_positive(whole: Floats, part: Floats) -> Floats:
    """Samples of part × 1{whole > 0}. All three arrays have the shape (step, point).

    The product jumps at a root of the whole. Plain samples would put that jump midway between two
    points, which is an error of first order in the spacing. So the root is found by linear
    interpolation, and the part's value over the distance from the midpoint is added back, half at
    each point. The parts sum to zero at a root, so these corrections cancel over the netting set.
    """
    positive = whole > 0
    samples = part * positive
    step, left = np.nonzero(positive[:, 1:] != positive[:, :-1])
    right = left + 1
    root = whole[step, left] / (whole[step, left] - whole[step, right])  # From 0 at left to 1.
    at_root = (1 - root) * part[step, left] + root * part[step, right]
    missed = at_root * np.where(positive[step, right], 0.5 - root, root - 0.5)
    samples[step, left] += missed / 2
    samples[step, right] += missed / 2
    return samples

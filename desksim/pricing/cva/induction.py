"""The CVA of an uncollateralised netting set on one stock, by backward induction on a grid.

A default between the dates t[k] and t[k+1] takes effect at t[k+1]. It costs the loss given default
(LGD) times the positive part of V, the set's risk-free value then, with that date's payoffs. Let
s[k] be the probability of surviving the interval, and E the risk-neutral expectation from t[k],
discounted over it. For a counterparty that is still alive at t[k],

    CVA[k] = (1 − s[k]) × E[LGD × max(V[k+1], 0)] + s[k] × E[CVA[k+1]]

and the CVA is zero at the last expiry. Default is independent of the stock. Unrolled from today,
this is the first line of equation (4.2) of van der Zwaard, Grzelak and Oosterlee (arXiv
2005.10504): LGD times the sum over dates of the discounted expected positive exposure (EPE), each
weighted by the probability of a default in the interval before it.

The work has three stages:

1. `sample_losses` evaluates LGD × max(V, 0) at every date and every spot of a `SpotGrid`, and
   expands each date's loss into cash, shares and Fourier modes.
2. `roll_back` runs the recursion on those terms, where E is an exact multiplication (see `claims`).
3. `grid_splines` turns the result into a spline for each date, which paths look up.

Any other `Adjustment` has its own exposure, and its own weights in place of 1 − s and s.

So the errors come from sampling the kinks of max(V, 0), and from paths that leave the grid.
Amounts are in currency. Row k of an array by step is for the interval from t[k] to t[k+1].
"""

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.market import StockState
from desksim.models import Quote
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.claims import ESCAPE_PROBABILITY, SpotGrid
from desksim.pricing.cva.grid_splines import cva_splines
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables.table import Splines

POINTS_PER_DEVIATION = (2.5, 10.0)
"""Grid points to one step's standard deviation. The second is tried if the first errs too much."""
TOLERANCE = 1e-3
"""The estimated error, as a share of the CVA, up to which the first grid is accepted."""


@frozen(eq=False)
class InducedCva:
    """The CVA given survival to each date, as a `ValueFunction`. Off the grid it is linear."""

    splines: Splines
    names: tuple[str, ...]
    """The fields of its quotes."""
    error: float
    """An estimate, on the high side, of the error in today's CVA."""

    def value(self, step: int, state: StockState) -> Floats:
        fields = np.empty((1, state.spot.size))
        self.splines.read(step, state, fields)
        return fields.ravel()

    def quote(self, step: int, state: StockState) -> Quote:
        fields = np.empty((len(self.names), state.spot.size))
        self.splines.read(step, state, fields)
        return Quote(**dict(zip(self.names, fields, strict=True)))


@frozen(eq=False, kw_only=True)
class SampledLosses:
    """What a default in each interval would cost, as a function of the spot at its end."""

    grid: SpotGrid
    adjustment: Adjustment
    values: Floats
    """V, with the shape (step, point)."""
    losses: Complexes
    """LGD × max(V, 0), expanded as (step, term)."""
    losses_per_intensity: Complexes | None
    """The derivative of `losses` by the jump intensity, in a model with jumps."""
    error: float
    """An estimate, on the high side, of the error that the grid leaves in today's CVA."""


def induct(
    portfolio: UnderlyingPortfolio,
    value: ValueFunction,
    adjustment: Adjustment,
) -> InducedCva | None:
    """The CVA of a portfolio whose risk-free value is `value`, or `None` where no grid can serve.

    A grid needs a model with one factor and some volatility, and a range of spots that rounding
    can bear.
    """
    sampled = sample_losses(portfolio, value, adjustment)
    return None if sampled is None else roll_back(sampled)


def sample_losses(
    portfolio: UnderlyingPortfolio,
    value: ValueFunction,
    adjustment: Adjustment,
) -> SampledLosses | None:
    """The losses on the coarser grid if that meets `TOLERANCE`, and otherwise on the finer one."""
    remaining, scale = adjustment.remaining[: portfolio.last_step + 1], adjustment.scale
    weights = -np.diff(remaining)  # For CVA, the probabilities of default.
    for points_per_deviation in POINTS_PER_DEVIATION:
        if (grid := SpotGrid.of(portfolio, points_per_deviation)) is None:
            return None
        values, per_intensity = _exposures(grid, value, adjustment)
        losses = grid.expand(scale * np.maximum(values, 0.0))
        sampling_error = float(weights @ grid.sampling_errors(losses))
        if sampling_error <= TOLERANCE * (weights @ grid.present_values(losses)):
            break
    assert grid is not None

    notional = sum(abs(trade.quantity) for trade in portfolio.trades) * portfolio.stock.spot
    expected_loss_rate = scale * float(remaining[0] - remaining[-1])
    losses_per_intensity = None
    if per_intensity is not None:  # The derivative of max(V, 0) is that of V, where V is positive.
        exposed = _positive_fraction(values)
        losses_per_intensity = grid.expand(scale * per_intensity * exposed)
    return SampledLosses(
        grid=grid,
        adjustment=adjustment,
        values=values,
        losses=losses,
        losses_per_intensity=losses_per_intensity,
        error=sampling_error + ESCAPE_PROBABILITY * notional * expected_loss_rate,
    )


def roll_back(sampled: SampledLosses) -> InducedCva:
    """Run the recursion for the CVA, and derive its theta and its jump sensitivity.

    With the hazard rate h = −ln(s[k]) / dt, time that passes without a default releases the loss
    that was expected in it. So theta is that of any claim, less h × (E[loss] − CVA).

    The jump sensitivity follows from the product rule, and obeys the same recursion as the CVA.
    Each step adds the change in the loss, and the change in E itself, which is dt × ∂ψ/∂intensity
    times the CVA.
    """
    grid, steps = sampled.grid, slice(sampled.grid.portfolio.last_step)
    s, weight = sampled.adjustment.carried[steps, None], sampled.adjustment.weights[steps, None]
    dt = np.diff(grid.times)[:, None]

    def accumulate(added: Complexes) -> Complexes:
        """Solve total[k] = added[k] + s[k] × E[total[k+1]] backwards, in place."""
        for step in range(len(added) - 2, -1, -1):
            added[step] += s[step, 0] * grid.step_back[step] * added[step + 1]
        return added

    expected_loss = grid.step_back * sampled.losses
    cva = accumulate(weight * expected_loss)
    hazard_rate = -np.log(np.maximum(s, 1e-300)) / dt
    accruing = hazard_rate * np.divide(weight, 1 - s, out=np.zeros_like(s), where=s != 1)
    accruing = np.where(s == 1, weight / dt, accruing)  # For CVA it is the hazard rate.
    expanded = [cva, grid.theta(cva) - (accruing * expected_loss - hazard_rate * cva)]
    if sampled.losses_per_intensity is not None:
        assert grid.exponent.per_intensity is not None
        from_the_loss = weight * grid.step_back * sampled.losses_per_intensity
        expanded.append(accumulate(from_the_loss + dt * grid.exponent.per_intensity * cva))
    return InducedCva(cva_splines(grid, expanded), grid.portfolio.stock.model.quoted, sampled.error)


def expected_exposures(
    portfolio: UnderlyingPortfolio, value: ValueFunction
) -> tuple[Floats, Floats] | None:
    """The expected positive and negative exposures, E[max(V, 0)] and E[max(−V, 0)], on each date.

    Both are discounted to today, and count the payoffs due on the date. For a bought option the
    first is its premium on every date, which is equation (4.1) of the paper. The result is `None`
    where no grid can serve.
    """
    if (grid := SpotGrid.of(portfolio, 2 * POINTS_PER_DEVIATION[0])) is None:
        return None
    spot = floats([portfolio.stock.spot])
    today = value.value(0, StockState(spot, np.log(spot)))[0]
    values = closeout_values(grid, portfolio, value)
    exposures = np.zeros((2, len(portfolio.time_grid.times)))
    for exposure, sign in zip(exposures, (1, -1), strict=True):
        later = grid.present_values(grid.expand(np.maximum(sign * values, 0.0)))
        exposure[: portfolio.last_step + 1] = np.maximum([sign * today, *later], 0.0)
    return exposures[0], exposures[1]


def closeout_values(grid: SpotGrid, portfolio: UnderlyingPortfolio, value: ValueFunction) -> Floats:
    """V of the grid's portfolio, or of a part of it, with the shape (step, point)."""
    values = floats([value.value(step, grid.state) for step in range(1, grid.times.size)])
    return _add_payoffs(grid, portfolio, values)


def _exposures(
    grid: SpotGrid, value: ValueFunction, adjustment: Adjustment
) -> tuple[Floats, Floats | None]:
    """V on the adjustment's side, and any derivative by the jump intensity, as (step, point)."""
    steps, per_intensity = range(1, grid.times.size), None
    if grid.portfolio.stock.model.jumps is None:
        values = floats([value.value(step, grid.state) for step in steps])
    else:
        quotes = (value.quote(step, grid.state) for step in steps)
        values, by_jumps = floats([(quote.value, quote.jump) for quote in quotes]).swapaxes(0, 1)
        per_intensity = adjustment.side * by_jumps
    if adjustment.at_closeout:
        _add_payoffs(grid, grid.portfolio, values)
    return adjustment.side * values, per_intensity


def _add_payoffs(grid: SpotGrid, portfolio: UnderlyingPortfolio, values: Floats) -> Floats:
    """Add what is due on each date, which a `ValueFunction` leaves out and a default takes."""
    for step in range(1, grid.times.size):
        if (due := portfolio.due(step, grid.state.spot)) is not None:
            values[step - 1] += due
    return values


def _positive_fraction(values: Floats) -> Floats:
    """The fraction of the interval around each point on which V is positive, as (step, point).

    V is taken to be linear between the midpoints on either side. An indicator of 0 or 1 would
    misplace the root of V by up to half the spacing.
    """
    padded = np.pad(values, [(0, 0), (1, 1)], mode="edge")
    midpoints = padded[:, 1:] + padded[:, :-1]  # Twice their values, which cancels below.
    above, size = np.maximum(midpoints, 0.0), np.abs(midpoints) + 1e-300
    return floats((above[:, 1:] + above[:, :-1]) / (size[:, 1:] + size[:, :-1]))

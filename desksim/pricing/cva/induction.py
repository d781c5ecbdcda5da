"""The CVA of an uncollateralised netting set on one stock, by backward induction on a grid.

A default in (t[k], t[k+1]] takes effect at t[k+1], and loses a share of the set's value then, with
the payoffs due on that date. With s the chance of surviving that interval,

    CVA(k) = exp(−r dt) E[(1 − s) × loss given default × (value + due)⁺ + s × CVA(k + 1)]

The expectation is exact for each of the waves into which `Grid` splits a claim. So the only errors
are in sampling the exposure's kinks, and in the paths that leave the grid.
"""

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.kernels.lookup import ORDER
from desksim.market import StockState
from desksim.models import Quote
from desksim.pricing.cva.claims import CHANCE, LINE, WAVES, Grid
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables.fourier_grid import DELTA, GAMMA, MARGIN, VALUE, line_figures
from desksim.pricing.tables.table import NO_CELLS, Splines

FINENESSES = (2.5, 10.0)
"""Points to one step's deviation. The second is tried if the first leaves too much error."""
GOOD_ENOUGH = 1e-3
"""The error estimate over the CVA."""
BATCH = 32
"""Dates transformed at once."""


@frozen(eq=False)
class InducedCva:
    """The CVA given survival to each date, as a `ValueFunction`. Off the grid it is linear."""

    splines: Splines
    names: tuple[str, ...]
    error: float
    """An estimate, on the high side, of the error today. In currency."""

    def value(self, step: int, state: StockState) -> Floats:
        figures = np.empty((1, state.spot.size))
        self.splines.read(step, state, figures)
        return figures.ravel()

    def quote(self, step: int, state: StockState) -> Quote:
        figures = np.empty((len(self.names), state.spot.size))
        self.splines.read(step, state, figures)
        return Quote(**dict(zip(self.names, figures, strict=True)))


def induct(
    portfolio: UnderlyingPortfolio,
    value: ValueFunction,
    loss_given_default: float,
    survival: Floats,
) -> InducedCva | None:
    """The CVA of a basket whose risk-free value is `value`, or `None` where no grid can serve.

    `survival` is the chance of no default by each date of the calendar. A grid needs a model with
    one factor and some volatility, and a range of spots that rounding can bear.
    """
    before, after = survival[: portfolio.last_step], survival[1 : portfolio.last_step + 1]
    for fineness in FINENESSES:
        if (grid := Grid.of(portfolio, fineness)) is None:
            return None
        owed, jump = _owed(grid, value, with_jump=portfolio.stock.model.jumps is not None)
        losses = grid.claims(loss_given_default * np.maximum(owed, 0.0))
        error = float((before - after) @ grid.sampling_errors(losses))
        if error <= GOOD_ENOUGH * ((before - after) @ grid.present_values(losses)):
            break
    assert grid is not None
    notional = sum(abs(deal.quantity) for deal in portfolio.trades) * portfolio.stock.spot
    error += CHANCE * notional * loss_given_default * float(before[0] - after[-1])
    jump_losses = None
    if jump is not None:
        jump_losses = grid.claims(loss_given_default * jump * _share_positive(owed))
    surviving = np.divide(after, before, out=np.zeros(after.size), where=before > 0)
    figures = _roll_back(grid, surviving, losses, jump_losses)
    return InducedCva(_splines(grid, figures), portfolio.stock.model.quoted, error)


def expected_exposures(
    portfolio: UnderlyingPortfolio, value: ValueFunction
) -> tuple[Floats, Floats] | None:
    """EPE and ENE on each date of the calendar, or `None` where no grid can serve.

    Both are positive amounts, discounted to today, and count the payoffs due on the date.
    """
    if (grid := Grid.of(portfolio, 2 * FINENESSES[0])) is None:
        return None
    spot = floats([portfolio.stock.spot])
    today = value.value(0, StockState(spot, np.log(spot)))[0]
    owed, _ = _owed(grid, value, with_jump=False)
    exposures = np.zeros((2, len(portfolio.time_grid.times)))
    for exposure, sign in zip(exposures, (1, -1), strict=True):
        later = grid.present_values(grid.claims(np.maximum(sign * owed, 0.0)))
        exposure[: portfolio.last_step + 1] = np.maximum([sign * today, *later], 0.0)
    return exposures[0], exposures[1]


def _owed(grid: Grid, value: ValueFunction, *, with_jump: bool) -> tuple[Floats, Floats | None]:
    """(step from 1, point): the value with the payoffs due, and its sensitivity to jumps."""
    steps = range(1, grid.portfolio.last_step + 1)
    if with_jump:
        quotes = (value.quote(step, grid.state) for step in steps)
        owed, jump = floats([(quote.value, quote.jump) for quote in quotes]).swapaxes(0, 1)
    else:
        owed, jump = floats([value.value(step, grid.state) for step in steps]), None
    for step in steps:
        if (due := grid.portfolio.due(step, grid.state.spot)) is not None:
            owed[step - 1] += due
    return owed, jump


def _share_positive(samples: Floats) -> Floats:
    """How much of the stretch around each point is above zero, if it is straight there."""
    padded = np.pad(samples, [(0, 0), (1, 1)], mode="edge")
    between = padded[:, 1:] + padded[:, :-1]
    above, size = np.maximum(between, 0.0), np.abs(between) + 1e-300
    return floats((above[:, 1:] + above[:, :-1]) / (size[:, 1:] + size[:, :-1]))


def _roll_back(
    grid: Grid, surviving: Floats, losses: Complexes, jump_losses: Complexes | None
) -> list[Complexes]:
    """The CVA on each step as a claim, then its theta, then its sensitivity to jump intensity."""
    chance, intervals = surviving[:, None], grid.intervals[:, None]

    def with_later(own: Complexes) -> Complexes:
        for step in range(surviving.size - 2, -1, -1):
            own[step] += surviving[step] * grid.rolls[step] * own[step + 1]
        return own

    expected_loss = grid.rolls * losses
    cva = with_later((1 - chance) * expected_loss)
    # Time that passes without a default releases the loss that was expected in it.
    hazard = -np.log(np.maximum(chance, 1e-300)) / intervals
    theta = -grid.rates * cva - hazard * (expected_loss - cva)
    if jump_losses is None:
        return [cva, theta]
    assert grid.exponent.per_intensity is not None
    on_the_way = intervals * grid.exponent.per_intensity * cva
    return [cva, theta, with_later((1 - chance) * grid.rolls * jump_losses + on_the_way)]


def _splines(grid: Grid, figures: list[Complexes]) -> Splines:
    """Splines over the grid's reach, and zero from the last expiry."""
    steps, dates = grid.portfolio.last_step, len(grid.portfolio.time_grid.times)
    first, cells = grid.reach.start, len(grid.reach) - 1
    count = cells + ORDER - 1
    nodes = np.empty((len(figures) + 2, steps, count))
    for step in range(0, steps, BATCH):
        batch = [figure[step : step + BATCH] for figure in figures]
        nodes[:, step : step + BATCH] = grid.waves.coefficients(
            [figure[:, WAVES] for figure in batch],
            [figure[:, LINE].real for figure in batch],
            np.full(len(batch[0]), grid.start),
            first - MARGIN + count,
        )[..., first - MARGIN :]
    np.maximum(nodes[VALUE], 0.0, out=nodes[VALUE])  # Rounding would dip below zero.
    start, density = grid.state.log_spot[first], 1 / grid.waves.spacing
    grids = np.tile(NO_CELLS, (dates, 1))
    grids[:steps] = [(start, density, cells, step * count) for step in range(steps)]
    ends = np.zeros((dates, 2, 2, len(nodes)))
    end_cells = first + np.array([[0, 1], [cells, cells - 1]])
    ends[:steps] = _straight_ends(nodes, grid.state.spot[end_cells])
    return Splines(nodes.reshape(len(nodes), -1), grids, ends, tuple(range(dates + 1)))


def _straight_ends(nodes: Floats, spots: Floats) -> Floats:
    """Lines through each date's end cells, which lie between `spots` (end, outer or inner).

    A line that would take the CVA below zero gives way to the steepest one that does not.
    """
    on_a_node = floats([1, 26, 66, 26, 1]) / 120
    cells = np.stack([nodes[..., :ORDER], nodes[..., : -ORDER - 1 : -1]], axis=-2)
    cells = np.delete(cells, [DELTA, GAMMA], axis=0)
    outer, inner = (cells[..., :-1] * on_a_node).sum(-1), (cells[..., 1:] * on_a_node).sum(-1)
    slope = (outer - inner) / (spots[:, 0] - spots[:, 1])
    slope[VALUE, :, 0] = np.minimum(slope[VALUE, :, 0], outer[VALUE, :, 0] / spots[0, 0])
    slope[VALUE, :, 1] = np.maximum(slope[VALUE, :, 1], 0.0)
    intercept = outer - slope * spots[:, 0]
    intercept[VALUE, :, 0] = np.maximum(intercept[VALUE, :, 0], 0.0)
    return line_figures(list(np.stack([intercept, slope], axis=-1)))

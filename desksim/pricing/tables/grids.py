"""Where the nodes of a portfolio's tables go.

A table is made of rows. A row is an evenly spaced grid in log spot, for one date and one variance.
A date has one row, or about fifty in a model whose variance moves. A row is placed in five stages:

1. Its spacing is what the nearest expiry needs, since that has the sharpest kinks (`resolution`).
2. It covers the spots at which the forward price meets the strike of some live option.
3. It goes on past them on both sides, for as far as an option still has time value (`tails`).
4. The period of its FFT holds all of that, in a number of points at which the FFT is quick.
5. Where the variance moves, it is cut back to the spots that paths reach, to save memory.

Beyond a row that ends at stage 3, the portfolio is just cash and shares, so no drift, crash or
history takes a path off the table. An end that was cut short is called open, and a path beyond it
is priced by the model's formula. So is every path of a row that would be too large.

Spots, spacings and periods are all in log spot. Arrays of shape (2, row) hold the low end first.
"""

import math
from functools import cache

import numpy as np
from attrs import asdict, evolve, frozen
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices, floats
from desksim.kernels.lookup import ORDER
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.resolution import VarianceAxis, diffusion_spacing, highest_variance
from desksim.pricing.tables.tails import interpolated_tails, tails

LONGEST_TAIL = 12.0
"""The farthest that a row goes past its strikes. Further out, the FFT's rounding would show."""
WIDEST_SPAN = 36.0
"""The widest range of strikes that a row may cover, for the same reason."""
FARTHEST_STRIKE = 100.0
"""The largest size of a log strike. Well beyond it, gamma would overflow."""
MOST_POINTS = 2**16
"""The most points in the FFT of one row."""
ESCAPE_PROBABILITY = 1e-8
"""The probability that a path of the model is beyond an end that was cut back in stage 5."""
LEEWAY = 0.15
"""What is added to such an end for paths that do not follow the model, as in a history."""
OUTWARDS = np.array([[-1.0], [1.0]])
"""The direction in which the low and the high end of a row move as it widens."""


@frozen(eq=False, kw_only=True)
class Grids:
    """The rows of all dates, in order of date and variance. Each array has an entry per row."""

    step: Indices
    variance: Floats
    """It is zero in a model whose variance is constant."""
    start: Floats
    """The log spot at which the first cell starts. A cell lies between two nodes."""
    cells: Indices
    """The number of cells, which is zero in a row that is left to the model's formula."""
    period: Floats
    points: Indices
    """The FFT samples one period at this many points, so the spacing is period / points."""
    open_ends: NDArray[np.bool_]
    """Whether options still have time value beyond an end, with the shape (row, low or high)."""
    axes: list[VarianceAxis]
    """The variances of each date's rows. It is empty in a model whose variance is constant."""

    def on(self, step: int) -> "Grids":
        """The rows of one date."""
        rows = slice(*np.searchsorted(self.step, [step, step + 1]))
        columns = asdict(self, recurse=False, filter=lambda field, _: field.name != "axes")
        return evolve(self, **{name: column[rows] for name, column in columns.items()})

    def fitting_in(self, nodes: int) -> NDArray[np.bool_]:
        """Which rows to keep within a number of nodes. Whole dates are taken, smallest first."""
        sizes = np.bincount(self.step, self.cells + ORDER - 1)
        order = np.argsort(sizes, kind="stable")
        return np.isin(self.step, order[sizes[order].cumsum() <= nodes])


def place_grids(payoffs: Payoffs) -> Grids:
    """The rows for every date on which an option is alive, by the five stages above."""
    last_expiry = int(payoffs.expiries.max(initial=0))
    step, variance, spacing, axes = _rows(payoffs, np.arange(last_expiry))
    at_the_money = _strike_range(payoffs, step)
    span = at_the_money[1] - at_the_money[0]

    longest_time = payoffs.times[last_expiry] - payoffs.times[step]
    # An option struck above the spot has time value by the chance of a rise, so the tail of rises
    # sets the low end. Likewise the tail of falls sets the high end.
    tail = interpolated_tails(payoffs.portfolio.stock.model, longest_time, variance)
    ends = at_the_money + OUTWARDS * np.minimum(tail, LONGEST_TAIL)
    open_ends = tail > LONGEST_TAIL

    period, points = _fft_size(span + tail.sum(axis=0) + (ORDER + 1) * spacing, spacing)

    if axes:
        # The P&L explain reads a date's table at the spots of the next date.
        reached = _range_of_paths(payoffs, step + 1)
        open_ends |= OUTWARDS * (ends - reached) > 0
        ends = np.clip(reached, ends[0], ends[1])

    cells = np.maximum(np.ceil((ends[1] - ends[0]) * points / period), 1).astype(np.intp)
    too_far = np.abs(at_the_money[0]) > FARTHEST_STRIKE
    cells[(points > MOST_POINTS) | (span > WIDEST_SPAN) | too_far] = 0
    return Grids(
        step=step,
        variance=variance,
        start=ends[0],
        cells=cells,
        period=period,
        points=points,
        open_ends=open_ends.T,
        axes=axes,
    )


def _rows(payoffs: Payoffs, steps: Indices) -> tuple[Indices, Floats, Floats, list[VarianceAxis]]:
    """Each row's step, variance and widest allowed spacing, and then each date's variance axis."""
    model, times = payoffs.portfolio.stock.model, payoffs.times
    if not steps.size:
        return steps, np.zeros(0), np.zeros(0), []
    to_next_expiry = times[payoffs.expiries[payoffs.next_expiry(steps)]] - times[steps]
    if model.initial_variance is None:
        spacing = diffusion_spacing(model, to_next_expiry)
        return steps, np.zeros(steps.size), np.maximum(spacing, 1e-12), []

    # An axis is slow to work out. So times are rounded down to a power of 2^(1/8), and the dates
    # that then agree share one.
    highest = highest_variance(model, model.initial_variance, times[steps.size])
    axis_at = cache(lambda power: VarianceAxis.of(model, 2 ** (power / 8), highest))
    axes = [axis_at(math.floor(8 * math.log2(time))) for time in to_next_expiry]
    step = np.repeat(steps, [axis.spacings.size for axis in axes])
    variance = np.concatenate([axis.variances for axis in axes])
    spacing = np.concatenate([axis.spacings for axis in axes])
    return step, variance, np.maximum(spacing, 1e-12), axes


def _strike_range(payoffs: Payoffs, step: Indices) -> Floats:
    """Bounds on the log spots at which a live option is at the money forward, as (2, row).

    For a strike K that spot is ln K − ln(forward / spot). The bounds pair the extremes of the two
    terms over all the expiries still to come.
    """

    def from_each_expiry_on(extreme: np.ufunc, by_expiry: object) -> Floats:
        return floats(extreme.accumulate(floats(by_expiry)[::-1])[::-1])

    growth = payoffs.yields.log_growth
    low = from_each_expiry_on(np.minimum, [each.min() for each in payoffs.log_strikes])
    high = from_each_expiry_on(np.maximum, [each.max() for each in payoffs.log_strikes])
    low -= from_each_expiry_on(np.maximum, growth[payoffs.expiries])
    high -= from_each_expiry_on(np.minimum, growth[payoffs.expiries])
    return floats(floats([low, high])[:, payoffs.next_expiry(step)] + growth[step])


def _fft_size(width: Floats, spacing: Floats) -> tuple[Floats, Indices]:
    """A period of at least this width, and a number of points with at most this spacing.

    The period is a power of two, so that many rows share one and can be transformed together. The
    number of points is a power of two, or three quarters of one.
    """
    period = 2 ** np.ceil(np.log2(width))
    power = 2 ** np.ceil(np.log2(period / spacing))
    return period, np.where(0.75 * power * spacing >= period, 0.75 * power, power).astype(np.intp)


def _range_of_paths(payoffs: Payoffs, step: Indices) -> Floats:
    """The log spots that paths keep within on each of some steps, as (2, row).

    The range holds both for risk-neutral paths and for paths at the stock's own drift.
    """
    stock, time = payoffs.portfolio.stock, payoffs.times[step]
    horizons = time.max() * 2.0 ** np.arange(-5, 1)
    variance = floats([stock.model.initial_variance])
    lengths = tails(stock.model, horizons, variance, ESCAPE_PROBABILITY)
    rise, fall = (np.interp(time, horizons, side[:, 0]) for side in lengths)
    drifts = payoffs.yields.drifts(payoffs.portfolio)[:, step]
    low, high = drifts.min(axis=0) - fall, drifts.max(axis=0) + rise
    return floats(math.log(stock.spot) + floats([low, high]) + OUTWARDS * LEEWAY)

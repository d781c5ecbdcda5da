"""Where the nodes of a basket's tables go.

A date has one row of nodes in log spot, or a row for each of several variances. A row spans all
the spots at which an option has time value. Beyond it the basket is a straight line, so no drift,
crash or history takes a path off the table. Only a tail too long to span leaves that side open.
Where the variance moves there are fifty times the rows, so they also stop where paths do.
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
from desksim.pricing.tables.tails import tails

LONGEST_TAIL = 12.0
"""In log spot. Further out, rounding in the transform would show."""
WIDEST_SPAN = 36.0
"""Likewise between the lowest and the highest strike, carried back to the date."""
FARTHEST_STRIKE = 100.0
"""In logs, and carried back. Well beyond it, gamma would overflow."""
MOST_POINTS = 2**16
"""In the transform of one row."""
OUTWARDS = np.array([[-1.0], [1.0]])
LEEWAY = 0.15
REACH_CHANCE = 1e-8
"""That a path is beyond an end of its row, where rows are cut short."""


@frozen(eq=False)
class Grids:
    """The rows of all dates, in order of date and variance. Each array has an entry per row."""

    step: Indices
    variance: Floats
    start: Floats
    """The log spot at which the first cell starts."""
    cells: Indices
    """Zero in a row that is left to the exact formula."""
    period: Floats
    points: Indices
    """The transform samples one period of log spot at so many points."""
    open_ends: NDArray[np.bool_]
    """(row, low or high): whether options still have time value beyond that end."""
    axes: list[VarianceAxis]
    """For each date, in a model whose variance moves."""

    def on(self, step: int) -> "Grids":
        """The rows of one date."""
        rows = slice(*np.searchsorted(self.step, [step, step + 1]))
        columns = asdict(self, recurse=False, filter=lambda field, _: field.name != "axes")
        return evolve(self, **{name: column[rows] for name, column in columns.items()})

    def smallest(self, nodes: int) -> NDArray[np.bool_]:
        """The rows of as many dates as fit in so many nodes, taking the smallest first."""
        sizes = np.bincount(self.step, self.cells + ORDER - 1)
        order = np.argsort(sizes, kind="stable")
        return np.isin(self.step, order[sizes[order].cumsum() <= nodes])


def plan(payoffs: Payoffs) -> Grids:
    """The rows for every date on which an option is alive."""
    portfolio, times = payoffs.portfolio, payoffs.times
    model = portfolio.stock.model
    step = np.arange(payoffs.expiries.max(initial=0))
    following = payoffs.next_after(step)
    nearest = times[payoffs.expiries[following]] - times[step]
    farthest = times[step.size] - times[step]

    axes = _variance_axes(payoffs, nearest)
    if axes:
        step = np.repeat(step, [axis.spacings.size for axis in axes])
        variance = np.concatenate([axis.variances for axis in axes])
        spacing = np.concatenate([axis.spacings for axis in axes])
    else:
        variance = np.zeros(step.size)
        spacing = diffusion_spacing(model, nearest) if step.size else variance
    spacing = np.maximum(spacing, 1e-12)

    lowest = np.minimum.accumulate([each.min() for each in payoffs.log_strikes[::-1]])[::-1]
    highest = np.maximum.accumulate([each.max() for each in payoffs.log_strikes[::-1]])[::-1]
    growth = payoffs.yields.log_growth
    most = np.maximum.accumulate(growth[payoffs.expiries][::-1])[::-1]
    least = np.minimum.accumulate(growth[payoffs.expiries][::-1])[::-1]
    low = (lowest - most)[following][step] + growth[step]
    span = (highest - least)[following][step] + growth[step] - low
    reach = _tails(payoffs, farthest[step], variance)

    # A period holds all the time value, so that its other images are straight lines.
    period = 2 ** np.ceil(np.log2(span + reach.sum(axis=0) + (ORDER + 1) * spacing))
    power = 2 ** np.ceil(np.log2(period / spacing))
    points = np.where(0.75 * power * spacing >= period, 0.75 * power, power).astype(np.intp)
    ends = floats([low, low + span]) + OUTWARDS * np.minimum(reach, LONGEST_TAIL)
    open_ends = reach > LONGEST_TAIL
    if axes:
        visited = _visited(payoffs, step + 1)
        open_ends |= OUTWARDS * (ends - visited) > 0
        ends = np.clip(visited, ends[0], ends[1])
    cells = np.maximum(np.ceil((ends[1] - ends[0]) * points / period), 1).astype(np.intp)
    cells[(points > MOST_POINTS) | (span > WIDEST_SPAN) | (np.abs(low) > FARTHEST_STRIKE)] = 0
    return Grids(step, variance, ends[0], cells, period, points, open_ends.T, axes)


def _visited(payoffs: Payoffs, step: Indices) -> Floats:
    """(low or high, row): the log spots that paths keep within, at the stock's drift or the rate.

    They are widened for paths that do not follow the model, such as those of a history.
    """
    stock, time = payoffs.portfolio.stock, payoffs.times[step]
    ladder = time.max() * 2.0 ** np.arange(-5, 1)
    lengths = tails(stock.model, ladder, floats([stock.model.initial_variance]), REACH_CHANCE)
    rise, fall = (np.interp(time, ladder, side[:, 0]) for side in lengths)
    drifts = payoffs.yields.drifts(payoffs.portfolio)[:, step]
    low, high = drifts.min(axis=0) - fall, drifts.max(axis=0) + rise
    return floats(math.log(stock.spot) + floats([low, high]) + OUTWARDS * LEEWAY)


def _variance_axes(payoffs: Payoffs, nearest: Floats) -> list[VarianceAxis]:
    """Dates with nearly the same time to their next expiry share the finest of their axes."""
    model = payoffs.portfolio.stock.model
    if model.initial_variance is None or not nearest.size:
        return []
    highest = highest_variance(model, model.initial_variance, payoffs.times[nearest.size])
    axis = cache(lambda rung: VarianceAxis.of(model, 2 ** (rung / 8), highest))
    return [axis(math.floor(8 * math.log2(time))) for time in nearest]


def _tails(payoffs: Payoffs, time: Floats, variance: Floats) -> Floats:
    """(side, row), interpolated in logs between a few times and variances."""
    if not time.size:
        return np.zeros((2, 0))
    model, top = payoffs.portfolio.stock.model, variance.max()
    octaves = np.log2(time / time.min())
    times = time.min() * 2.0 ** np.arange(int(octaves.max()) + 2)
    if top == 0:
        logs = np.log(tails(model, times, np.zeros(1), chance=1e-12))[..., 0]
        return np.exp([np.interp(octaves, np.arange(times.size), side) for side in logs])
    variances = top * 4.0 ** np.arange(-6, 1)
    logs = np.log(tails(model, times, variances, chance=1e-9))
    column = np.interp(np.sqrt(variance), np.sqrt(variances), np.arange(variances.size))
    left, earlier = np.minimum(column.astype(np.intp), variances.size - 2), octaves.astype(np.intp)
    around = np.array([earlier, earlier + 1])
    blend = logs[:, around, left]
    blend += (logs[:, around, left + 1] - blend) * (column - left)
    return floats(np.exp(blend[:, 0] + (blend[:, 1] - blend[:, 0]) * (octaves - earlier)))

"""Builds the splines of a portfolio's value and Greeks, in batches of rows that share an FFT."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices
from desksim.kernels.lookup import ORDER
from desksim.pricing.tables.fourier_grid import (
    MARGIN,
    THETA,
    FourierGrid,
    affine_fields,
    affine_part,
)
from desksim.pricing.tables.grids import Grids
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.spectrum import Spectrum, spectrum
from desksim.pricing.tables.table import NO_CELLS, Splines

BATCH = 2**13
"""The number of points that are transformed at once. More would spill out of the cache."""


def splines_of(payoffs: Payoffs, grids: Grids, steps: range, wanted: NDArray[np.bool_]) -> Splines:
    """The splines of some dates, which are numbered from zero in the result.

    `wanted` marks the rows of `grids` to build. The other rows read as NaN, and so does any spot
    beyond an open end.
    """
    fields, forwards = len(payoffs.portfolio.stock.model.quoted), payoffs.yields.forwards
    counts, wanted = grids.cells + ORDER - 1, wanted & (grids.cells > 0)
    nodes = np.empty((fields, counts[wanted].sum()))
    # After the last option only forwards are left, so each date has one row with no cells.
    after = range(max(steps.start, int(grids.step.max(initial=-1)) + 1), steps.stop)
    row_steps = np.append(grids.step, after).astype(np.intp)
    layout, filled = np.tile(NO_CELLS, (row_steps.size, 1)), 0
    for source, fourier, rows in _batches(payoffs, grids, wanted):
        step, start = grids.step[rows], grids.start[rows] - MARGIN * fourier.spacing
        series = source.series(step, grids.variance[rows], start, fourier.z.size)
        low, high = payoffs.asymptotes[step, 0], payoffs.asymptotes[step, 1]
        affine = _with_greeks(affine_part(low, high, fourier.period), forwards[step], fields)
        coefficients = fourier.spline_coefficients(series, affine, start, int(counts[rows].max()))
        for index, row in enumerate(rows.tolist()):
            count = counts[row]
            nodes[:, filled : filled + count] = coefficients[:, index, :count]
            layout[row] = grids.start[row], 1 / fourier.spacing, grids.cells[row], filled
            filled += count
    asymptotes = payoffs.asymptotes[row_steps]
    ends = affine_fields(_with_greeks(asymptotes, forwards[row_steps, None], fields))
    ends[: wanted.size][grids.open_ends | ~wanted[:, None]] = np.nan
    first_rows = np.searchsorted(row_steps, range(steps.start, steps.stop + 1))
    axes = grids.axes[steps.start : steps.stop]
    return Splines(nodes, layout, ends, tuple(first_rows.tolist()), tuple(axes))


def _batches(
    payoffs: Payoffs, grids: Grids, wanted: NDArray[np.bool_]
) -> Iterator[tuple[Spectrum, FourierGrid, Indices]]:
    """Groups of rows that share a period and a number of points, with what transforms them."""
    for period in sorted(set(grids.period[wanted].tolist())):
        alike = np.flatnonzero(wanted & (grids.period == period))
        sizes = sorted(set(grids.points[alike].tolist()), reverse=True)
        source = spectrum(payoffs, period, sizes[0] // 2, grids.step[alike[0]])
        for points in sizes:
            fourier, rows = FourierGrid(period, points), alike[grids.points[alike] == points]
            size = max(BATCH // points, 4)
            for first in range(0, rows.size, size):
                yield source, fourier, rows[first : first + size]


def _with_greeks(holding: Floats, forwards: Floats, fields: int) -> list[Floats]:
    """The value, theta and any later field of cash and shares that are delivered later.

    Every array has the shape (..., cash or shares). As delivery nears, cash grows at the forward
    rate and shares at the forward dividend yield. Neither depends on the variance or on jumps.
    """
    return [holding, holding * forwards, *[0 * holding] * (fields - THETA - 1)]

"""A basket's spectra, turned into the splines of its value and Greeks in batches of like rows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices
from desksim.kernels.lookup import ORDER
from desksim.pricing.tables.fourier_grid import (
    MARGIN,
    THETA,
    FourierGrid,
    line_figures,
    periodic_line,
)
from desksim.pricing.tables.grids import Grids
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.spectrum import Spectrum, spectrum
from desksim.pricing.tables.table import NO_CELLS, Splines

BATCH = 2**13
"""Points transformed at once. More would spill out of the cache."""


def splines_of(payoffs: Payoffs, grids: Grids, steps: range, wanted: NDArray[np.bool_]) -> Splines:
    """The splines of some dates, numbered from the first. Rows that are not wanted are all NaN."""
    portfolio, counts = payoffs.portfolio, grids.cells + ORDER - 1
    wanted = wanted & (grids.cells > 0)
    nodes = np.empty((len(portfolio.stock.model.quoted), counts[wanted].sum()))
    # Each date after the last option has one more row, for its forwards.
    after = range(max(steps.start, int(grids.step.max(initial=-1)) + 1), steps.stop)
    row_steps = np.append(grids.step, after).astype(np.intp)
    layout, filled = np.tile(NO_CELLS, (row_steps.size, 1)), 0
    for own, waves, rows in _batches(payoffs, grids, wanted):
        step, start = grids.step[rows], grids.start[rows] - MARGIN * waves.spacing
        amplitudes = own.rows(step, grids.variance[rows], start, waves.z.size)
        line = periodic_line(payoffs.lines[step, 0], payoffs.lines[step, 1], waves.period)
        longest = int(counts[rows].max())
        coefficients = waves.coefficients(
            amplitudes, _with_risks(payoffs, line, payoffs.yields.forwards[step]), start, longest
        )
        for place, row in enumerate(rows.tolist()):
            count = counts[row]
            nodes[:, filled : filled + count] = coefficients[:, place, :count]
            layout[row] = grids.start[row], 1 / waves.spacing, grids.cells[row], filled
            filled += count
    ends = line_figures(
        _with_risks(payoffs, payoffs.lines[row_steps], payoffs.yields.forwards[row_steps, None])
    )
    ends[: wanted.size][grids.open_ends | ~wanted[:, None]] = np.nan
    first_rows = np.searchsorted(row_steps, range(steps.start, steps.stop + 1))
    axes = grids.axes[steps.start : steps.stop]
    return Splines(nodes, layout, ends, tuple(first_rows.tolist()), tuple(axes))


def _batches(
    payoffs: Payoffs, grids: Grids, wanted: NDArray[np.bool_]
) -> Iterator[tuple[Spectrum, FourierGrid, Indices]]:
    """Rows that share a period and a number of points, the most points first."""
    for period in sorted(set(grids.period[wanted].tolist())):
        alike = np.flatnonzero(wanted & (grids.period == period))
        sizes = sorted(set(grids.points[alike].tolist()), reverse=True)
        own = spectrum(payoffs, period, sizes[0] // 2, grids.step[alike[0]])
        for points in sizes:
            waves, rows = FourierGrid(period, points), alike[grids.points[alike] == points]
            size = max(BATCH // points, 4)
            for first in range(0, rows.size, size):
                yield own, waves, rows[first : first + size]


def _with_risks(payoffs: Payoffs, line: Floats, yields: Floats) -> list[Floats]:
    """Cash and shares due later earn their yields, and carry no risk of variance or jumps."""
    others = len(payoffs.portfolio.stock.model.quoted) - THETA - 1
    return [line, line * yields, *[0 * line] * others]

"""A basket's spectra, turned into the splines of its value and Greeks in batches of like rows."""

from collections.abc import Iterator

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.lookup import ORDER
from desksim.pricing.basket import Basket
from desksim.pricing.tables.grids import Grids
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.spectrum import Spectrum, spectrum
from desksim.pricing.tables.table import Splines, figure_names
from desksim.pricing.tables.waves import MARGIN, THETA, Waves, line_figures, periodic_line

BATCH = 2**13
"""Points transformed at once. More would spill out of the cache."""
LEFT_OUT = (-1e9, 1e-10, 1.0, 0.0)
"""The rows that are left out share one endless cell, whose nodes come first and are NaN."""


def splines_of(payoffs: Payoffs, grids: Grids) -> Splines:
    """The splines of every date."""
    basket, counts = payoffs.basket, grids.cells + ORDER - 1
    figures = len(figure_names(basket.stock.model))
    nodes = np.empty((figures, ORDER + counts[grids.cells > 0].sum()))
    nodes[:, :ORDER], filled = np.nan, ORDER
    layout = np.tile(LEFT_OUT, (grids.step.size, 1))
    for own, waves, rows in _batches(payoffs, grids):
        step, start = grids.step[rows], grids.start[rows] - MARGIN * waves.spacing
        amplitudes = own.rows(step, grids.variance[rows], start, waves.z.size)
        line = periodic_line(payoffs.lines[step, 0], payoffs.lines[step, 1], waves.period)
        longest = counts[rows].max()
        coefficients = waves.coefficients(amplitudes, _with_risks(basket, line), start, longest)
        for place, row in enumerate(rows.tolist()):
            count = counts[row]
            nodes[:, filled : filled + count] = coefficients[:, place, :count]
            layout[row] = grids.start[row], 1 / waves.spacing, grids.cells[row], filled
            filled += count
    ends = line_figures(_with_risks(basket, payoffs.lines))
    for side in range(2):
        ends[grids.step[grids.open_ends[:, side]], side] = np.nan
    first_rows = np.searchsorted(grids.step, np.arange(payoffs.times.size + 1))
    return Splines(nodes, layout, tuple(first_rows.tolist()), ends, tuple(grids.axes))


def _batches(payoffs: Payoffs, grids: Grids) -> Iterator[tuple[Spectrum, Waves, Indices]]:
    """Rows that share a period and a number of points, the most points first."""
    kept = grids.cells > 0
    for period in sorted(set(grids.period[kept].tolist())):
        alike = np.flatnonzero(kept & (grids.period == period))
        sizes = sorted(set(grids.points[alike].tolist()), reverse=True)
        own = spectrum(payoffs, period, sizes[0] // 2, grids.step[alike[0]])
        for points in sizes:
            waves, rows = Waves(period, points), alike[grids.points[alike] == points]
            size = max(BATCH // points, 4)
            for first in range(0, rows.size, size):
                yield own, waves, rows[first : first + size]


def _with_risks(basket: Basket, line: Floats) -> list[Floats]:
    """Cash and shares due later earn their yields, and carry no risk of variance or jumps."""
    others = len(figure_names(basket.stock.model)) - THETA - 1
    return [line, line * [basket.rate, basket.stock.dividend_yield], *[0 * line] * others]

"""From spectra to the spline coefficients of a basket's value and Greeks, by inverse FFT."""

import math
from collections.abc import Iterator

import numpy as np

from desksim.arrays import Complexes, Floats, Indices, floats
from desksim.kernels.lookup import ORDER
from desksim.pricing.basket import Basket
from desksim.pricing.tables.grids import Grids
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.spectrum import Spectrum, spectrum
from desksim.pricing.tables.table import Splines, Table, figure_names

BATCH = 2**14
"""Points transformed at once. More would spill out of the cache."""
VALUE, DELTA, GAMMA, THETA = range(4)


def table_of(payoffs: Payoffs, grids: Grids) -> Table:
    """The tables of every date."""
    basket, names = payoffs.basket, figure_names(payoffs.basket.stock.model)
    # The rows that are left out share one endless cell of NaN, at the front.
    nodes = np.empty((len(names), ORDER + int((grids.cells + ORDER - 1)[grids.cells > 0].sum())))
    nodes[:, :ORDER], filled = np.nan, ORDER
    layout = np.tile([-1e9, 1e-10, 1.0, 0.0], (grids.step.size, 1))
    for own_spectrum, rows in _batches(payoffs, grids):
        counts = grids.cells[rows] + ORDER - 1
        density = grids.points[rows] / grids.period[rows]
        firsts = filled + counts.cumsum() - counts
        layout[rows] = np.transpose([grids.start[rows], density, grids.cells[rows], firsts])
        _fill(payoffs, grids, own_spectrum, rows, nodes[:, filled : filled + counts.sum()])
        filled += counts.sum()
    ends = _line_figures(basket, payoffs.lines, len(names))
    for side in range(2):
        ends[grids.step[grids.open_ends[:, side]], side] = np.nan
    first_rows = np.searchsorted(grids.step, np.arange(payoffs.times.size + 1))
    splines = Splines(nodes, layout, tuple(first_rows.tolist()), ends, tuple(grids.axes))
    return Table(splines, names, basket)


def spline_gain(exponent: Complexes | Floats) -> Complexes | Floats:
    """What a spline makes of coefficients exp(exponent × node): (sinh(w/2) / (w/2))^6 times it."""
    ratio = np.sinc(exponent * (0.5j / math.pi))
    return ratio**ORDER if np.iscomplexobj(exponent) else floats(ratio.real**ORDER)


def _batches(payoffs: Payoffs, grids: Grids) -> Iterator[tuple[Spectrum, Indices]]:
    """Rows that share a period and a number of points, the most points first."""
    kept = grids.cells > 0
    for period in sorted(set(grids.period[kept].tolist())):
        alike = np.flatnonzero(kept & (grids.period == period))
        sizes = sorted(set(grids.points[alike].tolist()), reverse=True)
        own = spectrum(payoffs, period, sizes[0] // 2, grids.step[alike[0]])
        for points in sizes:
            rows, size = alike[grids.points[alike] == points], max(BATCH // points, 4)
            for first in range(0, rows.size, size):
                yield own, rows[first : first + size]


def _fill(payoffs: Payoffs, grids: Grids, own: Spectrum, rows: Indices, out: Floats) -> None:
    """The coefficients of a batch of rows, one row after another."""
    period, points = float(grids.period[rows[0]]), int(grids.points[rows[0]])
    spacing, counts, z = period / points, grids.cells[rows] + ORDER - 1, own.z[: points // 2]
    step, start = grids.step[rows], grids.start[rows] - 2 * spacing
    value, *others = own.rows(step, grids.variance[rows], start, z.size)

    # Delta and gamma are waves exp((z − 1) x) and exp((z − 2) x), each with its own gain.
    weights = -1 / (period * z * (1 - z) * spline_gain((z - [[0], [1], [2]]) * spacing))
    weights[1:] *= [z, z * (z - 1)]
    waves = np.zeros((out.shape[0], rows.size, z.size + 1), complex)
    np.multiply(value, weights[:, None], out=waves[:THETA, :, :-1])
    np.multiply(others, weights[0], out=waves[THETA:, :, :-1])
    figures = np.fft.irfft(waves, points, norm="forward")[..., : counts.max()]
    growth = np.exp(spacing * np.arange(counts.max()))
    spot = np.exp(start)[:, None] * growth
    figures *= np.sqrt(growth)
    figures[DELTA] /= spot
    figures[GAMMA] /= spot * spot

    # The other images of the period are straight lines, and add up as a geometric series.
    low, high = payoffs.lines[step, 0], payoffs.lines[step, 1]
    images = (high - low) * [-1, 1] / math.expm1(period / 2)
    line = np.transpose([low[:, 0], high[:, 1]]) + images
    intercept, slope = _line_figures(payoffs.basket, line, THETA + 1).T.swapaxes(0, 1)[..., None]
    figures[DELTA] += intercept[DELTA]
    spot /= spline_gain(floats(spacing))
    for figure in VALUE, THETA:
        figures[figure] += intercept[figure] + slope[figure] * spot
    wanted = np.arange(counts.max()) < counts[:, None]
    for figure, coefficients in zip(figures, out, strict=True):
        coefficients[:] = figure[wanted]


def _line_figures(basket: Basket, holdings: Floats, count: int) -> Floats:
    """(..., intercept or slope, figure) in the spot, of the cash and shares (..., 2) of forwards."""
    figures = np.zeros((*holdings.shape, count))
    figures[..., VALUE] = holdings
    figures[..., 0, DELTA] = holdings[..., 1]
    figures[..., THETA] = holdings * [basket.rate, basket.stock.dividend_yield]
    return figures

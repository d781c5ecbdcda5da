"""The shares and options that leave the least variance over the next step.

The variance is a sum of squared loadings (see `shocks`), so the best hedge is a least-squares fit
of the book's loadings by those of a share and of the options. The fit is linear in the book: two
desks hold between them what one desk would.

Repricing every path after every jump is slow. So where the answer depends on the spot alone, it is
found for each curve of the book on a lattice of log spots, and read off between the nodes. Deltas
are always the path's own.
"""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.hedging.policy import Risk
from desksim.hedging.shocks import Convexity, Shocks, jumps_of
from desksim.kernels.elementwise import add_product, all_zero
from desksim.kernels.lattice import add_interpolated, surround
from desksim.kernels.least_squares import ridge_fit
from desksim.market import StockState
from desksim.pricing.marks import Strand

OPTION_NOISE = 1e-3
"""Each option counts as carrying a risk of its own, of this much of a share's standard deviation.
So one that is worthless or deep in the money is left alone, and look-alikes share their job."""
NODES_PER_DEVIATION = 2.0
"""Of one step's diffusion, which is the narrowest that a curve's bend can be."""
CLOSEST_NODES = 5e-4
"""In log spot. A lattice any finer would save nothing."""
MOST_LOADINGS = 500_000
"""Held at once."""


@frozen
class MinimumVariance:
    """Hedge diffusion, volatility and jumps together, with shares and any listed options."""

    def targets(self, risk: Risk) -> dict[str, Floats]:
        book = Convexity(risk.gamma, None if risk.variance is None else risk.vega, risk.strands)
        options = [Convexity(each.gamma, each.vega, each.strands) for each in risk.options.values()]
        if spacing := _lattice_spacing(risk, [book, *options]):
            shares, *units = _on_lattice(risk, book, options, spacing)
        else:
            shares, *units = _on_paths(risk, book, options)
        shares -= risk.delta
        for held, option in zip(units, risk.options.values(), strict=True):
            add_product(shares, False, -1.0, held, option.delta)
        return {risk.stock: shares, **dict(zip(risk.options, units, strict=True))}


def _fit(shocks: Shocks, books: Sequence[Convexity], options: Sequence[Convexity]) -> Floats:
    """(book, hedge, point). The hedges are shares beyond a flat delta, and then each option."""
    hedges, points = 1 + len(options), shocks.spot.size
    loadings = np.empty((hedges + len(books), shocks.count, points))
    shocks.load_share(loadings[0])
    for position, out in zip([*options, *books], loadings[1:], strict=True):
        shocks.load(position, out)
    ridges, units = np.zeros((hedges, points)), np.empty((len(books), hedges, points))
    ridges[1:] = OPTION_NOISE**2 * shocks.share_variance
    ridge_fit(loadings, ridges, units)
    return np.negative(units, out=units)


def _on_paths(risk: Risk, book: Convexity, options: Sequence[Convexity]) -> Floats:
    """(hedge, path), from a fit on each path."""
    units = np.empty((1 + len(options), risk.spot.size))
    size = max(MOST_LOADINGS // ((2 + len(options)) * (3 + jumps_of(risk.model).sizes.size)), 1)
    for first in range(0, risk.spot.size, size):
        some = slice(first, first + size)
        variance = None if risk.variance is None else risk.variance[some]
        shocks = Shocks(risk.model, risk.step, risk.interval, risk.spot[some], variance)
        units[:, some] = _fit(shocks, [book.on(some)], [each.on(some) for each in options])[0]
    return units


def _lattice_spacing(risk: Risk, positions: Sequence[Convexity]) -> float | None:
    """`None` where there are no jumps to save on, or where paths differ by more than the spot."""
    rolled = any(strand.scale is not None for each in positions for strand in each.strands)
    if rolled or risk.variance is not None or not jumps_of(risk.model).sizes.size:
        return None
    spacing = math.sqrt(risk.model.diffusion_variance(None) * risk.interval) / NODES_PER_DEVIATION
    return spacing if spacing >= CLOSEST_NODES else None


def _on_lattice(
    risk: Risk, book: Convexity, options: Sequence[Convexity], spacing: float
) -> Floats:
    """(hedge, path), from fits at multiples of the spacing. Other paths cannot move those."""
    paths = StockState(risk.spot, np.log(risk.spot))
    multiples, below, fractions = surround(paths.log_spot / spacing)
    nodes = StockState(np.exp(multiples * spacing), multiples * spacing)

    def at_nodes(strands: Sequence[Strand]) -> Convexity:
        gammas = (each.weight * each.curve.quote(risk.step, nodes).gamma for each in strands)
        return Convexity(sum(gammas, np.zeros(multiples.size)), None, strands)

    parts, weights, gamma = [], [], book.gamma
    for strand in book.strands:
        parts.append(at_nodes([Strand(1.0, strand.curve)]))
        weights.append(np.asarray(strand.weight))
        gamma = gamma - strand.weight * strand.curve.quote(risk.step, paths).gamma
    if not all_zero(gamma):
        parts.append(Convexity(1 / nodes.spot))
        weights.append(gamma * risk.spot)

    shocks = Shocks(risk.model, risk.step, risk.interval, nodes.spot, None)
    fits = _fit(shocks, parts, [at_nodes(option.strands) for option in options])
    units = np.zeros((1 + len(options), risk.spot.size))
    for weight, fit in zip(weights, fits, strict=True):
        add_interpolated(units, weight, fit, below, fractions)
    return units

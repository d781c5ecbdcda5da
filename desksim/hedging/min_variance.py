"""The shares and options that leave the least variance over the next step.

The variance is a sum of squared loadings (see `shocks`), so the best hedge is a least-squares fit
of the book's loadings by those of a share and of the options. The fit is linear in the book: two
desks hold between them what one desk would.

Repricing every path after every jump is slow. So where the answer depends on the spot alone, it is
found for each value function of the book on a lattice of log spots, and read off between the nodes.
Deltas are always the path's own.
"""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, floats
from desksim.hedging.policy import Risk
from desksim.hedging.shocks import Convexity, Shocks, jumps_of
from desksim.kernels.elementwise import add_product, all_zero
from desksim.kernels.lattice import add_interpolated, surround
from desksim.kernels.least_squares import TILE, ridge_fit
from desksim.market import StockState
from desksim.pricing.greeks import PathFunction, RepricingTerm

OPTION_NOISE = 0.003
"""A small ridge penalty limits positions in options that are nearly redundant. It is that of an
independent risk in each option, of this share of the standard deviation of one share."""
VEGA_NOISE = 0.03
"""A further penalty per unit of vol of vol, since far from the strike vega changes fast."""
CLOSEST_NODES, WIDEST_NODES = 0.0005, 0.015
"""In log spot. A lattice any finer than the first would save nothing."""
MOST_LOADINGS = 400_000
"""Held at once. With fewer, Python's cost for each batch of paths shows."""


@frozen
class MinimumVariance:
    """Hedge diffusion, volatility and jumps together, with shares and any listed options."""

    def targets(self, risk: Risk) -> dict[str, Floats]:
        if spacing := _lattice_spacing(risk):
            shares, *units = _on_lattice(risk, spacing)
        else:
            shares, *units = _on_paths(risk)
        shares -= risk.delta
        for held, option in zip(units, risk.options.values(), strict=True):
            add_product(shares, False, -1.0, held, option.delta)
        return {risk.stock: shares, **dict(zip(risk.options, units, strict=True))}


def _fit(shocks: Shocks, books: Sequence[Convexity], options: Sequence[Convexity]) -> Floats:
    """(book, hedge, point). The hedges are shares beyond a flat delta, and then each option."""
    moving, positions = shocks.model.variance_risk, [*options, *books]
    noise = math.hypot(OPTION_NOISE, 0.0 if moving is None else VEGA_NOISE * moving.vol_of_vol)
    size = max(MOST_LOADINGS // ((1 + len(positions)) * shocks.count), TILE)
    units = np.empty((len(books), 1 + len(options), shocks.spot.size))
    for first in range(0, shocks.spot.size, size):
        points = slice(first, first + size)
        some = shocks.on(points)
        ridges = np.zeros((1 + len(options), some.spot.size))
        ridges[1:] = noise**2 * some.share_variance
        loadings = some.loadings([position.on(points) for position in positions])
        np.negative(ridge_fit(loadings, ridges), out=units[..., points])
    return units


def _on_paths(risk: Risk) -> Floats:
    """(hedge, path), from a fit on each path."""
    shocks = Shocks(risk.model, risk.step, risk.interval, risk.spot, risk.variance)
    book = shocks.convexity(
        risk.repricing, risk.gamma, None if risk.variance is None else risk.vega
    )
    options = [Convexity(each.repricing, each.gamma, each.vega) for each in risk.options.values()]
    return floats(_fit(shocks, [book], options)[0])


def _lattice_spacing(risk: Risk) -> float | None:
    """One step's diffusion, which is the sharpest that a value can bend.

    `None` where there are no jumps to save on, or where paths differ by more than their spot:
    in their variance, in the strike of a rolled option, or in the state of a regression CVA.
    """
    if risk.variance is not None or not jumps_of(risk.model).sizes.size:
        return None
    if any(term.scale is not None for each in risk.options.values() for term in each.repricing):
        return None
    if any(isinstance(term.function, PathFunction) for term in risk.repricing):
        return None
    deviation = math.sqrt(risk.model.diffusion_variance(None) * risk.interval)
    return min(deviation, WIDEST_NODES) if deviation >= CLOSEST_NODES else None


def _on_lattice(risk: Risk, spacing: float) -> Floats:
    """(hedge, path), from fits at multiples of the spacing, which no other path can move."""
    paths = StockState(risk.spot, np.log(risk.spot))
    multiples, below, fractions = surround(paths.log_spot / spacing)
    nodes = Shocks(risk.model, risk.step, risk.interval, np.exp(multiples * spacing))

    parts, weights, other_gamma = [], [], risk.gamma
    for term in risk.repricing:
        assert not isinstance(term.function, PathFunction)
        parts.append(Convexity([RepricingTerm(1.0, term.function)]))
        weights.append(floats(term.weight))
        other_gamma = other_gamma - term.weight * term.function.quote(risk.step, paths).gamma
    if not all_zero(other_gamma):
        parts.append(Convexity([], gamma=1 / nodes.spot))
        weights.append(other_gamma * risk.spot)

    fits = _fit(nodes, parts, [Convexity(option.repricing) for option in risk.options.values()])
    units = np.zeros((1 + len(risk.options), risk.spot.size))
    for weight, fit in zip(weights, fits, strict=True):
        add_interpolated(units, weight, fit, below, fractions)
    return units

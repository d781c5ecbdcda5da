"""The regression of one date: where the knots go, and the penalised least squares."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from desksim.arrays import Floats
from desksim.kernels import additive
from desksim.pricing.cva.regression.regressors import LASTING, Name
from desksim.pricing.cva.regression.surface import Splines

KNOT_SHARES = np.array([0.003, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.997])
"""Of the paths, that lie below each knot. The kernels take no more knots than these."""
SORTED_PATHS = 2_000
CLOSEST_KNOTS = 0.04
"""As a share of the span of all of them."""
STIFFNESS = 1_000
"""Were the target all noise, the penalty on bends would weigh as much as so many paths."""
SHRINKAGE = 1e-3
"""Of all splines but that of the lasting value, which so takes what it explains as well as a spot
does. The deals' own Greeks then carry CVA's answer to jumps, and to moves beyond the sample."""


def fitted_splines(
    levels: Mapping[Name, Floats], chance: Floats | None, target: Floats, noise: float
) -> tuple[Splines, Splines]:
    """A spline of each figure that varies, and with a `chance` a second one that it multiplies.

    `noise` is the share of the target's variance that no figure is expected to explain.
    """
    quantiles = {name: _quantiles(level) for name, level in levels.items()}
    knots = {name: _spaced(each) for name, each in quantiles.items() if _varies(each)}
    if not knots:  # One straight spline carries the constant.
        knots[LASTING] = (level := quantiles[LASTING][0]) + np.array([-1, 1]) * (1 + abs(level))
    weight = _weights(levels[LASTING], quantiles[LASTING])
    scales = [weight] if chance is None else [weight, weight * chance]
    terms = [(name, scale) for scale in scales for name in knots]
    bounds = np.cumsum([0, *(knots[name].size + 1 for name, _ in terms)]).tolist()
    places = [slice(*pair) for pair in pairwise(bounds)]

    columns = np.empty((len(terms), target.size), np.uint32)
    basis = np.empty((len(terms), target.size, additive.BEARING))
    for n, (name, scale) in enumerate(terms):
        additive.spline_basis(knots[name], levels[name], scale, bounds[n], columns[n], basis[n])
    gram, solution = np.zeros((bounds[-1], bounds[-1])), np.zeros(bounds[-1])
    additive.normal_equations(columns, basis, weight * target, gram, solution)
    for (name, _), own in zip(terms, places, strict=True):
        shrinkage = 0.0 if name == LASTING else SHRINKAGE
        additive.add_penalties(knots[name], 1 + STIFFNESS * noise, shrinkage, gram[own, own])
    additive.solve_positive(gram, solution)

    plain, per_chance = dict[Name, Floats](), dict[Name, Floats]()
    for (name, scale), own in zip(terms, places, strict=True):
        splines = plain if scale is weight else per_chance
        splines[name] = additive.spline_terms(knots[name], solution[own])
    return plain, per_chance


def _quantiles(level: Floats) -> list[float]:
    places = (KNOT_SHARES * SORTED_PATHS).astype(int)
    quantiles: list[float] = np.sort(level[:SORTED_PATHS])[places].tolist()
    return quantiles


def _varies(quantiles: list[float]) -> bool:
    """By more than a table's rounding."""
    return quantiles[-1] - quantiles[0] > max(1e-7 * abs(quantiles[0]), 1e-30)


def _spaced(quantiles: list[float]) -> Floats:
    """Without those that crowd together."""
    first, *inner, last = quantiles
    knots, least = [first], CLOSEST_KNOTS * (last - first)
    for knot in inner:
        if min(knot - knots[-1], last - knot) >= least:
            knots.append(knot)
    return np.array([*knots, last])


def _weights(value: Floats, quantiles: list[float]) -> Floats:
    """Losses are noisier where the value is extreme, and a few such paths must not set the fit."""
    if not _varies(bulk := quantiles[1:-1]):
        return np.ones_like(value)
    span, median = bulk[-1] - bulk[0], bulk[len(bulk) // 2]
    weights: Floats = span / (span + np.abs(value - median))
    return weights

"""Differential regression (Huge and Savine, 2020): the splines of one date, by least squares.

Each training path gives one equation for the surface's value, and one for its derivative by each
risk factor. A derivative is multiplied by a typical move of its factor, so that all are in
currency. All of a path's equations are divided by its size, which grows with its width, its
value and its multiplier. So a few extreme paths do not set the fit.

The splines are penalised (P-splines), on the third and second differences of their coefficients
and by a ridge. A penalty "in paths" is a weight on the scale where one path's value equation has
about 1. That on the second differences is 1.
"""

import math
from collections.abc import Mapping

import numpy as np

from desksim.arrays import Amount, Floats
from desksim.kernels.splines import SIZE, add_equations, solve
from desksim.market import RiskFactor
from desksim.pricing.cva.regression.regressors import LASTING, Term, Terms
from desksim.pricing.cva.regression.spline import Knots, Spline
from desksim.pricing.cva.regression.surface import Surface
from desksim.pricing.marks import Mark

REACH = 3.0
"""So many deviations from zero, an expected exposure has become a straight line."""
STIFFNESS = 0.2
"""The penalty on the integral of a spline's squared third derivative, per deviation, in paths."""
SHRINKAGE = 0.03
"""The ridge penalty, in paths. The first term is spared, so that where terms are collinear it
takes the weight. The trades' own Greeks then carry CVA beyond the sample."""
LOADING = 1e-11
"""The share by which the diagonal is raised. Once a set's trades have all but settled, its
collateral is very many widths from zero, and rounding would swamp the penalties."""
DERIVATIVE_WEIGHT = 1.5
"""A derivative's equation is scaled by this × √(number of derivatives), against 1 for the value's:
each is a smaller part of the loss, with less noise."""
MOST_DERIVATIVES = 3
"""For each path. Where there are more risk factors, they share the paths out among them."""

_BENDS = np.diff(np.eye(SIZE), 2, axis=0)
_SECOND, _THIRD = (d.T @ d for d in (_BENDS, np.diff(_BENDS, axis=0, prepend=0.0, append=0.0)))
"""The sums of the squared differences of a spline's coefficients, as quadratic forms. The third
ones count the straight ends, so a spline flattens towards them."""


def fitted_surface(
    terms: Terms,
    paths: int,
    target: Floats,
    derivatives: Mapping[RiskFactor, tuple[Floats, Amount]],
) -> Surface:
    """The surface nearest to a target on the first so many paths.

    `derivatives` gives, by risk factor, the target's derivative and a typical move.
    """
    first = terms[LASTING]
    typical_width = float(np.exp(np.log(_level(first.width, slice(paths))).mean()))
    size = _level(first.width) + 0.2 * np.abs(first.level.value) + 0.05 * typical_width
    # The multiplier is zero throughout for a stock in which the set has no delta left.
    if first.multiplier is not None and (typical := first.multiplier.value[:paths].mean()):
        size *= (first.multiplier.value + typical) / 2
    knots = [_knots(term, paths) for term in terms.values()]
    normal = np.zeros((SIZE * len(terms) + 1, SIZE * len(terms)))

    def add(some: slice, factor: RiskFactor | None, wanted: Floats, scale: Amount) -> None:
        weight = (scale / size)[some]
        used = [(n, term) for n, term in enumerate(terms.values()) if _depends(term, factor)]
        rows = np.empty((len(used), 3, weight.size))
        for row, (n, term) in zip(rows, used, strict=True):
            on_value, on_slope = _weights(term, factor, some)
            row[0] = knots[n].places(term.ratio[some])
            row[1], row[2] = on_value * weight, on_slope * knots[n].density * weight
        add_equations(np.array([n for n, _ in used], np.intp), rows, wanted[some] * weight, normal)

    add(slice(paths), None, target, 1.0)
    groups = math.ceil(len(derivatives) / MOST_DERIVATIVES)
    emphasis = DERIVATIVE_WEIGHT * math.sqrt(groups * len(derivatives))
    for n, (factor, (derivative, move)) in enumerate(derivatives.items()):
        add(slice(n % groups, paths, groups), factor, derivative, move * emphasis)

    for n, (name, term) in enumerate(terms.items()):
        own, unit = slice(SIZE * n, SIZE * (n + 1)), typical_width if term.width is None else 1.0
        ridge = 1e-9 if name == LASTING else SHRINKAGE
        stiffness = STIFFNESS * (knots[n].density * term.deviation) ** 5
        normal[own, own] += (stiffness * _THIRD + _SECOND + ridge * np.eye(SIZE)) / unit**2
    normal[np.diag_indices(normal.shape[1])] *= 1 + LOADING
    coefficients = solve(normal).reshape(-1, SIZE)
    return Surface(dict(zip(terms, map(Spline.of, knots, coefficients), strict=True)))


def _knots(term: Term, paths: int) -> Knots:
    reach = math.inf if term.width is None else REACH * term.deviation
    return Knots.over(term.ratio[:paths], term.deviation, reach)


def _weights(term: Term, factor: RiskFactor | None, some: slice) -> tuple[Amount, Amount]:
    """The weights on g and on g' in a term's value, or in its derivative by a factor."""
    width, multiplier = _level(term.width, some), _level(term.multiplier, some)
    if factor is None:
        return multiplier * width, 0.0
    by_level, by_width, by_multiplier = (
        0.0
        if part is None or factor not in part.greeks.deltas
        else part.greeks.deltas[factor][some]
        for part in (term.level, term.width, term.multiplier)
    )
    return by_multiplier * width + multiplier * by_width, multiplier * (
        by_level - term.ratio[some] * by_width
    )


def _depends(term: Term, factor: RiskFactor | None) -> bool:
    parts = (part for part in (term.level, term.width, term.multiplier) if part is not None)
    return factor is None or any(factor in part.greeks.deltas for part in parts)


def _level(part: Mark | None, some: slice = slice(None)) -> Amount:
    return 1.0 if part is None else part.value[some]

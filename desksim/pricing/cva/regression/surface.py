"""One date's CVA as a sum of splines, and the least squares that find it."""

from collections.abc import Mapping
from functools import cache
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.kernels import additive
from desksim.pricing.cva.regression.regressors import Name, Regressor

KNOT_LEVELS = np.array([0.003, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.997])
"""The shares of paths below the knots."""
KNOT_PATHS = 2_000
CLOSEST_KNOTS = 0.01
"""As a share of the span of all of them."""
STIFFNESS = 1.0
"""The penalty on a spline's bends weighs as much as so many paths."""
SHRINKAGE = {"value": 1e-6, "lasting": 1e-9}
OTHER_SHRINKAGE = 1e-3
"""What the values can explain as well as a spot can goes to the values. Their own Greeks then
carry CVA's answer to jumps and to moves beyond the sample."""


@frozen(eq=False)
class Spline:
    """A quadratic spline that goes on straight beyond its knots."""

    knots: Floats
    pieces: Floats
    per_chance: Floats | None
    """The pieces of a second one, which is multiplied by the chance of default."""


@frozen
class Reading:
    """A surface and its derivatives on each path."""

    value: Floats
    slopes: Mapping[Name, Floats]
    bends: Mapping[Name, Floats]
    per_factor: Floats | None

    def per_values(self, figures: Mapping[Name, Regressor]) -> tuple[Floats, Floats | None]:
        """The derivatives by the value and by the dated value, through all the figures."""
        per_value, per_dated = np.zeros_like(self.value), None
        for name, slope in self.slopes.items():
            figure = figures[name]
            if figure.per_value is not None:
                per_value += figure.per_value * slope
            if figure.per_dated is not None:
                per_dated = figure.per_dated * slope
        return per_value, per_dated

    def floor(self) -> None:
        """Make it zero and flat where it is negative."""
        below = np.flatnonzero(self.value < 0)
        for figure in (self.value, *self.slopes.values(), *self.bends.values(), self.per_factor):
            if figure is not None:
                figure[below] = 0.0


@frozen
class Chance:
    """The chance of default by the last date, as it varies with a random hazard factor x.

    Up to a constant and a scale it is (1 − exp(−steepness × (x − centre))) / steepness.
    """

    steepness: float
    centre: float
    spread: float

    @classmethod
    def of(cls, steepness: float, factor: Floats) -> Self:
        """Scaled to vary by about one over these paths."""
        centre = float(factor.mean())
        spread = max(float(factor.std()), 1e-6 * centre, 1e-12)
        return cls(min(steepness, 1 / max(centre, spread)), centre, spread)

    def at(self, factor: Floats) -> Floats:
        """A ratio stands in for the exponential: it is as concave, bounded, and quicker."""
        away = factor - self.centre
        return away / (self.spread + 0.5 * self.steepness * self.spread * away)

    def slope(self, factor: Floats) -> Floats:
        """By the factor."""
        return 1 / (self.spread * (1 + 0.5 * self.steepness * (factor - self.centre)) ** 2)


@frozen(eq=False)
class Surface:
    """CVA on one date, given survival to it and before it is floored at zero."""

    constant: float
    splines: Mapping[Name, Spline]
    chance: Chance | None

    @classmethod
    def fitted(
        cls,
        levels: Mapping[Name, Floats],
        target: Floats,
        chance: Chance | None,
        factor: Floats | None,
    ) -> Self:
        """The weighted least squares of `target`."""
        knots = {name: _knots(level) for name, level in levels.items()}
        # A value that never varies still has a spline, to carry the constant.
        knots = {n: each for n, each in knots.items() if each.size > 1} or {
            Name("value"): knots[Name("value")]
            + np.array([-1, 1]) * (1 + abs(knots[Name("value")]))
        }
        weight = _weights(levels.get(Name("lasting"), levels[Name("value")]))
        scales = [weight]
        if chance is not None and factor is not None:
            scales.append(weight * chance.at(factor))
        terms = [(name, scale) for scale in scales for name in knots]
        bounds = np.cumsum([0, *(knots[name].size + 1 for name, _ in terms)])

        columns = np.empty((len(terms), target.size), np.uint32)
        basis = np.empty((len(terms), target.size, additive.BEARING))
        for n, (name, scale) in enumerate(terms):
            additive.spline_basis(knots[name], levels[name], scale, bounds[n], columns[n], basis[n])
        gram, solution = np.zeros((bounds[-1], bounds[-1])), np.zeros(bounds[-1])
        additive.normal_equations(columns, basis, weight * target, gram, solution)
        for n, (name, _) in enumerate(terms):
            own = gram[bounds[n] : bounds[n + 1], bounds[n] : bounds[n + 1]]
            own.flat[:: len(own) + 1] *= 1 + SHRINKAGE.get(name.kind, OTHER_SHRINKAGE)
            own += STIFFNESS * _bending(knots[name])
        additive.solve_positive(gram, solution)

        pieces = [
            additive.spline_pieces(knots[name], solution[bounds[n] : bounds[n + 1]])
            for n, (name, _) in enumerate(terms)
        ]
        splines = {
            name: Spline(each, pieces[n], pieces[len(knots) + n] if len(scales) > 1 else None)
            for n, (name, each) in enumerate(knots.items())
        }
        return cls(0.0, splines, chance)

    def value(self, regressors: Mapping[Name, Regressor], factor: Floats | None) -> Floats:
        """The value alone."""
        total = np.full_like(regressors[Name("value")].level, self.constant)
        for name, spline in self.splines.items():
            additive.add_spline(spline.knots, spline.pieces, regressors[name].level, total)
        if self.chance is not None and factor is not None:
            second = np.zeros_like(total)
            for name, spline in self.splines.items():
                assert spline.per_chance is not None
                additive.add_spline(spline.knots, spline.per_chance, regressors[name].level, second)
            total += self.chance.at(factor) * second
        return total

    def read(self, regressors: Mapping[Name, Regressor], factor: Floats | None) -> Reading:
        """The value and its derivatives."""
        total = np.full_like(regressors[Name("value")].level, self.constant)
        slopes, bends = {}, {}
        for name, spline in self.splines.items():
            slopes[name], bends[name] = _add(spline.knots, spline.pieces, regressors[name], total)
        if self.chance is None or factor is None:
            return Reading(total, slopes, bends, None)
        second, chance = np.zeros_like(total), self.chance.at(factor)
        for name, spline in self.splines.items():
            assert spline.per_chance is not None
            slope, bend = _add(spline.knots, spline.per_chance, regressors[name], second)
            slopes[name] += chance * slope
            bends[name] += chance * bend
        total += chance * second
        return Reading(total, slopes, bends, second * self.chance.slope(factor))


def _add(knots: Floats, pieces: Floats, at: Regressor, total: Floats) -> tuple[Floats, Floats]:
    slope, bend = np.empty_like(total), np.empty_like(total)
    additive.add_spline_with_slopes(knots, pieces, at.level, total, slope, bend)
    return slope, bend


def _knots(level: Floats) -> Floats:
    """At quantiles, but for those that crowd together. There is one if nothing varies."""
    ordered = np.sort(level[:KNOT_PATHS])
    first, *inner, last = ordered[(KNOT_LEVELS * ordered.size).astype(int)].tolist()
    if last - first <= max(1e-7 * abs(first), 1e-30):
        return np.array([first])
    knots, least = [first], CLOSEST_KNOTS * (last - first)
    for knot in inner:
        if min(knot - knots[-1], last - knot) >= least:
            knots.append(knot)
    return np.array([*knots, last])


def _weights(value: Floats) -> Floats:
    """Losses are noisier where the value is extreme, and a few such paths must not set the fit."""
    low, middle, high = np.sort(value[:KNOT_PATHS])[
        [KNOT_PATHS // 20, KNOT_PATHS // 2, -KNOT_PATHS // 20]
    ]
    if high - low <= 1e-30:
        return np.ones_like(value)
    weights: Floats = (high - low) / (high - low + np.abs(value - middle))
    return weights


def _bending(knots: Floats) -> Floats:
    """The sum of squares of how far each coefficient is from the line through its neighbours."""
    places = np.concatenate((knots[:1], (knots[:-1] + knots[1:]) / 2, knots[-1:]))
    share = (places[1:-1] - places[:-2]) / (places[2:] - places[:-2])
    below, on, above = _diagonals(places.size)
    misses = on - (1 - share[:, None]) * below - share[:, None] * above
    penalty: Floats = np.einsum("ij,ik->jk", misses, misses)
    return penalty


@cache
def _diagonals(size: int) -> tuple[Floats, ...]:
    return tuple(np.eye(size - 2, size, shift) for shift in range(3))

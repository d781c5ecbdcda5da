"""One date's CVA as a sum of splines, and its derivatives."""

from collections.abc import Mapping
from typing import Self, TypeAlias

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.kernels.additive import add_spline, add_spline_with_slopes
from desksim.pricing.cva.regression.regressors import LASTING, Name, Regressor

Splines: TypeAlias = Mapping[Name, Floats]
"""Of each figure, in the form that `kernels.additive` reads."""


@frozen
class Reading:
    """A surface on each path, with its first and second derivatives by each figure."""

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
    """The chance of default by the last date, as it varies with a random hazard factor.

    At a distance d from the factor's centre it is 1 − exp(−steepness × d), up to a constant and a
    scale. The ratio d / (1 + steepness × d / 2) stands in for that: it is as concave at the
    centre, bounded too, and quicker.
    """

    steepness: float
    centre: float
    spread: float

    @classmethod
    def of(cls, steepness: float, factor: Floats) -> Self:
        """Scaled to vary by about one over these paths, and with no pole above zero."""
        centre = float(factor.mean())
        spread = max(float(factor.std()), 1e-6 * centre, 1e-12)
        return cls(min(steepness, 1 / max(centre, spread)), centre, spread)

    def at(self, factor: Floats) -> Floats:
        """On each path."""
        away = factor - self.centre
        return away / (self.spread + 0.5 * self.steepness * self.spread * away)

    def slope(self, factor: Floats) -> Floats:
        """By the factor."""
        return 1 / (self.spread * (1 + 0.5 * self.steepness * (factor - self.centre)) ** 2)


@frozen(eq=False)
class Surface:
    """CVA on one date, given survival to it and before it is floored at zero."""

    splines: Splines
    per_chance: Splines
    """These are multiplied by the `chance`. Without one there are none."""
    chance: Chance | None
    constant: float = 0.0

    def value(self, figures: Mapping[Name, Regressor], factor: Floats | None) -> Floats:
        """The value alone."""
        total = _summed(self.splines, figures, self.constant)
        if self.chance is not None and factor is not None:
            total += self.chance.at(factor) * _summed(self.per_chance, figures, 0.0)
        return total

    def read(self, figures: Mapping[Name, Regressor], factor: Floats | None) -> Reading:
        """The value and its derivatives."""
        first = _read(self.splines, figures, self.constant)
        if self.chance is None or factor is None:
            return first
        second, chance = _read(self.per_chance, figures, 0.0), self.chance.at(factor)
        return Reading(
            first.value + chance * second.value,
            {name: slope + chance * second.slopes[name] for name, slope in first.slopes.items()},
            {name: bend + chance * second.bends[name] for name, bend in first.bends.items()},
            second.value * self.chance.slope(factor),
        )


def _summed(splines: Splines, figures: Mapping[Name, Regressor], constant: float) -> Floats:
    total = np.full_like(figures[LASTING].level, constant)
    for name, terms in splines.items():
        add_spline(terms, figures[name].level, total)
    return total


def _read(splines: Splines, figures: Mapping[Name, Regressor], constant: float) -> Reading:
    total = np.full_like(figures[LASTING].level, constant)
    slopes, bends = ({name: np.empty_like(total) for name in splines} for _ in range(2))
    for name, terms in splines.items():
        add_spline_with_slopes(terms, figures[name].level, total, slopes[name], bends[name])
    return Reading(total, slopes, bends, None)

"""A sum of terms with their fitted splines, and its Greeks by the chain rule.

A term m w g(z), with z = a / w for its level a, has the partial derivatives m g' by a,
m (g − z g') by w, and w g by m. By a spot x, its second derivative is what those give with the
gammas of a and w, plus (m g'' / w) (∂a/∂x − z ∂w/∂x)².
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.kernels.chain_rule import add_squared_difference
from desksim.kernels.elementwise import add_product
from desksim.market import RiskFactor
from desksim.pricing.cva.regression.regressors import Term, Terms
from desksim.pricing.cva.regression.spline import Spline
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark


@frozen(eq=False)
class Surface:
    """A function of the state on one date."""

    splines: Mapping[str | RiskFactor, Spline]
    """By the name of their term."""
    constant: float = 0.0

    def value(self, terms: Terms) -> Floats:
        """On each path."""
        total = np.full_like(next(iter(terms.values())).level.value, self.constant)
        for name, spline in self.splines.items():
            spline.add_to(total, terms[name].ratio, terms[name].scale)
        return total

    def scaled(self, scale: float, constant: float) -> "Surface":
        """A multiple of its splines, with `constant` in place of its own."""
        splines = {name: Spline(g.knots, scale * g.table) for name, g in self.splines.items()}
        return Surface(splines, constant)


class Reading:
    """A surface and its derivatives on each path. Where it is negative they are all zero."""

    def __init__(self, surface: Surface, terms: Terms) -> None:
        self.value = np.full_like(next(iter(terms.values())).level.value, surface.constant)
        self._partials: dict[int, tuple[Greeks, Floats]] = {}
        """The derivative by each variable, beside its Greeks. Terms share their variables."""
        self._curvatures: list[tuple[Term, Floats]] = []
        """Each term with its m g'' / w."""
        for name, spline in surface.splines.items():
            self._add(terms[name], spline)
        below = np.flatnonzero(self.value < 0)
        partials = (partial for _, partial in self._partials.values())
        for array in (self.value, *partials, *(bend for _, bend in self._curvatures)):
            array[below] = 0.0

    def _add(self, term: Term, spline: Spline) -> None:
        ratio = term.ratio
        rows = spline.with_derivatives(ratio)
        if term.multiplier is not None:
            self._add_partial(term.multiplier, rows[0] * (term.width.value if term.width else 1.0))
            rows *= term.multiplier.value
        height, slope, bend = rows
        if term.width is None:
            self.value += height
        else:
            add_product(self.value, False, 1.0, height, term.width.value)
            add_product(height, False, -1.0, ratio, slope)
            self._add_partial(term.width, height)
            bend /= term.width.value
        self._add_partial(term.level, slope)
        self._curvatures.append((term, bend))

    def _add_partial(self, variable: Mark, partial: Floats) -> None:
        _, total = self._partials.setdefault(id(variable.greeks), (variable.greeks, partial))
        if total is not partial:
            total += partial

    @property
    def first_partial(self) -> tuple[Mark, Floats]:
        """The first term's level, and the partial derivative by it."""
        level = self._curvatures[0][0].level
        return level, self._partials[id(level.greeks)][1]

    @cached_property
    def greeks(self) -> Greeks:
        """By every risk factor that a term depends on."""
        deltas, gammas = dict[RiskFactor, Floats](), dict[RiskFactor, Floats]()
        for greeks, partial in self._partials.values():
            for totals, own in ((deltas, greeks.deltas), (gammas, greeks.gammas)):
                for factor, greek in own.items():
                    if factor in totals:
                        add_product(totals[factor], False, 1.0, partial, greek)
                    else:
                        totals[factor] = partial * greek
        for term, curvature in self._curvatures:
            for spot in term.level.greeks.gammas:
                slope = term.level.greeks.deltas[spot]
                if term.width is None:
                    add_product(gammas[spot], False, 1.0, curvature, slope * slope)
                else:
                    widening = term.width.greeks.deltas[spot]
                    add_squared_difference(gammas[spot], curvature, slope, term.ratio, widening)
        return Greeks(deltas, gammas)

    def delta_changes(self, moves: Mapping[RiskFactor, Floats]) -> dict[RiskFactor, Floats]:
        """How each spot's delta answers small moves in all the spots: Σ over y of Γ[x, y] dy.

        Of the cross gammas it counts those from the curvature of the splines, which are most.
        """
        changes = {spot: gamma * moves[spot] for spot, gamma in self.greeks.gammas.items()}
        for term, curvature in self._curvatures if len(changes) > 1 else ():
            if term.width is not None:
                level, width = term.level.greeks.deltas, term.width.greeks.deltas
                slopes = {spot: level[spot] - term.ratio * width[spot] for spot in changes}
                own = {spot: slope * moves[spot] for spot, slope in slopes.items()}
                together = sum(own.values())
                for spot, slope in slopes.items():
                    changes[spot] += curvature * slope * (together - own[spot])
        return changes

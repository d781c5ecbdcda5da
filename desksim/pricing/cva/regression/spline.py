"""A cubic spline of one variable, with its knots spread over a sample of that variable."""

from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.kernels.splines import CELLS, add_values, polynomials, with_derivatives

SORTED, LEFT_OUT = 1_000, 5
"""The knots span the first so many points of a sample, but for so many at each end."""


@frozen
class Knots:
    """Equally spaced, from `low`."""

    low: float
    density: float
    """Cells per unit of the variable."""

    @classmethod
    def over(cls, sample: Floats, least_span: float, reach: float) -> Self:
        """Over the bulk of a sample, as far as that is within `reach` of zero."""
        ordered = np.sort(sample[:SORTED])
        low, high = (min(max(float(ordered[n]), -reach), reach) for n in (LEFT_OUT, ~LEFT_OUT))
        span = max(high - low, least_span)
        return cls((low + high - span) / 2, CELLS / span)

    def places(self, x: Floats) -> Floats:
        """In cells from the first knot."""
        return (x - self.low) * self.density


@frozen(eq=False)
class Spline:
    """It is straight beyond its knots."""

    knots: Knots
    table: Floats

    @classmethod
    def of(cls, knots: Knots, coefficients: Floats) -> Self:
        """From the coefficients of its B-splines."""
        return cls(knots, polynomials(coefficients))

    def add_to(self, total: Floats, x: Floats, weights: Floats | None) -> None:
        """Add its value at x, times any weights."""
        weights = x[:0] if weights is None else weights
        add_values(self.table, self.knots.low, self.knots.density, x, weights, total)

    def with_derivatives(self, x: Floats) -> Floats:
        """(3, point): its value at x, and its first and second derivatives."""
        return with_derivatives(self.table, self.knots.low, self.knots.density, x)

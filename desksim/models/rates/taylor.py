"""Taylor series of exp(rate × x) in the Hull-White factor x, cut where the rest is negligible."""

import numpy as np

from desksim.arrays import Amount, Floats, floats
from desksim.models.rates.hull_white import HullWhite

REMAINDER = 1e-12
"""The first term left out, at the edge of the factor's reach."""
DEVIATIONS = 6.0
SPARE_REACH = 0.02
"""For paths that do not start from today's curve, such as those on which CVA is fitted."""


def reach(model: HullWhite, time: Amount) -> Floats:
    """The size of the factor up to which a series must hold. It is zero if x stays there."""
    return model.reach(time, DEVIATIONS) + SPARE_REACH * (model.vol > 0)


def terms_needed(exponent: float) -> int:
    """How many terms of exp(z) matter up to this size of z. Three give a delta and a gamma."""
    terms, remainder = 3, exponent**3 / 6
    while remainder > REMAINDER:
        terms += 1
        remainder *= exponent / terms
    return terms


def taylor(model: HullWhite, time: float, rates: Floats) -> Floats:
    """The coefficients rateⁿ / n!, with the shape (rate, n), as far as any matters at a time."""
    terms = terms_needed(float(reach(model, time) * np.abs(rates).max()))
    ratios = rates[:, None] / np.arange(1, terms)
    return floats(np.cumprod(np.column_stack([np.ones_like(rates), ratios]), axis=1))

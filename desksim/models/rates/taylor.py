"""Taylor series of exp(rate × x) in the Hull-White factor x, cut where the rest is negligible."""

import numpy as np

from desksim.arrays import Floats, floats
from desksim.models.rates.hull_white import HullWhite

REMAINDER = 1e-12
"""The first term left out, at the edge of the factor's reach."""
DEVIATIONS = 6.0
SPARE_REACH = 0.02
"""For paths that do not start from today's curve, such as those on which CVA is fitted."""


def terms_needed(model: HullWhite, time: float, rate: float) -> int:
    """How many terms matter at a time. Three give a delta and a gamma where x stays at zero."""
    if model.vol == 0:
        return 3
    exponent = abs(rate) * (float(model.reach(time, DEVIATIONS)) + SPARE_REACH)
    terms, remainder = 3, exponent**3 / 6
    while remainder > REMAINDER:
        terms += 1
        remainder *= exponent / terms
    return terms


def taylor(model: HullWhite, time: float, rates: Floats) -> Floats:
    """(rate, power): the coefficients rateⁿ / n!, as far as any matters at a time."""
    terms = terms_needed(model, time, float(np.abs(rates).max()))
    ratios = rates[:, None] / np.arange(1, terms)
    return floats(np.cumprod(np.column_stack([np.ones_like(rates), ratios]), axis=1))

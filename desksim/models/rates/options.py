"""Today's prices of European options on bonds and swaps under Hull-White, per unit of notional."""

import math

import numpy as np

from desksim.arrays import Amount, Floats, floats
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite


def bond_option(
    model: HullWhite, curve: RateCurve, sign: int, expiry: float, maturity: Amount, strike: Amount
) -> Floats:
    """A call (sign 1) or a put (sign −1) on a zero-coupon bond.

    The bond's price at expiry is lognormal, with a deviation of B(T − t) √y(t). So this is Black's
    formula on the forward price.
    """
    from scipy.special import ndtr

    bond, cash = curve.discount(0.0, maturity), strike * curve.discount(0.0, expiry)
    deviation = model.duration(floats(maturity) - expiry) * np.sqrt(model.variance(expiry))
    deviation = np.maximum(deviation, 1e-100)
    d1 = np.log(bond / cash) / deviation + deviation / 2
    return floats(sign * (bond * ndtr(sign * d1) - cash * ndtr(sign * (d1 - deviation))))


def swaption(
    model: HullWhite, curve: RateCurve, sign: int, bounds: Floats, accruals: Floats, strike: float
) -> float:
    """A payer (sign 1) or a receiver (sign −1) swaption, which expires as its swap starts.

    `bounds` are the start and then the end of each fixed period. At expiry the payer swap is worth
    1 − Σ cᵢ P(t, Tᵢ), which is zero at one level x* of the factor. So the option is a sum of bond
    options, each struck at its bond's price at x* (Jamshidian's decomposition).
    """
    from scipy.optimize import brentq

    expiry, ends = float(bounds[0]), bounds[1:]
    coupons = strike * accruals + (ends == ends[-1])
    critical = brentq(lambda x: coupons @ model.bond(curve, expiry, ends, x) - 1, -5, 5, xtol=1e-15)
    strikes = model.bond(curve, expiry, ends, critical)
    return float(coupons @ bond_option(model, curve, -sign, expiry, ends, strikes))


def at_the_money_normal_vol(
    model: HullWhite, curve: RateCurve, expiry: float, tenor: float
) -> float:
    """The normal volatility of an at-the-money swaption on a swap with a yearly fixed leg.

    At the money, Bachelier's price is annuity × volatility × √(expiry / 2π).
    """
    ends = expiry + tenor - np.arange(math.ceil(tenor - 1e-9))[::-1]
    bounds = np.append(expiry, ends)
    accruals, bonds = np.diff(bounds), curve.discount(0.0, bounds)
    annuity = float(accruals @ bonds[1:])
    price = swaption(model, curve, 1, bounds, accruals, float(bonds[0] - bonds[-1]) / annuity)
    return price / (annuity * math.sqrt(expiry / (2 * math.pi)))

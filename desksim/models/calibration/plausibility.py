"""The checks that refuse an absurd calibration, each with the likely cause.

A search always ends somewhere, so quotes in the wrong units would still give parameters. The limits
here are far wider than any market's: they catch a wrong file, and not a poor model. The symbols
are those of `forwards.py`.
"""

import math
from collections.abc import Mapping
from statistics import median

import numpy as np

from desksim.arrays import Floats
from desksim.errors import InputError, warn

FAR_STRIKE = 4.0
"""A chain whose median strike is beyond this multiple of the spot is suspect, either way up."""
FAR_FORWARD = 2.0
"""So is one whose nearest forward is beyond this multiple of S exp((r − q) T)."""
LIKELY_RATES = -0.05, 0.25
"""An implied rate outside this range draws a warning."""
LARGE_ERROR = 0.5
"""A fit's root mean square error, as a share of the mean implied volatility."""


def check_strikes(strikes: Floats, spot: float) -> None:
    """Refuse strikes, of shape (quotes,), that are in other units than the spot.

    Far strikes alone are no fault, so the chain must also have none within a factor 2 of the spot.
    """
    ratio = float(np.median(strikes)) / spot
    if max(ratio, 1 / ratio) > FAR_STRIKE and np.abs(np.log(strikes / spot)).min() > math.log(2):
        raise InputError(
            f"has strikes from {strikes.min():g} to {strikes.max():g}, far from the spot of "
            f"{spot:g}. The strikes' scale may be {_power_of_ten(ratio):g} times the spot's, or "
            "the spot may be another stock's. Give strikes, prices and spot in the same units."
        )


def check_parity(discounts: Mapping[float, float]) -> None:
    """Refuse discount factors D, by maturity in years, of which most fit no likely rate.

    The bounds are those of the likely rates, widened by a factor 2 for noisy quotes. Giving a rate
    cannot mend such a chain, so this is checked even then.
    """
    lowest, highest = LIKELY_RATES
    absurd = [
        discount
        for time, discount in discounts.items()
        if not math.exp(-highest * time) / 2 < discount < 2 * math.exp(-lowest * time)
    ]
    if 2 * len(absurd) <= len(discounts):
        return
    discount = median(absurd)
    if discount <= 0:
        cause = "Check that calls and puts are not swapped, and that the price columns are prices."
    elif discount < 0.2:
        cause = (
            f"The strikes' scale may be {_power_of_ten(1 / discount):g} times the prices'. "
            "Give strikes and prices in the same units."
        )
    elif discount > 5:
        cause = (
            f"The prices may be in cents or per contract, at {_power_of_ten(discount):g} times "
            "the strikes' scale. Give them per share, in the strikes' units."
        )
    else:
        cause = "Check that the prices are of one stock at one moment, and are not stale."
    raise InputError(
        "the quotes do not keep put-call parity at any likely rate: they imply a discount factor "
        f"of {discount:.3g}. {cause}"
    )


def check_rate(rate: float) -> None:
    """Refuse an implied rate beyond ±100%, and warn of one that is unlikely."""
    cause = (
        f"put-call parity implies a rate of {rate:.1%}. The quotes may be stale or too near expiry "
        "to show the rate, or the valuation date may be wrong. Check that date, and give rate."
    )
    if abs(rate) > 1:
        raise InputError(cause)
    if not LIKELY_RATES[0] <= rate <= LIKELY_RATES[1]:
        warn(f"In this chain, {cause}")


def check_forwards(
    forwards: Mapping[float, float], spot: float, rate: float, dividend_yield: float
) -> None:
    """Refuse a spot that does not belong with the forwards, which are by maturity in years.

    It shows as an implied q beyond ±100%, or where q is given, in the nearest forward.
    """
    if not forwards:
        return
    time, forward = min(forwards.items())
    miss = math.log(forward / spot) - (rate - dividend_yield) * time
    if abs(dividend_yield) > 1 or abs(miss) > math.log(FAR_FORWARD):
        raise InputError(
            f"put-call parity implies a forward of {forward:.6g} in {365 * time:.0f} days, which "
            f"no likely dividend yield reaches from a spot of {spot:g}. Give the spot of this "
            "stock at the moment of the quotes, in the strikes' units."
        )


def check_prices(unreadable: int, quotes: int) -> None:
    """Refuse a chain in which most quotes out of the money have no implied volatility."""
    if 2 * unreadable > quotes:
        raise InputError(
            f"{unreadable:,} of its {quotes:,} prices out of the money are too high for any "
            "volatility. They may be in cents or per contract. Give them per share, in the "
            "strikes' units."
        )


def check_fit(at_bounds: Mapping[str, float], error: float, mean_vol: float) -> None:
    """Refuse a fit that has parameters at a bound of their search, and a large error too.

    `error` is the root mean square error in implied volatility. Both volatilities are decimals.
    """
    if at_bounds and error > LARGE_ERROR * mean_vol:
        ended = " and ".join(f"{name} at {value:.4g}" for name, value in at_bounds.items())
        raise InputError(
            f"cannot be fitted: the search ended on a bound, with {ended}, and an error of "
            f"{100 * error:.3g} volatility points on quotes that average {100 * mean_vol:.3g}. "
            "Check that strikes, prices and spot are in the same units, that maturities are in "
            "years or dates, and that the valuation date is right."
        )


def _power_of_ten(ratio: float) -> float:
    """The power of ten nearest to a ratio, on a logarithmic scale."""
    return float(10.0 ** round(math.log10(ratio)))

"""The rate, the forwards and the dividend yield that a chain's own prices imply.

By put-call parity, call − put = discount × (forward − strike) under any model. Over the strikes
of one expiry, the slope gives the discount and the zero gives the forward. Medians take the place
of least squares, since a chain always holds a few stale quotes.
"""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.errors import InputError, warn
from desksim.models.calibration.chain import Chain
from desksim.parameters import Parameters, number, parameter

NEAREST_STRIKES = 8
"""A forward is read from so many strikes around it, where both options trade."""
MOST_STRIKES = 200
NEAREST_EXPIRIES = 6
"""A spot is read from the forwards of so many."""
STALE_SPOT = 0.005
"""A shown spot that is further than this from the implied one belongs to another moment."""


@frozen(kw_only=True)
class Known(Parameters):
    """What the user states of the market. The rest is read from the quotes."""

    spot: float | None = parameter(number(1e-8, 1e12, like=100), None)
    rate: float | None = parameter(number(-1, 1, like=0.03), None)
    dividend_yield: float | None = parameter(number(-1, 1, like=0.01), None)


@frozen
class Carry:
    """Each expiry's own forward, and the flat rate and yield that come nearest to them all."""

    spot: float
    rate: float
    dividend_yield: float
    forwards: dict[float, float]


@frozen(eq=False)
class _Pairs:
    """The strikes of one expiry that have both a call and a put, the nearest to the money first."""

    strike: Floats
    difference: Floats
    """The call less the put."""

    @classmethod
    def of(cls, expiry: Chain) -> Self:
        calls, puts = expiry.only(expiry.sign > 0), expiry.only(expiry.sign < 0)
        strike, call, put = np.intersect1d(calls.strike, puts.strike, return_indices=True)
        difference = calls.mid[call] - puts.mid[put]
        money = np.median(strike + difference) if strike.size else 0.0
        order = np.argsort(np.abs(strike - money), kind="stable")[:MOST_STRIKES]
        return cls(strike[order], difference[order])

    def forward(self, discount: float) -> float:
        return float(np.median((self.strike + self.difference / discount)[:NEAREST_STRIKES]))

    def discount(self, american: bool) -> float | None:
        """Early exercise adds most to a put in the money, so those American ones are left out."""
        usable = self.difference > 0 if american else np.full(self.strike.size, True)
        if np.count_nonzero(usable) < 2:
            return None
        return -_median_slope(self.strike[usable], self.difference[usable])


def implied_carry(chain: Chain, known: Known) -> Carry:
    """From quotes that all have a bid and time left, and of which none is a duplicate."""
    pairs = {time: _Pairs.of(expiry) for time, expiry in chain.expiries().items()}
    paired = {time: each for time, each in pairs.items() if each.strike.size}
    rate = _rate(paired, chain.american) if known.rate is None else known.rate
    forwards = {time: each.forward(math.exp(-rate * time)) for time, each in paired.items()}
    forwards = {time: forward for time, forward in forwards.items() if forward > 0}
    spot = _spot(chain.spot, forwards) if known.spot is None else known.spot
    if known.dividend_yield is not None:
        dividend_yield = known.dividend_yield
    elif forwards:
        times, growths = np.array(list(forwards)), np.log(np.array(list(forwards.values())) / spot)
        dividend_yield = rate - _weighted_median(growths / times, times)
    else:
        raise InputError(
            "no strike has both a call and a put, so no forward can be implied. "
            "Give dividend_yield, which may be 0."
        )
    if not forwards:
        forwards = {time: spot * math.exp((rate - dividend_yield) * time) for time in pairs}
    return Carry(spot, rate, dividend_yield, forwards)


def _rate(pairs: dict[float, _Pairs], american: bool) -> float:
    """An error in a discount is an error in the rate over the time, so late expiries count most."""
    slopes = {time: each.discount(american) for time, each in pairs.items()}
    discounts = {time: slope for time, slope in slopes.items() if slope is not None}
    if not discounts:
        raise InputError(
            "no expiry has both a call and a put at two strikes, so no rate can be implied. "
            "Give rate, such as 0.03."
        )
    times = np.array(list(discounts))
    rate = _weighted_median(-np.log(np.maximum(list(discounts.values()), 1e-300)) / times, times**2)
    if abs(rate) > 1:
        raise InputError(
            "the quotes do not keep put-call parity at any likely rate. Check that calls and puts "
            "are not swapped and that prices are per share, or give rate."
        )
    return rate


def _spot(shown: float | None, forwards: dict[float, float]) -> float:
    """The spot that was shown, unless the forwards lead back to another."""
    times, logs = np.array(list(forwards)), np.log(list(forwards.values()))
    times, logs = times[:NEAREST_EXPIRIES], logs[:NEAREST_EXPIRIES]
    if len(times) < 2:
        if shown is None:
            raise InputError("has no spot, nor two forwards that imply one. Give spot.")
        return shown
    implied = float(np.exp(np.median(logs - _median_slope(times, logs) * times)))
    if shown is not None and abs(shown / implied - 1) <= STALE_SPOT:
        return shown
    start = "has no spot" if shown is None else f"shows a spot of {shown:g}"
    warn(
        f"The chain {start}, and its forwards imply {implied:.6g}, which is used. "
        "To use another, give spot."
    )
    return implied


def _median_slope(x: Floats, y: Floats) -> float:
    """Theil and Sen's, for distinct x. Importing scipy.stats for it would take over a second."""
    first, second = np.triu_indices(x.size, 1)
    return float(np.median((y[second] - y[first]) / (x[second] - x[first])))


def _weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))

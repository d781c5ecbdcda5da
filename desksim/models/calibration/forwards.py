"""The rates, the forwards and the dividend yields that a chain's own prices imply.

European options of one maturity T keep put-call parity under any model (Stoll, 1969):

    C(K) − P(K) = D (F − K),   D = exp(−r T),   F = S exp((r − q) T)

C and P are the mid prices of the call and the put at strike K, D is the discount factor, F the
forward, S the spot, r the rate and q the dividend yield. Over the strikes of one expiry, C − P is
a line whose slope is −D and whose zero is F. Medians take the place of least squares, since a chain
always holds a few stale quotes.

Prices are per share, times are in years, and r and q are continuously compounded decimals a year.
"""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.errors import InputError, warn
from desksim.models.calibration.carry import (
    ROUGHEST_RATE,
    Carry,
    Estimate,
    curve_of,
    term_structure,
)
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.plausibility import (
    check_forwards,
    check_parity,
    check_rate,
    check_strikes,
)
from desksim.parameters import Parameters, number, parameter

NEAREST_STRIKES = 8
"""A forward is read from so many strikes around it, where both options trade."""
MOST_STRIKES = 200
"""A discount factor is read from at most so many, since its cost grows with their square."""
NEAREST_EXPIRIES = 6
"""A spot is read from the forwards of so many expiries."""
LEAST_NOISE = 1e-6
"""Of the forward, for quotes that have one price and so no spread."""
STALE_SPOT = 0.005
"""A shown spot that is further than this share from the implied one belongs to another moment."""


@frozen(kw_only=True)
class Known(Parameters):
    """What the user states of the market. The rest is read from the quotes."""

    spot: float | None = parameter(number(1e-8, 1e12, like=100), None)
    rate: float | None = parameter(number(-1, 1, like=0.03), None)
    dividend_yield: float | None = parameter(number(-1, 1, like=0.01), None)


@frozen(eq=False)
class _ParityLine:
    """C − P against K, for the strikes of one expiry that have both a call and a put.

    Both arrays have shape (strikes,), and start with the strike nearest to the forward.
    """

    strike: Floats
    difference: Floats
    """The call's mid less the put's."""
    noise: float
    """A quarter of the median bid-ask spread near the forward: how well a mid is known."""

    @classmethod
    def of(cls, expiry: Chain) -> Self:
        """The line of one expiry's quotes. Strikes are sorted by a rough forward, with D = 1."""
        calls, puts = expiry.only(expiry.sign > 0), expiry.only(expiry.sign < 0)
        strike, call, put = np.intersect1d(calls.strike, puts.strike, return_indices=True)
        difference = calls.mid[call] - puts.mid[put]
        rough_forward = np.median(strike + difference) if strike.size else 0.0
        order = np.argsort(np.abs(strike - rough_forward), kind="stable")[:MOST_STRIKES]
        spreads = (calls.ask - calls.bid)[call] + (puts.ask - puts.bid)[put]
        noise = float(np.median(spreads[order[:NEAREST_STRIKES]])) / 8 if strike.size else 0.0
        return cls(strike[order], difference[order], max(noise, LEAST_NOISE * float(rough_forward)))

    def forward(self, discount: float) -> float:
        """F, as the median of K + (C − P) / D over the strikes nearest to it."""
        return float(np.median((self.strike + self.difference / discount)[:NEAREST_STRIKES]))

    def discount(self, american: bool) -> float | None:
        """D, as minus the slope of the line. It is None with fewer than two usable strikes.

        Early exercise adds most to a put in the money, so American strikes with P ≥ C are left out.
        """
        usable = self.difference > 0 if american else np.full(self.strike.size, True)
        if np.count_nonzero(usable) < 2:
            return None
        return -_theil_sen_slope(self.strike[usable], self.difference[usable])


def implied_carry(chain: Chain, known: Known) -> Carry:
    """The spot, rate, dividend yield and forwards of a chain. What is `known` is used as given.

    Every quote must have a bid and time left, and none may be a duplicate. Each expiry has the
    dividend yield q = r − ln(F / S) / T, and the flat one is their median with weights T. Where no
    strike has both a call and a put, the forwards follow from S, r and q.
    """
    lines = {time: _ParityLine.of(expiry) for time, expiry in chain.expiries().items()}
    paired = {time: each for time, each in lines.items() if each.strike.size}
    if (shown := known.spot or chain.spot) is not None:
        check_strikes(chain.strike, shown)
    check_parity(_discounts(paired, american=False))
    rate = _rate(_discounts(paired, chain.american)) if known.rate is None else known.rate
    is_flat = known.rate is not None or chain.american
    rates = term_structure(rate, {} if is_flat else _zero_rates(paired))
    discounts = {time: float(curve_of(rates).discount(0.0, time)) for time in paired}
    forwards = {time: each.forward(discounts[time]) for time, each in paired.items()}
    forwards = {time: forward for time, forward in forwards.items() if forward > 0}
    spot = _spot(chain.spot, forwards) if known.spot is None else known.spot
    spot, yields = float(f"{spot:.8g}"), {}
    if known.dividend_yield is not None:
        flat_yield = known.dividend_yield
    elif forwards:
        for time, forward in forwards.items():
            implied = math.log(spot / (forward * discounts[time])) / time
            yields[time] = Estimate(implied, paired[time].noise / (forward * time))
        implied_yields = np.array([each.rate for each in yields.values()])
        flat_yield = _weighted_median(implied_yields, np.array(list(yields)))
    else:
        raise InputError(
            "no strike has both a call and a put, so no forward can be implied. "
            "Give dividend_yield, which may be 0."
        )
    check_forwards(forwards, spot, rate, flat_yield)
    return Carry(spot, rate, rates, term_structure(flat_yield, yields), tuple(forwards or lines))


def _zero_rates(lines: dict[float, _ParityLine]) -> dict[float, Estimate]:
    """r = −ln(D) / T for each expiry that shows it well. D is known to the noise over the strikes'
    standard deviation."""
    estimates = {
        time: Estimate(
            -math.log(discount) / time, lines[time].noise / lines[time].strike.std() / time
        )
        for time, discount in _discounts(lines, american=False).items()
        if discount > 0
    }
    return {time: each for time, each in estimates.items() if each.error < ROUGHEST_RATE}


def _discounts(lines: dict[float, _ParityLine], american: bool) -> dict[float, float]:
    """D by maturity, for the expiries that give one."""
    slopes = {time: each.discount(american) for time, each in lines.items()}
    return {time: slope for time, slope in slopes.items() if slope is not None}


def _rate(discounts: dict[float, float]) -> float:
    """r = −ln(D) / T, as a weighted median over the expiries.

    An error e in D is an error of about e / T in r. So the weights are T², the inverse variance.
    """
    if not discounts:
        raise InputError(
            "no expiry has both a call and a put at two strikes, so no rate can be implied. "
            "Give rate, such as 0.03."
        )
    times = np.array(list(discounts))
    rate = _weighted_median(-np.log(np.maximum(list(discounts.values()), 1e-300)) / times, times**2)
    check_rate(rate)
    return rate


def _spot(shown: float | None, forwards: dict[float, float]) -> float:
    """The spot that the file shows, unless the forwards imply another.

    ln F = ln S + (r − q) T is a line in T. The implied spot is its value at T = 0, from a Theil-Sen
    fit to the nearest expiries.
    """
    times, logs = np.array(list(forwards)), np.log(list(forwards.values()))
    times, logs = times[:NEAREST_EXPIRIES], logs[:NEAREST_EXPIRIES]
    if len(times) < 2:
        if shown is None:
            raise InputError("has no spot, nor two forwards that imply one. Give spot.")
        return shown
    implied = float(np.exp(np.median(logs - _theil_sen_slope(times, logs) * times)))
    if shown is not None and abs(shown / implied - 1) <= STALE_SPOT:
        return shown
    start = "has no spot" if shown is None else f"shows a spot of {shown:g}"
    warn(
        f"The chain {start}, and its forwards imply {implied:.6g}, which is used. "
        "To use another, give spot."
    )
    return implied


def _theil_sen_slope(x: Floats, y: Floats) -> float:
    """The median of (y[j] − y[i]) / (x[j] − x[i]) over all pairs i < j (Theil, 1950; Sen, 1968).

    x and y have shape (points,), and the x are distinct. scipy.stats has this estimator, but takes
    over a second to import.
    """
    first, second = np.triu_indices(x.size, 1)
    return float(np.median((y[second] - y[first]) / (x[second] - x[first])))


def _weighted_median(values: Floats, weights: Floats) -> float:
    """The least value that has half the total weight at or below it. Shapes are (points,)."""
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))

"""The Black-Scholes volatility that gives a price.

Parity turns every option into a call that is out of the money by k = |ln(K / F)|. As a share of
its highest possible price, and with the total deviation s = vol × √time, that call is worth

    c(s) = N(d1) − exp(k) N(d1 − s),   d1 = s / 2 − k / s

ln c is concave in s, and never underflows. Householder's method of fourth order solves for it,
from the caller's guess or else from a close lower bound that is due to Choi, Huh and Su.
"""

import math

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Amount, Floats, floats
from desksim.errors import InputError
from desksim.models.stocks.quote import Vanilla

ROUNDING = 1e-13
"""A difference this small, relative to the amounts it comes from, is mostly their rounding."""
LEAST_DEVIATION, MOST_DEVIATION = 1e-10, 30.0
"""The range in which s is sought."""
SETTLED = 5e-4
"""A relative step this small leaves an error of about its fourth power."""
MOST_STEPS = 12


def readable(option: Vanilla, spot: Floats, price: Floats) -> NDArray[np.bool_]:
    """Which prices determine a volatility.

    That takes time left, and a price that is above the discounted payoff on the forward, and
    below the price at an infinite volatility, each by more than rounding. An option that is out
    of the money has no payoff to round, so it can be read much further from the strike.
    """
    return _normalised(option, spot, price)[2]


def implied_vol(
    option: Vanilla,
    spot: Floats,
    price: Floats,
    *,
    guess: Amount | None = None,
    otherwise: Amount | None = None,
) -> Floats:
    """The volatility of each price. A `guess` saves time, and a bad one does no harm.

    Where a price is not `readable` the result is `otherwise`, and without that an `InputError`.

    >>> call = Vanilla(sign=1, strike=95, time_left=1, rate=0.1)
    >>> implied_vol(call, np.array([100.0]), np.array([16.62336])).round(6)
    array([0.206622])
    """
    distance, c, is_readable = _normalised(option, spot, price)
    if otherwise is None and not is_readable.all():
        raise _unreadable(option, spot, price, is_readable)
    vol = np.full(is_readable.shape, 0.0 if otherwise is None else otherwise, dtype=np.float64)
    if is_readable.any():
        root_time = math.sqrt(option.time_left)
        start = (
            None
            if guess is None
            else np.broadcast_to(guess, is_readable.shape)[is_readable] * root_time
        )
        vol[is_readable] = _deviation(distance[is_readable], c[is_readable], start) / root_time
    return vol


def _normalised(
    option: Vanilla, spot: Floats, price: Floats
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The distance k and the normalised price c of each option, and which are `readable`."""
    forward = spot * option.growth
    payoff = np.maximum(option.sign * (forward - option.strike), 0.0)
    time_value = price / option.discount - payoff
    c = time_value / np.minimum(forward, option.strike)
    distance = np.broadcast_to(np.abs(np.log(forward / option.strike)), c.shape)
    rounding = ROUNDING * (payoff > 0) * np.exp(distance)
    is_readable = (c > rounding + 1e-290) & (c < 1 - ROUNDING - rounding) & (option.time_left > 0)
    is_readable &= (c > LEAST_DEVIATION) | ((distance > 100 * LEAST_DEVIATION) & (price > 1e-290))
    return distance, floats(c), np.asarray(is_readable)


def _deviation(distance: Floats, c: Floats, start: Floats | None) -> Floats:
    """Solve for the s at which the normalised price is c. Each option stops on its own."""
    target = np.log(c)
    if start is None:
        deviation = _lower_bound(distance, c)
    else:
        deviation = np.fmin(np.fmax(start, LEAST_DEVIATION), MOST_DEVIATION / 10)
    step, size = _step(distance, target, deviation)
    deviation += step
    if start is not None and (lost := np.flatnonzero(~(size < 0.25))).size:
        deviation[lost] = _lower_bound(distance[lost], c[lost])
    moving = np.flatnonzero(~(size < SETTLED))
    for _ in range(MOST_STEPS):
        if not moving.size:
            break
        step, size = _step(distance[moving], target[moving], deviation[moving])
        deviation[moving] += step
        moving = moving[size >= SETTLED]
    return deviation


def _step(k: Floats, target: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Householder's step in s towards ln c(s) = target, and a measure of how far there is to go.

    For Newton's step δ and f = ln c, the step is δ (1 + h2 / 2) / (1 + h2 + h3 / 6), where
    h2 = δ f2 / f1 and h3 = δ² f3 / f1, and fn is the n-th derivative of f. The measure is the
    larger of |δ / s| and |h2|.
    """
    from scipy.special import erfcx

    ratio = k / s
    d1 = 0.5 * s - ratio
    # The vega ∂c/∂s is n(d1). The scaled error function gives c over it without underflow.
    c_over_vega = erfcx(d1 * -math.sqrt(0.5)) - erfcx((s - d1) * math.sqrt(0.5))
    c_over_vega = np.maximum(c_over_vega * math.sqrt(math.pi / 2), 1e-100)
    residual = target + 0.5 * (d1 * d1 + math.log(2 * math.pi)) - np.log(c_over_vega)
    newton = residual * c_over_vega
    relative, squared = newton / s, ratio * ratio
    h2 = relative * squared - 0.25 * s * newton - residual
    h3 = h2 * (h2 - residual) - 3 * squared * relative**2 - 0.25 * newton**2
    factor = (1 + 0.5 * h2) / np.maximum(1 + h2 + h3 / 6, 0.05)
    step = newton * np.clip(factor, 0.5, 4.0)
    size = np.maximum(np.abs(relative), np.abs(h2))
    size[c_over_vega <= 1e-100] = np.inf
    return np.clip(step, -0.5 * s, MOST_DEVIATION - s), size


def _lower_bound(k: Floats, c: Floats) -> Floats:
    """The lower bound on s of Choi, Huh and Su, which is close, and exact at the money."""
    from scipy.special import ndtri

    excess = np.expm1(k)
    d1 = ndtri(c * ((c + 1 + excess) / (2 * c + excess)))
    return floats(np.clip(d1 + np.sqrt(d1 * d1 + 2 * k), LEAST_DEVIATION, MOST_DEVIATION))


def _unreadable(
    option: Vanilla, spot: Floats, price: Floats, is_readable: NDArray[np.bool_]
) -> InputError:
    sign, strike, at, paid = (
        float(np.broadcast_to(each, is_readable.shape)[~is_readable][0])
        for each in (option.sign, option.strike, spot, price)
    )
    least = option.discount * max(sign * (at * option.growth - strike), 0.0)
    most = option.discount * (at * option.growth if sign > 0 else strike)
    remedy = f"Give a price clearly above {least:.10g} and below {most:.10g}."
    others = np.count_nonzero(~is_readable) - 1
    return InputError(
        f"No implied volatility can be read from the price {paid:.10g} of the "
        f"{'call' if sign > 0 else 'put'} at {strike:g} with the spot at {at:g}"
        + (f", nor from {others:,} more. " if others else ". ")
        + (remedy if option.time_left > 0 else "Give an option with time left.")
    )

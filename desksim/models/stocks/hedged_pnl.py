"""The mean and variance of a delta-hedged option's P&L on each date, under Black-Scholes.

Equation numbers are those of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504). With time
held still, the hedge leaves half of gamma times the squared move. For a log return X over the
interval, and with the time left τ and d2 taken at its start, that is equation (5.6):

    P&L ≈ K exp(−r τ) / (2 σ √τ) × n(d2) × (exp(X) − 1)²

Seen from today X and d2 are independent normals, so the moments factor. The mean is equation (B.6),
and the variance is (5.7), derived as (B.12). Here they also allow a dividend yield and any drift.
"""

import math

import numpy as np

from desksim.arrays import Floats
from desksim.models.stocks.quote import Vanilla


def hedged_pnl(
    option: Vanilla, spot: float, vol: float, drift: float, times: Floats
) -> tuple[Floats, Floats]:
    """The mean and variance for one share's option, over each interval between the `times`.

    The times are in years, start today and end by the expiry. `drift` is the stock's expected
    return, dividends included. Each result has an entry per interval, in currency and its square.
    """
    starts, intervals = times[:-1], np.diff(times)
    left = option.time_left - starts
    growth, carry = drift - option.dividend_yield, option.rate - option.dividend_yield
    log_moneyness = np.log(spot / option.strike) + growth * starts + carry * left
    d2_mean = (log_moneyness - vol**2 * option.time_left / 2) / (vol * np.sqrt(left))
    scale = option.strike * np.exp(-option.rate * left) / (2 * vol * np.sqrt(left))
    square, fourth = _return_moments(growth * intervals, vol**2 * intervals)
    mean = scale * square * _density_moment(1, d2_mean, starts / left)
    return mean, scale**2 * fourth * _density_moment(2, d2_mean, starts / left) - mean**2


def _density_moment(power: int, mean: Floats, variance: Floats) -> Floats:
    """E[n(d)^power], where n is the standard normal density and d is normal with these moments."""
    widened = 1 + power * variance
    return np.exp(-power * mean**2 / (2 * widened)) / np.sqrt(widened * (2 * math.pi) ** power)


def _return_moments(log_growth: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """E[(exp(X) − 1)²] and E[(exp(X) − 1)⁴], where E[exp(X)] = exp(log_growth).

    They go by the lognormal's central moments. The binomial expansion is a sum of terms near one,
    which over a short interval cancel down to their rounding.
    """
    gain, level, w = np.expm1(log_growth), np.exp(log_growth), np.expm1(variance)
    second = level**2 * w
    third = level**3 * w**2 * (3 + w)
    fourth = level**4 * w**2 * (3 + w * (16 + w * (15 + w * (6 + w))))
    return second + gain**2, fourth + 4 * gain * third + 6 * gain**2 * second + gain**4

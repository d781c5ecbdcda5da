"""Non-negative draws with a given mean and variance, each made from one standard normal.

The mean and the variance are lines in the path's state, given as (intercept, slope).
"""

import math

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

WIDE = 1.5
"""The variance over the squared mean, above which a draw is zero or exponential."""
NARROW = 0.08
"""Below this, a squared normal turns round only seven standard deviations down."""
SMALL = 0.007
"""Below this, six terms of the series for ln(1 − p) leave out less than rounding does."""


@kernel
def _squared_normal(mean: float, variance: float) -> tuple[float, float]:
    """c² and r², for which (c + r Z)² has these moments."""
    centre = math.sqrt(mean * mean - 0.5 * variance)
    return centre, 0.5 * variance / (mean + centre + 1e-300)


@kernel
def _tilted_square(
    mean: float, variance: float, normal: float, tilt: float
) -> tuple[float, float, float]:
    """Y = (c + r Z)², e and p, for which tilt × Y − ln E[exp(tilt × Y)] = e + ln(1 − p) / 2."""
    centre, spread = _squared_normal(mean, variance)
    move, pull = (2 * math.sqrt(centre * spread) + spread * normal) * normal, 2 * tilt * spread
    return max(centre + move, 0.0), tilt * (move - centre * pull / (1 - pull)), pull


@kernel
def _zero_or_exponential(mean: float, variance: float, normal: float) -> tuple[float, float]:
    """The draw, and the mean of its exponential part."""
    scale = 0.5 * (mean + variance / (mean + 1e-300))
    tail = max(0.5 * math.erfc(normal * math.sqrt(0.5)), 1e-300) * scale
    return (scale * math.log(mean / tail) if 0 < tail < mean else 0.0), scale


@kernel
def quadratic_exponential(
    state: Floats,
    means: tuple[float, float],
    variances: tuple[float, float],
    normal: Floats,
    tilt: float,
    drawn: Floats,
    tilted: Floats,
) -> None:
    """Andersen's draws Y, and tilt × Y − ln E[exp(tilt × Y)], whose exponential has mean one."""
    # The usual case has no branch and no call, so that the compiler does four paths at once.
    for i in range(state.size):
        mean, variance = means[0] + means[1] * state[i], variances[0] + variances[1] * state[i]
        drawn[i], exponent, pull = _tilted_square(mean, variance, normal[i], tilt)
        series = 1 + pull * (1 / 2 + pull * (1 / 3 + pull * (1 / 4 + pull * (1 / 5 + pull / 6))))
        usual = (variance <= WIDE * mean * mean) & (abs(pull) < SMALL)
        tilted[i] = exponent - 0.5 * pull * series if usual else math.nan
    for i in range(state.size):
        if not math.isnan(tilted[i]):
            continue
        mean, variance = means[0] + means[1] * state[i], variances[0] + variances[1] * state[i]
        if variance <= WIDE * mean * mean:
            _, exponent, pull = _tilted_square(mean, variance, normal[i], tilt)
            tilted[i] = exponent + 0.5 * math.log(1 - pull)
        else:
            drawn[i], scale = _zero_or_exponential(mean, variance, normal[i])
            tilted[i] = tilt * drawn[i] - math.log(1 + mean * tilt / (1 - tilt * scale))


@kernel
def rising_draws(
    state: Floats,
    means: tuple[float, float],
    variances: tuple[float, float],
    normal: Floats,
    drawn: Floats,
) -> None:
    """Andersen's draws, but lognormal where his square would fall as the normal rises."""
    for i in range(state.size):
        mean, variance = means[0] + means[1] * state[i], variances[0] + variances[1] * state[i]
        if variance <= NARROW * mean * mean:
            centre, spread = _squared_normal(mean, variance)
            drawn[i] = max(math.sqrt(centre) + math.sqrt(spread) * normal[i], 0.0) ** 2
        elif variance <= mean * mean:
            spread = math.log(1 + variance / (mean * mean))
            drawn[i] = mean * math.exp(math.sqrt(spread) * normal[i] - 0.5 * spread)
        else:
            drawn[i] = _zero_or_exponential(mean, variance, normal[i])[0]

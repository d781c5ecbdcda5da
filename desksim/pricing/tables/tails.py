"""How far the log spot can move in a given time, found from the model's characteristic function.

That is also how far from its strike an option still has time value. X is the log return over the
forward, and all lengths are in log spot.
"""

import math

import numpy as np

from desksim.arrays import Complexes, Floats, floats
from desksim.models import Model

FARTHEST = 30.0
"""The length that is given to any tail at least this long."""
WIDEST_WINDOW = 128.0
"""The width of the first range of X over which a density is recovered."""
POINTS = 384
"""The number of points at which a window samples the density."""
SMOOTHING = 1 / 144
"""The deviation of a normal that is added to X, as a share of the window.

It lets few points resolve a sharp density, and can only lengthen the tails.
"""
EXTRA_INTENSITY = 0.1
"""Jumps a year that are added, since the jump sensitivity has their tails even with no jumps."""


def tails(model: Model, times: Floats, variances: Floats, probability: float) -> Floats:
    """The rise and the fall that X exceeds with only this probability, both as positive lengths.

    The result has the shape (rise or fall, time, variance). `times` are in years and in rising
    order. The rise is under the share measure, where its probability is the delta of a far call.

    An inverse FFT of the characteristic function gives the density over a window around zero. The
    window is narrowed by four, which sharpens the result, for as long as the density fits in it.
    """
    lengths = np.full((2, times.size, variances.size), FARTHEST)
    window, fits = WIDEST_WINDOW, np.ones(lengths.shape[1:], bool)
    modes = np.arange(1, POINTS // 2)
    # The alternating sign moves X = 0 to the middle of the window.
    smoothing = np.exp(-0.5 * (2 * math.pi * SMOOTHING * modes) ** 2) * (-1.0) ** modes
    while fits.any() and window > 1e-5:
        u = 2 * math.pi / window * modes - np.array([[1j], [0]])  # u − i gives the share measure.
        transforms = np.ones((np.count_nonzero(fits), 2, POINTS // 2), complex)
        transforms[..., 1:] = smoothing * np.exp(_exponents(model, u, times, variances, fits))
        masses = np.abs(np.fft.irfft(transforms, POINTS))  # From the top of the window down.
        above = np.count_nonzero(masses.cumsum(axis=-1) < probability, axis=-1)
        below = np.count_nonzero(masses[..., ::-1].cumsum(axis=-1) < probability, axis=-1)
        rises, falls = (window * (0.5 - (count - 1) / POINTS) for count in (above, below))
        longest = np.maximum(rises, falls).max(axis=1)
        found = np.clip([rises[:, 0], falls[:, 1]], window * SMOOTHING, FARTHEST)
        lengths[:, fits] = np.where(longest < 0.48 * window, found, lengths[:, fits])
        window /= 4
        fits[fits.copy()] = longest < 0.42 * window
    return np.maximum.accumulate(lengths, axis=1)


def interpolated_tails(model: Model, time: Floats, variance: Floats) -> Floats:
    """The tails beyond which a table may neglect time value, as (rise or fall, row).

    `time` and `variance` have an entry for each row. The tails are worked out at times that double
    and at volatilities that double, and their logs are interpolated linearly in between.
    """
    if not time.size:
        return np.zeros((2, 0))
    doublings = np.log2(time / time.min())
    times = time.min() * 2.0 ** np.arange(int(doublings.max()) + 2)
    if (highest := variance.max()) == 0:
        logs = np.log(tails(model, times, np.zeros(1), probability=1e-12))[..., 0]
        return np.exp([np.interp(doublings, np.arange(times.size), side) for side in logs])
    variances = highest * 4.0 ** np.arange(-6, 1)
    logs = np.log(tails(model, times, variances, probability=1e-9))
    column = np.interp(np.sqrt(variance), np.sqrt(variances), np.arange(variances.size))
    left = np.minimum(column.astype(np.intp), variances.size - 2)
    earlier = doublings.astype(np.intp)
    both_times = np.array([earlier, earlier + 1])
    blend = logs[:, both_times, left]
    blend += (logs[:, both_times, left + 1] - blend) * (column - left)
    return floats(np.exp(blend[:, 0] + (blend[:, 1] - blend[:, 0]) * (doublings - earlier)))


def _exponents(
    model: Model, u: Complexes, times: Floats, variances: Floats, wanted: np.ndarray
) -> Complexes:
    """ln E[exp(i u X)] for each pair that `wanted` (time, variance) marks, as (pair, *u.shape)."""
    if model.initial_variance is None:
        year = model.exponent(u.ravel(), 1.0)
        extra = 0 if year.per_intensity is None else EXTRA_INTENSITY * year.per_intensity
        return np.outer(times[wanted[:, 0]], year.constant + extra).reshape(-1, *u.shape)
    rows = []
    for time, columns in zip(times, wanted, strict=True):
        if columns.any():
            exponent = model.exponent(u.ravel(), time)
            assert exponent.per_variance is not None
            rows.append(exponent.constant + np.outer(variances[columns], exponent.per_variance))
    return np.concatenate(rows).reshape(-1, *u.shape)

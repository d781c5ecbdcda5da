"""How far from its strike an option still has time value, found from the model's own law."""

import math

import numpy as np

from desksim.arrays import Complexes, Floats
from desksim.models import Model

FARTHEST = 30.0
"""The length given to a tail that is at least this long."""
WIDEST_WINDOW = 128.0
POINTS = 384
BLUR = 1 / 144
"""Of the window. Blurring lets few points show a law, and can only lengthen its tails."""
EXTRA_INTENSITY = 0.1
"""The sensitivity to jumps has their tails even at an intensity of zero."""


def tails(model: Model, times: Floats, variances: Floats, chance: float) -> Floats:
    """(side, time, variance): the rise and the fall in log spot that have only this chance.

    The rise is under the share measure, where its chance is the delta of a far call. Each law is
    seen through a narrower and narrower window, for as long as it fits well inside the next.
    """
    lengths = np.full((2, times.size, variances.size), FARTHEST)
    window, fits = WIDEST_WINDOW, np.ones(lengths.shape[1:], bool)
    multiples = np.arange(1, POINTS // 2)
    blur = np.exp(-0.5 * (2 * math.pi * BLUR * multiples) ** 2) * (-1.0) ** multiples
    while fits.any() and window > 1e-5:
        u = 2 * math.pi / window * multiples - np.array([[1j], [0]])
        transforms = np.ones((np.count_nonzero(fits), 2, POINTS // 2), complex)
        transforms[..., 1:] = blur * np.exp(_exponents(model, u, times, variances, fits))
        masses = np.abs(np.fft.irfft(transforms, POINTS))  # From the top of the window down.
        outside = np.count_nonzero(masses.cumsum(axis=-1) < chance, axis=-1)
        below = np.count_nonzero(masses[..., ::-1].cumsum(axis=-1) < chance, axis=-1)
        rises, falls = (window * (0.5 - (count - 1) / POINTS) for count in (outside, below))
        longest = np.maximum(rises, falls).max(axis=1)
        found = np.clip([rises[:, 0], falls[:, 1]], window * BLUR, FARTHEST)
        lengths[:, fits] = np.where(longest < 0.48 * window, found, lengths[:, fits])
        window /= 4
        fits[fits.copy()] = longest < 0.42 * window
    return np.maximum.accumulate(lengths, axis=1)


def _exponents(
    model: Model, u: Complexes, times: Floats, variances: Floats, wanted: np.ndarray
) -> Complexes:
    """ln E[exp(i u X)] for the wanted pairs of a time and a variance."""
    if model.initial_variance is None:
        year = model.exponent(u.ravel(), 1.0)
        extra = 0 if year.per_intensity is None else EXTRA_INTENSITY * year.per_intensity
        return np.outer(times[wanted[:, 0]], year.constant + extra).reshape(-1, *u.shape)
    rows = []
    for time, own in zip(times, wanted, strict=True):
        if own.any():
            exponent = model.exponent(u.ravel(), time)
            assert exponent.per_variance is not None
            rows.append(exponent.constant + np.outer(variances[own], exponent.per_variance))
    return np.concatenate(rows).reshape(-1, *u.shape)

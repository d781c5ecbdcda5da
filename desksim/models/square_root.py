"""The square-root process of Cox, Ingersoll and Ross: Heston's variance, and a moving hazard.

    dx = reversion × (mean − x) dt + vol √x dW

A step draws from a law with the exact mean and variance of the next value, and none below zero
(Andersen's quadratic-exponential scheme). So it stays sound where the process touches zero,
which it does when the Feller condition 2 × reversion × mean ≥ vol² fails.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Line: TypeAlias = tuple[float, float]
"""An intercept, and a slope by the present value."""
Numbers: TypeAlias = NDArray[Any]
"""Real or complex."""


def moments(reversion: float, mean: float, vol: float, interval: float) -> tuple[Line, Line]:
    """The mean and the variance of the value one interval on."""
    lost = -math.expm1(-reversion * interval)
    noise = vol**2 * (lost / reversion if reversion * interval > 1e-100 else interval)
    return (mean * lost, 1 - lost), (noise * mean * lost / 2, noise * (1 - lost))


def riccati(load: Numbers, pull: Numbers, vol: float, time: Numbers) -> tuple[Numbers, Numbers]:
    """b(time) and its integral, where b' = load − pull × b − vol² b² / 2 and b(0) = 0.

    Nothing is divided by the vol, so both are right as it vanishes. The logarithm is the one
    that stays on its principal branch for complex arguments (Albrecher and others' "little trap").
    """
    from scipy.special import log1p

    root = np.sqrt(pull * pull + 2 * vol**2 * load)
    span = time * _ratio(-np.expm1(-root * time), root * time)
    # b tends to `limit`. Of its two forms, take the one in which nothing cancels.
    adds = np.abs(root + pull) >= np.abs(root - pull)
    limit = _ratio(np.where(adds, 2 * load, root - pull), np.where(adds, root + pull, vol**2))
    bend = -0.5 * vol**2 * limit * span
    return load * span / (1 + bend), limit * (time - span * _ratio(log1p(bend), bend))


def _ratio(above: Numbers, below: Numbers) -> Numbers:
    """A ratio that tends to one where both parts vanish."""
    vanishes = np.abs(below) < 1e-150
    return np.where(vanishes, 1.0, above / np.where(vanishes, 1.0, below))

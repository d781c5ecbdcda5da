"""The square-root process of Cox, Ingersoll and Ross: Heston's variance, and a random hazard rate.

    dV = κ (θ − V) dt + ε √V dW

The code calls κ `reversion`, θ `mean` and ε `vol`. Times are in years. The process can touch zero
when the Feller condition 2 κ θ ≥ ε² fails, as it does for most fitted Heston models.

This module holds what is known of it in closed form. `quadratic_exponential` draws its steps.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Affine: TypeAlias = tuple[float, float]
"""The intercept and the slope of a function of the present value: intercept + slope × V."""
Numbers: TypeAlias = NDArray[Any]
"""An array of real or of complex numbers."""


def moments(reversion: float, mean: float, vol: float, interval: float) -> tuple[Affine, Affine]:
    """The exact mean m and variance s² of the value after an interval Δ, given its value V now.

    They are equations (17) and (18) of Andersen (see `quadratic_exponential`):

        m  = θ + (V − θ) exp(−κΔ)
        s² = V ε² exp(−κΔ) (1 − exp(−κΔ)) / κ + θ ε² (1 − exp(−κΔ))² / (2κ)

    Both are affine in V, so each is returned as an intercept and a slope that serve every path.
    """
    reverted = -math.expm1(-reversion * interval)  # 1 − exp(−κΔ)
    scale = vol**2 * (reverted / reversion if reversion * interval > 1e-100 else interval)
    return (mean * reverted, 1 - reverted), (scale * mean * reverted / 2, scale * (1 - reverted))


def riccati(
    source: Numbers, reversion: Numbers, vol: float, time: Numbers
) -> tuple[Numbers, Numbers]:
    """B(time) and its integral from zero, where B' = source − κ B − ε² B² / 2 and B(0) = 0.

    They give E[exp(−source × ∫ V dt)] = exp(−κ θ ∫ B dt − B × V). That is the price of a bond for a
    source of 1, and Heston's characteristic function for a complex source and reversion. The
    arguments broadcast. With

        d = √(κ² + 2 ε² source),   h = (1 − exp(−d × time)) / d
        L = (d − κ) / ε²,          g = −ε² L h / 2

    the solution is B = source × h / (1 + g), and its integral is L × (time − h × ln(1 + g) / g).

    Both stay accurate as ε vanishes. For complex arguments this logarithm stays on its principal
    branch (Albrecher, Mayer, Schoutens and Tistaert, 2007, "The little Heston trap").
    """
    from scipy.special import log1p

    d = np.sqrt(reversion * reversion + 2 * vol**2 * source)
    h = time * _ratio(-np.expm1(-d * time), d * time)
    # L, the limit of B, is also 2 × source / (d + κ). Take the form in which nothing cancels.
    use_sum = np.abs(d + reversion) >= np.abs(d - reversion)
    limit = _ratio(
        np.where(use_sum, 2 * source, d - reversion), np.where(use_sum, d + reversion, vol**2)
    )
    g = -0.5 * vol**2 * limit * h
    return source * h / (1 + g), limit * (time - h * _ratio(log1p(g), g))


def _ratio(numerator: Numbers, denominator: Numbers) -> Numbers:
    """A ratio that is taken as one where its denominator vanishes."""
    vanishes = np.abs(denominator) < 1e-150
    return np.where(vanishes, 1.0, numerator / np.where(vanishes, 1.0, denominator))

"""Prices and Greeks from any model's characteristic function φ, by Lewis's formula (2001).

F is the forward, K the strike, and φ is that of the log return over the forward.

    E[min(S(T), K)] = √(F K) / 2π × ∫ exp(i w x) φ(w − i/2) / (w² + 1/4) dw,   x = ln(F / K)

A call is worth F less this, and a put K less this. Each Greek is the same integral with another
weight, so all come from one pass over the nodes.

Along the real line the integrand can swing thousands of times before it dies: a day from expiry,
or at a variance near zero. So the contour is bent into a hyperbola, along which exp(i w x) decays,
and its nodes spread out geometrically (the sinh-acceleration of Boyarchenko and Levendorskii).
About a hundred nodes then serve at any scale. An option tries the contours in turn until one
converges for it, whatever the other options need.
"""

import math
from functools import cache
from typing import Protocol

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.models.stocks.black import black_scholes, diffusion_theta
from desksim.models.stocks.parity import by_parity, out_of_the_money
from desksim.models.stocks.quote import Exponent, Quote, Vanilla

CONVERGED = -24.0
"""The log of an error estimate that is accepted. The error itself is some hundred times less."""
SMOOTHING = 1e-11
"""A deviation added to the log return, so that even a stock that may stand still has a density."""
FARTHEST = 40.0
"""The |x| beyond which the whole price of the cheaper option is below the other's rounding."""
NOISE = 1e-14
"""A price or Greek below this, over √(F K), is rounding. It is given as zero."""


@frozen
class Contour:
    """w(y) = sinh(y + i × angle) − i sin(angle), at evenly spaced y from zero."""

    angle: float
    """In radians. It is positive towards the side on which exp(i w x) decays."""
    spacing: float
    farthest: float = 20 / SMOOTHING
    """The size of w at which the nodes end."""


CONTOURS = (
    Contour(math.pi / 8, 0.08, farthest=3e4),
    Contour(math.pi / 8, 0.04),
    # The drift between jumps, or a strong correlation, can outweigh x far along the contour.
    Contour(-math.pi / 8, 0.04),
    Contour(math.pi / 32, 0.01),
    Contour(-math.pi / 32, 0.01),
    Contour(0.0, 0.002),
)


class Transform(Protocol):
    """What the formula needs of a model."""

    @property
    def quoted(self) -> tuple[str, ...]:
        """The fields that its quotes have."""

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """The log of its characteristic function."""


def fourier_value(
    model: Transform, option: Vanilla, spot: Floats, variance: Floats | None
) -> Floats:
    """The price alone, which is quicker than a quote."""
    payoff = np.maximum(option.sign * (spot * option.growth - option.strike), 0.0)
    if option.time_left == 0:
        return floats(payoff if variance is None else payoff + 0 * variance)
    integrals = _integrals(model, option, spot, variance, greeks=False)
    return floats(option.discount * (payoff + _time_value(option, spot, integrals["value"])))


def fourier_quote(
    model: Transform, option: Vanilla, spot: Floats, variance: Floats | None
) -> Quote:
    """The price and its Greeks. `variance` is `None` in a model where it is constant.

    The option's sign and strike, the spot and the variance broadcast to the shape of the result.
    The out-of-the-money option is priced, and put-call parity gives the other.
    """
    shapes = np.shape(option.sign), () if variance is None else np.shape(variance)
    spot = spot + np.zeros(np.broadcast_shapes(*shapes))
    if option.time_left == 0:
        return _at_expiry(model, option, spot)
    integrals = _integrals(model, option, spot, variance, greeks=True)
    forward, is_call = spot * option.growth, out_of_the_money(option, spot) > 0
    scale = option.discount * np.sqrt(forward * option.strike)

    def cleaned(integral: Floats) -> Floats:
        return np.where(np.abs(integral) > NOISE, integral, 0.0) * scale

    value = option.discount * _time_value(option, spot, integrals["value"])
    slope = cleaned(is_call * np.sqrt(forward / option.strike) - integrals["slope"])
    most = option.discount * option.growth
    delta = np.clip(slope / spot, most * (is_call - 1.0), most * is_call)
    # At the kink of a payoff that nothing smooths, gamma is zero, as it is at expiry.
    density = np.where(integrals["density"] < 1e-3 / SMOOTHING, integrals["density"], 0.0)
    gamma = np.maximum(cleaned(density), 0.0) / spot / spot
    by_time = integrals["by_time"]
    if variance is not None:
        by_time = by_time + variance * integrals["by_time_per_variance"]
    theta = diffusion_theta(option, spot, 0.0, value, delta, gamma) + cleaned(by_time)
    risks = {name: cleaned(-integrals[name]) for name in ("vega", "jump") if name in integrals}
    return by_parity(option, spot, Quote(value, delta, gamma, theta, **risks))


def _time_value(option: Vanilla, spot: Floats, integral: Floats) -> Floats:
    """The undiscounted value of the cheaper of the call and the put."""
    forward = spot * option.growth
    most, scale = np.minimum(forward, option.strike), np.sqrt(forward * option.strike)
    value = most - scale * np.maximum(integral, 0.0)
    return np.where(value > NOISE * scale, value, 0.0)


def _at_expiry(model: Transform, option: Vanilla, spot: Floats) -> Quote:
    payoff = black_scholes(option, spot, 0.0)
    vega = np.zeros_like(payoff.value) if "vega" in model.quoted else None
    jump = np.zeros_like(payoff.value) if "jump" in model.quoted else None
    return evolve(payoff, vega=vega, jump=jump)


def _integrals(
    model: Transform, option: Vanilla, spot: Floats, variance: Floats | None, *, greeks: bool
) -> dict[str, Floats]:
    """Each option's integrals, from the first contour that converges or else from the best."""
    from desksim.kernels.quadrature import sum_exponentials

    x = np.log(spot * option.growth / option.strike)
    x, state = np.broadcast_arrays(x, floats(0.0 if variance is None else variance))
    shape, x, state = x.shape, x.flatten(), state.flatten()
    log_errors = np.full(x.size, np.inf)
    for contour in CONTOURS:
        names, exponents, weights = _integrand(model, option.time_left, contour, greeks)
        if contour is CONTOURS[0]:
            best = np.zeros((x.size, len(names)))
        waiting = (log_errors > CONVERGED) & (np.abs(x) < FARTHEST)
        for side, on_side in enumerate((x >= 0, x < 0)):
            points = np.flatnonzero(waiting & on_side)
            sums, errors = np.empty((points.size, len(names))), np.empty(points.size)
            sum_exponentials(exponents[side], weights[side], x[points], state[points], sums, errors)
            better = errors < log_errors[points]
            best[points[better]], log_errors[points[better]] = sums[better], errors[better]
        if not (log_errors[waiting] > CONVERGED).any():
            break
    far = np.flatnonzero(np.abs(x) >= FARTHEST)  # There min(S(T), K) is min(F, K).
    best[far, 0] = np.exp(-0.5 * np.abs(x[far]))
    if greeks:
        best[far, 1] = best[far, 0] * (x[far] < 0)
    return {name: best[:, column].reshape(shape) for column, name in enumerate(names)}


def _integrand(
    model: Transform, time: float, contour: Contour, greeks: bool
) -> tuple[list[str], Complexes, Complexes]:
    """The integrals' names, their exponents (side, node, 3) and weights (side, node, integral).

    The two sides are x ≥ 0 and x < 0. A node's three exponents are the constant, the coefficient
    of x and that of the variance. With u = w − i/2, each weight is dw / (π (w² + 1/4)) times:

        value     1
        slope     i u, which gives S × delta
        density   w² + 1/4, which gives S² × gamma
        others    the derivative of ln φ by time, by the variance or by the jump intensity
    """
    w, steps = _nodes(contour)
    u, nothing = w - 0.5j, np.zeros_like(w)
    # Far out, on the side where φ grows, the model may overflow. A sum stops before such a node.
    with np.errstate(all="ignore"):
        exponent = model.exponent(u, time)
        value = steps / (w * w + 0.25)
        weights = {"value": value}
        if greeks:
            factors = {"slope": 1j * u, **_risk_factors(model, u, time, exponent)}
            weights |= {name: value * factor for name, factor in factors.items()}
            weights["density"] = steps
        per_variance = nothing if exponent.per_variance is None else exponent.per_variance
        exponents = [exponent.constant - 0.5 * (SMOOTHING * w) ** 2, 1j * w, per_variance]
    return list(weights), np.stack(exponents, axis=-1), np.stack(list(weights.values()), axis=-1)


def _risk_factors(
    model: Transform, u: Complexes, time: float, exponent: Exponent
) -> dict[str, Complexes]:
    """The derivatives of ln φ. That by time is a central difference, good to nine digits."""
    shift = 1e-5 * time
    later, sooner = model.exponent(u, time + shift), model.exponent(u, time - shift)
    factors = {"by_time": (later.constant - sooner.constant) / (2 * shift)}
    if exponent.per_intensity is not None:
        factors["jump"] = exponent.per_intensity
    if exponent.per_variance is not None:
        factors["vega"] = exponent.per_variance
    if later.per_variance is not None and sooner.per_variance is not None:
        factors["by_time_per_variance"] = (later.per_variance - sooner.per_variance) / (2 * shift)
    return factors


@cache
def _nodes(contour: Contour) -> tuple[Complexes, Complexes]:
    """The trapezoid rule's nodes w and weights dw / π, each with the shape (side, node).

    They cover half of the contour. The other half gives the complex conjugate.
    """
    angles = 1j * contour.angle * np.array([[1.0], [-1.0]])
    y = np.arange(0, math.asinh(contour.farthest), contour.spacing) + angles
    steps = np.cosh(y) * (contour.spacing / math.pi)
    steps[:, 0] /= 2
    return np.sinh(y) - np.sinh(angles), steps

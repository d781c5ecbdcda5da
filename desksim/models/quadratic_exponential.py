"""Andersen's quadratic-exponential (QE) scheme for one step of a square-root process.

The source is Andersen (2008), "Simple and efficient simulation of the Heston stochastic volatility
model". Symbols and equation numbers are those of its working paper, "Efficient simulation of the
Heston stochastic volatility model".

Given today's value V, the next value V' has a known mean m and variance s² (`square_root.moments`).
The scheme draws V' from a simple law that has those two moments and is never negative, using one
standard normal Z. The ratio ψ = s² / m² of equation (19) chooses the law:

- Quadratic, for ψ ≤ 1.5, where V is well above zero. By equations (23), (27) and (28),

      V' = a (b + Z)²,   b² = 2/ψ − 1 + √(2/ψ) √(2/ψ − 1),   a = m / (1 + b²)

- Exponential, for ψ > 1.5, where V is near zero. V' is zero with probability p, and otherwise
  exponential at the rate β. With the uniform U = Φ(Z), by equations (25), (29) and (30),

      V' = max(ln((1 − p) / (1 − U)), 0) / β,   p = (ψ − 1) / (ψ + 1),   β = (1 − p) / m

The code rearranges these so that it never divides by s² or by m, either of which may be zero.
Arrays have an entry for each path, and m and s² come as an intercept and a slope in V.
"""

import math

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

PSI_CRITICAL = 1.5
"""The ψ above which the law is exponential. Andersen allows any from 1 to 2, and uses this."""
PSI_MONOTONE = 0.08
"""Up to this ψ, b is about 7 or more. So a (b + Z)² rises with Z at any Z that will be drawn."""
SERIES_LIMIT = 0.007
"""For |x| below this, six terms of the series for ln(1 − x) leave out less than rounding does."""


@kernel
def _quadratic_parameters(m: float, s2: float) -> tuple[float, float]:
    """a b² and a, which solve m = a (1 + b²) and s² = 2 a² (1 + 2 b²)."""
    ab2 = math.sqrt(m * m - 0.5 * s2)
    return ab2, 0.5 * s2 / (m + ab2 + 1e-300)


@kernel
def _quadratic_draw(m: float, s2: float, z: float, A: float) -> tuple[float, float, float]:
    """V' = a (b + Z)², and the two parts of A V' − ln M, where M = E[exp(A V')].

    With x = 2 A a, this law has M = exp(A a b² / (1 − x)) / √(1 − x). So

        A V' − ln M = A × (V' − a b² − a b² x / (1 − x)) + ln(1 − x) / 2

    The results are V', the first term, and x. The logarithm is left to the caller.
    """
    ab2, a = _quadratic_parameters(m, s2)
    excess, x = (2 * math.sqrt(ab2 * a) + a * z) * z, 2 * A * a  # The excess is V' − a b².
    return max(ab2 + excess, 0.0), A * (excess - ab2 * x / (1 - x)), x


@kernel
def _exponential_draw(m: float, s2: float, z: float) -> tuple[float, float]:
    """V' from the exponential law, and 1 / β.

    Since 1 − p = m β, the ratio (1 − p) / (1 − U) is m over `tail`, which is (1 − U) / β.
    """
    inverse_beta = 0.5 * (m + s2 / (m + 1e-300))
    tail = max(0.5 * math.erfc(z * math.sqrt(0.5)), 1e-300) * inverse_beta
    return (inverse_beta * math.log(m / tail) if 0 < tail < m else 0.0), inverse_beta


@kernel
def quadratic_exponential(
    v: Floats,
    mean: tuple[float, float],
    variance: tuple[float, float],
    z: Floats,
    A: float,
    v_next: Floats,
    log_martingale: Floats,
) -> None:
    """Fill `v_next` with the draws V', and `log_martingale` with A V' − ln M.

    M = E[exp(A V')] is taken under the law that was drawn from, so exp(A V' − ln M) has a mean of
    exactly one. That is Andersen's martingale correction, and `heston` explains the constant A.
    M is finite only if 2 A a < 1, or A < β, which the caller ensures by keeping the step short.
    """
    # The first pass draws every path as quadratic, with a series in place of the logarithm. It has
    # no branch, so the compiler can vectorise it. NaN marks the paths for which that was wrong.
    for i in range(v.size):
        m, s2 = mean[0] + mean[1] * v[i], variance[0] + variance[1] * v[i]
        v_next[i], first_term, x = _quadratic_draw(m, s2, z[i], A)
        series = 1 + x * (1 / 2 + x * (1 / 3 + x * (1 / 4 + x * (1 / 5 + x / 6))))  # −ln(1 − x) / x
        done = (s2 <= PSI_CRITICAL * m * m) & (abs(x) < SERIES_LIMIT)
        log_martingale[i] = first_term - 0.5 * x * series if done else math.nan
    # The second pass redoes those paths, with the exact logarithm or with the exponential law.
    for i in range(v.size):
        if not math.isnan(log_martingale[i]):
            continue
        m, s2 = mean[0] + mean[1] * v[i], variance[0] + variance[1] * v[i]
        if s2 <= PSI_CRITICAL * m * m:
            _, first_term, x = _quadratic_draw(m, s2, z[i], A)
            log_martingale[i] = first_term + 0.5 * math.log(1 - x)
        else:
            v_next[i], inverse_beta = _exponential_draw(m, s2, z[i])
            M = 1 + m * A / (1 - A * inverse_beta)  # This equals p + β (1 − p) / (β − A).
            log_martingale[i] = A * v_next[i] - math.log(M)


@kernel
def monotone_draws(
    v: Floats,
    mean: tuple[float, float],
    variance: tuple[float, float],
    z: Floats,
    v_next: Floats,
) -> None:
    """Fill `v_next` with draws of the same mean and variance that never fall as Z rises.

    A hazard rate needs this, because its correlation with the stocks comes through Z alone. The
    quadratic law turns round at Z = −b. So a lognormal takes its place from `PSI_MONOTONE` up to
    ψ = 1, where the exponential law first exists. This variant is not Andersen's, and Heston's
    step does not use it.
    """
    for i in range(v.size):
        m, s2 = mean[0] + mean[1] * v[i], variance[0] + variance[1] * v[i]
        if s2 <= PSI_MONOTONE * m * m:
            ab2, a = _quadratic_parameters(m, s2)
            v_next[i] = max(math.sqrt(ab2) + math.sqrt(a) * z[i], 0.0) ** 2
        elif s2 <= m * m:
            log_variance = math.log(1 + s2 / (m * m))
            v_next[i] = m * math.exp(math.sqrt(log_variance) * z[i] - 0.5 * log_variance)
        else:
            v_next[i] = _exponential_draw(m, s2, z[i])[0]

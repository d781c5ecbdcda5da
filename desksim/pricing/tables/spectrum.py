"""The Fourier coefficients of a portfolio's capped payoffs min(S(T), K), on any date.

Let x be the log spot, X the log return over the forward until the expiry, and R and Q the risk-free
rate and the dividend yield integrated until then. Lewis (2001, "A simple option formula for general
jump-diffusion and other exponential Lévy processes") integrates along z = 1/2 + i u:

    exp(−R) E[min(S(T), K)] = (1/2π) ∫ exp(z x) W(z) / (z (1 − z)) du
    W(z) = K^(1 − z) × exp(z (R − Q) − R) × E[exp(z X)]

Whoever holds an option is short its capped payoff. The trapezoid rule, with u at the multiples of
2π / period, turns the integral into the Fourier series of `fourier_grid`. Its coefficients are

    c = Σ quantity × W(z) × exp(z × start) / (period × z (z − 1))

summed over the options alive. Theta, vega and the jump sensitivity have the derivatives of c.
"""

import math
from typing import Protocol

import numpy as np

from desksim.arrays import Complexes, Floats, Indices
from desksim.pricing.tables.fourier_grid import contour
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.yields import log_carry

NEGLIGIBLE = -22.0
"""The log of the size below which a characteristic function is taken as zero."""
TIME_BUMP = 1e-5
"""The relative change of time in the central difference of a characteristic exponent."""


class Spectrum(Protocol):
    """The Fourier coefficients for all the rows that share one period."""

    def series(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        """c for the value, for theta, and for vega or the jump sensitivity if the model has one.

        Each has the shape (row, mode). The arguments have an entry for each row, in order of step,
        and `start` is the log spot of the row's first node.
        """


def spectrum(payoffs: Payoffs, period: float, modes: int, first_step: int) -> Spectrum:
    """The spectrum that suits the portfolio's model, for the steps from `first_step` onwards."""
    z, frequency = contour(period, modes), 2 * math.pi / period
    alive = range(int(payoffs.next_expiry(first_step)), payoffs.expiries.size)
    # The coefficients of each expiry's payoffs on the day they settle, as (expiry, mode).
    at_expiry = np.zeros((payoffs.expiries.size, modes), complex)
    at_expiry[alive] = [payoffs.strike_sums(index, frequency, modes) for index in alive]
    at_expiry /= period * z * (z - 1)
    if payoffs.portfolio.stock.model.initial_variance is None:
        return _OneFactor(payoffs, z, at_expiry, alive)
    return _TwoFactor(payoffs, z, at_expiry)


class _OneFactor:
    """The spectrum of a model with no state but the spot, where E[exp(z X)] = exp(τ ψ(z)).

    The factors of successive periods then multiply. So each expiry's coefficients take in those of
    all later expiries once, and a date need only look as far as its next expiry.
    """

    def __init__(self, payoffs: Payoffs, z: Complexes, at_expiry: Complexes, alive: range) -> None:
        year = payoffs.portfolio.stock.model.exponent(-1j * z, 1.0)
        self.payoffs, self.z = payoffs, z
        self.psi, self.psi_per_intensity = year.constant, year.per_intensity
        # Both are (expiry, mode), valued on that expiry. The second weights each payoff by the time
        # from there to its own expiry, since ∂ exp(τ ψ) / ∂ intensity has a factor of τ.
        self.sums, self.time_weighted = at_expiry, np.zeros_like(at_expiry)
        gaps = np.diff(payoffs.times[payoffs.expiries])
        carries = log_carry(z, np.diff(payoffs.yields.integrals[payoffs.expiries], axis=0))
        for index in alive[-2::-1]:
            gap, later = gaps[index], self.sums[index + 1]
            factor = np.exp(gap * self.psi + carries[index])
            self.time_weighted[index] = factor * (self.time_weighted[index + 1] + gap * later)
            self.sums[index] += factor * later

    def series(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        payoffs, z, psi = self.payoffs, self.z[:modes], self.psi[:modes]
        index, yields = payoffs.next_expiry(step), payoffs.yields
        expiry = payoffs.expiries[index]
        time = (payoffs.times[expiry] - payoffs.times[step])[:, None]
        carry = log_carry(z, yields.integrals[expiry] - yields.integrals[step])
        factor = np.exp(time * psi + carry + start[:, None] * z)
        value = factor * self.sums[index, :modes]
        theta = value * (-psi - log_carry(z, yields.forwards[step]))
        if self.psi_per_intensity is None:
            return [value, theta]
        time_weighted = time * value + factor * self.time_weighted[index, :modes]
        return [value, theta, time_weighted * self.psi_per_intensity[:modes]]


class _TwoFactor:
    """The spectrum of a model whose variance v moves, where ln E[exp(z X)] = C(τ) + D(τ) v.

    Every expiry adds a term of its own to each earlier date. The rows of a date share C and D.
    """

    def __init__(self, payoffs: Payoffs, z: Complexes, at_expiry: Complexes) -> None:
        self.payoffs, self.z, self.at_expiry = payoffs, z, at_expiry
        self.model = payoffs.portfolio.stock.model
        self._known_exponents: dict[float, Complexes] = {}

    def series(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        payoffs, yields = self.payoffs, self.payoffs.yields
        value, theta, vega = np.zeros((3, step.size, modes), complex)
        shift = start[:, None] * self.z[:modes]
        nearest = payoffs.next_expiry(step)
        for index in range(nearest[0], payoffs.expiries.size):
            expiry = payoffs.expiries[index]
            rows = slice(np.searchsorted(step, expiry))  # Those dated before this expiry.
            dates, date_of_row = np.unique(step[rows], return_inverse=True)
            times, v = payoffs.times[expiry] - payoffs.times[dates], variance[rows, None]
            used = modes if index == nearest[-1] else self._modes_needed(times[-1], v.min(), modes)
            exponents = np.stack([self._exponent(time, used) for time in times], axis=1)
            z = self.z[:used]
            exponents[0] += log_carry(z, yields.integrals[expiry] - yields.integrals[dates])
            exponents[2] += log_carry(z, yields.forwards[dates])
            c, d, c_per_year, d_per_year = exponents[:, date_of_row]
            term = np.exp(c + v * d + shift[rows, :used]) * self.at_expiry[index, :used]
            value[rows, :used] += term
            theta[rows, :used] -= term * (c_per_year + v * d_per_year)
            vega[rows, :used] += term * d
        return [value, theta, vega]

    def _modes_needed(self, time: float, variance: float, modes: int) -> int:
        """How many modes are not negligible. A distant expiry needs far fewer than the nearest."""
        probes = (modes - 1) >> np.arange(modes.bit_length())  # The highest mode, half of it...
        exponent = self.model.exponent(-1j * self.z[probes], time)
        assert exponent.per_variance is not None
        negligible = (exponent.constant + variance * exponent.per_variance).real < NEGLIGIBLE
        return int(probes[negligible.cumprod() > 0].min(initial=modes - 1)) + 1

    def _exponent(self, time: float, modes: int) -> Complexes:
        """C, D, ∂C/∂τ and ∂D/∂τ at one time to expiry, with the shape (4, mode)."""
        known = self._known_exponents.get(time := float(f"{time:.13g}"))
        if known is None or known.shape[1] < modes:
            u, bump = -1j * self.z[:modes], TIME_BUMP * time
            ends = [self.model.exponent(u, time + change) for change in (-bump, bump)]
            before, after = np.array([(end.constant, end.per_variance) for end in ends])
            known = np.concatenate([(before + after) / 2, (after - before) / (2 * bump)])
            self._known_exponents[time] = known
        return known[:, :modes]

"""The Fourier transform of a basket's capped payoffs, on Lewis's contour z = 1/2 + i u.

With x the log spot, X the log return over the forward and τ the time left,

    exp(−r τ) E[min(S(T), K)] = (1/2π) ∫ exp(z x) W(z) / (z (1 − z)) du
    W(z) = K^(1 − z) exp(((r − q) z − r) τ) E[exp(z X)]

The basket is short of these. Taking u at the multiples of 2π / period makes the integral a sum of
waves, and a spectrum gives their amplitudes over all the options alive.
"""

import math
from typing import Protocol

import numpy as np

from desksim.arrays import Complexes, Floats, Indices
from desksim.pricing.tables.fourier_grid import contour
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.yields import log_carry

SILENT = -22.0
"""The log of the size at which a characteristic function no longer counts."""
TIME_BUMP = 1e-5
"""Relative, for the derivative of an exponent by time."""


class Spectrum(Protocol):
    """The amplitudes for one period."""

    def rows(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        """(row, mode) of exp(z (x − start)) in the value, its theta, and its vega or jump risk."""


def spectrum(payoffs: Payoffs, period: float, modes: int, first_step: int) -> Spectrum:
    """The spectrum that suits the basket's model, from a step onwards."""
    portfolio, z, fundamental = payoffs.portfolio, contour(period, modes), 2 * math.pi / period
    places = range(int(payoffs.next_after(first_step)), payoffs.expiries.size)
    strikes = np.zeros((payoffs.expiries.size, modes), complex)
    strikes[places] = [payoffs.transform(place, fundamental, modes) for place in places]
    strikes /= period * z * (z - 1)
    if portfolio.stock.model.initial_variance is None:
        return _OneFactor(payoffs, z, strikes, places)
    return _TwoFactor(payoffs, z, strikes)


class _OneFactor:
    """With no state but the spot, the exponent is in proportion to time.

    So later expiries are rolled back into earlier ones, and a date deals with its next one alone.
    """

    def __init__(self, payoffs: Payoffs, z: Complexes, strikes: Complexes, places: range) -> None:
        year = payoffs.portfolio.stock.model.exponent(-1j * z, 1.0)
        self.payoffs, self.z = payoffs, z
        self.rate, self.per_intensity = year.constant, year.per_intensity
        self.sums, self.timed_sums = strikes, np.zeros_like(strikes)
        gaps = np.diff(payoffs.times[payoffs.expiries])
        carries = log_carry(z, np.diff(payoffs.yields.integrals[payoffs.expiries], axis=0))
        for place in places[-2::-1]:
            later, roll = self.sums[place + 1], np.exp(gaps[place] * self.rate + carries[place])
            self.timed_sums[place] = roll * (self.timed_sums[place + 1] + gaps[place] * later)
            self.sums[place] += roll * later

    def rows(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        payoffs, rate = self.payoffs, self.rate[:modes]
        place = payoffs.next_after(step)
        time = (payoffs.times[payoffs.expiries[place]] - payoffs.times[step])[:, None]
        z, integrals = self.z[:modes], payoffs.yields.integrals
        carry = log_carry(z, integrals[payoffs.expiries[place]] - integrals[step])
        roll = np.exp(time * rate + carry + start[:, None] * z)
        value = roll * self.sums[place, :modes]
        theta = value * -(rate + log_carry(z, payoffs.yields.forwards[step]))
        if self.per_intensity is None:
            return [value, theta]
        timed = time * value + roll * self.timed_sums[place, :modes]
        return [value, theta, timed * self.per_intensity[:modes]]


class _TwoFactor:
    """The exponent is a straight line in the variance, so a date's rows share one."""

    def __init__(self, payoffs: Payoffs, z: Complexes, strikes: Complexes) -> None:
        self.payoffs, self.z, self.strikes = payoffs, z, strikes
        self.exponents: dict[float, Complexes] = {}

    def rows(self, step: Indices, variance: Floats, start: Floats, modes: int) -> list[Complexes]:
        payoffs = self.payoffs
        value, theta, vega = np.zeros((3, step.size, modes), complex)
        shift = start[:, None] * self.z[:modes]
        nearest = payoffs.next_after(step)
        for place in range(nearest[0], payoffs.expiries.size):
            expiry = payoffs.expiries[place]
            alive = slice(np.searchsorted(step, expiry))
            dates, date = np.unique(step[alive], return_inverse=True)
            times = payoffs.times[expiry] - payoffs.times[dates]
            own = variance[alive, None]
            used = modes if place == nearest[-1] else self._heard(times[-1], own.min(), modes)
            exponents = np.stack([self._exponent(time, used) for time in times], axis=1)
            yields, z = payoffs.yields, self.z[:used]
            exponents[0] += log_carry(z, yields.integrals[expiry] - yields.integrals[dates])
            exponents[2] += log_carry(z, yields.forwards[dates])
            constant, slope, constant_rate, slope_rate = exponents[:, date]
            term = np.exp(constant + own * slope + shift[alive, :used]) * self.strikes[place, :used]
            value[alive, :used] += term
            theta[alive, :used] -= term * (constant_rate + own * slope_rate)
            vega[alive, :used] += term * slope
        return [value, theta, vega]

    def _heard(self, time: float, variance: float, modes: int) -> int:
        """How many modes count. A distant expiry has died away long before the nearest does."""
        probes = (modes - 1) >> np.arange(modes.bit_length())
        exponent = self.payoffs.portfolio.stock.model.exponent(-1j * self.z[probes], time)
        assert exponent.per_variance is not None
        silent = (exponent.constant + variance * exponent.per_variance).real < SILENT
        return int(probes[silent.cumprod() > 0].min(initial=modes - 1)) + 1

    def _exponent(self, time: float, modes: int) -> Complexes:
        """Its constant and its slope, and the derivative of each by time."""
        known = self.exponents.get(time := float(f"{time:.13g}"))
        if known is None or known.shape[1] < modes:
            model, u, bump = (
                self.payoffs.portfolio.stock.model,
                -1j * self.z[:modes],
                TIME_BUMP * time,
            )
            ends = [model.exponent(u, time + change) for change in (-bump, bump)]
            before, after = np.array([(end.constant, end.per_variance) for end in ends])
            known = np.concatenate([(before + after) / 2, (after - before) / (2 * bump)])
            self.exponents[time] = known
        return known[:, :modes]

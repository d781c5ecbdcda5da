"""What Merton and Kou share: a diffusion, and independent jumps at Poisson times.

    d ln S = drift × dt + σ dW + J dN

This is equation (4.8) of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504). N counts the
jumps, which come at the intensity λ, and J is the log of the factor by which one moves the stock.
"""

import math
from abc import abstractmethod
from functools import partial

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, Indices
from desksim.models.stocks.black_scholes import PERCENT_VOL, volatility
from desksim.models.stocks.model import Model, Randomness
from desksim.models.stocks.quote import Exponent
from desksim.parameters import number, parameter


@frozen(kw_only=True)
class JumpDiffusion(Model):
    """A model of this kind gives the law of J, the log of one jump. With k = E[exp(J)] − 1,

    dS / S = (r − q − intensity × k) dt + vol dW + (exp(J) − 1) dN
    """

    vol: float = parameter(volatility, percent_from=PERCENT_VOL)
    """The volatility of the diffusion alone."""
    jump_intensity: float = parameter(number(0, 10_000, like=0.1))
    """The expected number of jumps a year."""

    @property
    @abstractmethod
    def mean_jump_return(self) -> float:
        """k, the mean relative change of the stock at a jump."""

    @abstractmethod
    def jump_transform(self, u: Complexes) -> Complexes:
        """The characteristic function of one jump less one, E[exp(i u J)] − 1, at each u."""

    @abstractmethod
    def draw_jumps(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw the log sizes of `count` single jumps."""

    @abstractmethod
    def draw_sums(self, generator: np.random.Generator, counts: Indices) -> Floats:
        """For each count, the sum of that many log sizes."""

    def diffusion_variance(self, variance: Floats | None) -> float:
        return self.vol**2

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """The Lévy-Khintchine formula, with the drift that makes the stock keep to its forward.

        ln E[exp(i u X)] = time × (−σ² u (u + i) / 2 + λ (E[exp(i u J)] − 1 − i u k))
        """
        diffusion = -0.5 * self.vol**2 * time * u * (u + 1j)
        per_intensity = time * (self.jump_transform(u) - 1j * u * self.mean_jump_return)
        return Exponent(diffusion + self.jump_intensity * per_intensity, None, per_intensity)

    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, None]:
        """The exact log return over the forward: σ √Δt × normal − (σ² / 2 + λ k) Δt + Σ J."""
        expected = self.jump_intensity * interval
        log_return = normal * (self.vol * math.sqrt(interval))
        log_return -= 0.5 * self.vol**2 * interval + expected * self.mean_jump_return
        if expected:
            log_return += randomness.draw(partial(self._compound_poisson, expected))
        return log_return, None

    def _compound_poisson(
        self, expected: float, generator: np.random.Generator, paths: int
    ) -> Floats:
        """The sum of each path's log jumps, of which it expects `expected`. Both ways are exact."""
        if expected > 1:
            return self.draw_sums(generator, generator.poisson(expected, paths))
        # A Poisson total, shared out at random, gives the paths independent Poisson counts.
        sums = np.zeros(paths)
        if total := generator.poisson(expected * paths):
            struck = (generator.random(total) * paths).astype(np.intp)
            np.add.at(sums, struck, self.draw_jumps(generator, total))
        return sums

"""Kou's jump diffusion: jumps whose logs are exponential, at one rate up and another down.

In Kou (2002), "A jump-diffusion model for option pricing", the log J of a jump has the density

    p η1 exp(−η1 J) for J ≥ 0,   and (1 − p) η2 exp(η2 J) for J < 0

The parameters call p `up_probability`, η1 `up_rate` and η2 `down_rate`. Prices come from the
characteristic function.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, Indices
from desksim.models.stocks.fourier import fourier_value
from desksim.models.stocks.jump_diffusion import JumpDiffusion
from desksim.models.stocks.model import Jumps, Search
from desksim.models.stocks.quote import Vanilla
from desksim.parameters import Problem, Refusal, number, parameter, refuse

NODES_A_SIDE = 28
HIGHEST_RATE = 10_000


def _up_rate(value: Any) -> float:
    try:
        return float(number(1.01, HIGHEST_RATE, like=10)(value))
    except Refusal:
        refuse(
            value,
            f"a number from 1.01 to {HIGHEST_RATE}, such as 10 for a mean jump of 1/10. "
            "At 1 or less the stock has no finite mean",
        )


@frozen(kw_only=True)
class Kou(JumpDiffusion):
    """A diffusion with double-exponential jumps.

    >>> model = Kou(vol=0.16, jump_intensity=1, up_probability=0.4, up_rate=10, down_rate=5)
    >>> call = Vanilla(sign=1, strike=98, time_left=0.5, rate=0.05)
    >>> model.quote(call, np.array([100.0])).value.round(5)
    array([9.14732])
    """

    name: ClassVar[str] = "kou"
    searches: ClassVar[dict[str, Search]] = {
        "vol": Search(0.001, 5, (0.8, 0.6), vol_power=1),
        "jump_intensity": Search(0, 50, (0.5, 4.0)),
        "up_probability": Search(0, 1, (0.2, 0.5)),
        "up_rate": Search(1.5, 200, (3.0, 5.0), vol_power=-1),
        "down_rate": Search(1, 200, (1.2, 3.0), vol_power=-1),
    }

    up_probability: float = parameter(number(0, 1, like=0.4))
    """The probability that a jump is upwards."""
    up_rate: float = parameter(_up_rate)
    """One over the mean log size of a jump up."""
    down_rate: float = parameter(number(0.01, HIGHEST_RATE, like=5))
    """One over the mean log size of a jump down."""

    def warnings(self) -> Iterator[Problem]:
        yield from super().warnings()
        if (rate := self.down_rate) < 1:
            remedy = f"For a mean jump down of {rate:g} write {1 / rate:.4g}."
            yield "down_rate", f"{rate:g} looks like a jump's size, not one over it. {remedy}"

    @property
    def mean_jump_return(self) -> float:
        """k = p / (η1 − 1) − (1 − p) / (η2 + 1)."""
        up, down = self.up_probability, 1 - self.up_probability
        return up / (self.up_rate - 1) - down / (self.down_rate + 1)

    @property
    def jumps(self) -> Jumps:
        """A Gauss-Legendre rule on each side in t = exp(−|J| η / 3), which suits kinked payoffs."""
        nodes, weights = np.polynomial.legendre.leggauss(NODES_A_SIDE)
        t = (nodes + 1) / 2
        sizes, probabilities = -3 * np.log(t), 1.5 * weights * t**2
        up, down = (
            self.up_probability * probabilities[::-1],
            (1 - self.up_probability) * probabilities,
        )
        return Jumps(
            np.concatenate([-sizes / self.down_rate, sizes[::-1] / self.up_rate]),
            self.jump_intensity * np.concatenate([down, up]),
        )

    def jump_transform(self, u: Complexes) -> Complexes:
        """E[exp(i u J)] − 1 = i u (p / (η1 − i u) − (1 − p) / (η2 + i u))."""
        up, down = self.up_probability, 1 - self.up_probability
        return 1j * u * (up / (self.up_rate - 1j * u) - down / (self.down_rate + 1j * u))

    def draw_jumps(self, generator: np.random.Generator, count: int) -> Floats:
        rates = np.where(
            generator.random(count) < self.up_probability, self.up_rate, -self.down_rate
        )
        return generator.standard_exponential(count) / rates

    def draw_sums(self, generator: np.random.Generator, counts: Indices) -> Floats:
        ups = generator.binomial(counts, self.up_probability)
        rises, falls = generator.standard_gamma(ups), generator.standard_gamma(counts - ups)
        return rises / self.up_rate - falls / self.down_rate

    def value(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Floats:
        return fourier_value(self, option, spot, None)

"""Black-Scholes: a stock with constant volatility.

    dS = μ S dt + σ S dW

This is equation (4.5) of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504). The market adds
the drift μ. The paper takes Euler steps, whereas the step here is exact.
"""

import math
from typing import ClassVar

from attrs import frozen

from desksim.arrays import Complexes, Floats
from desksim.models.stocks.black import black_scholes
from desksim.models.stocks.model import Model, Randomness, Search
from desksim.models.stocks.quote import Exponent, Quote, Vanilla
from desksim.parameters import number, parameter

volatility = number(0, 100, like=0.2)
PERCENT_VOL = 3.0


@frozen(kw_only=True)
class BlackScholes(Model):
    """Geometric Brownian motion.

    >>> import numpy as np
    >>> call = Vanilla(sign=1, strike=95, time_left=1, rate=0.1)
    >>> BlackScholes(vol=0.2).quote(call, np.array([100.0])).value.round(6)
    array([16.438644])
    """

    name: ClassVar[str] = "black_scholes"
    searches: ClassVar[dict[str, Search]] = {"vol": Search(0.001, 20, (1.0,), vol_power=1)}

    vol: float = parameter(volatility, percent_from=PERCENT_VOL)

    def diffusion_variance(self, variance: Floats | None) -> float:
        return self.vol**2

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """ln E[exp(i u X)] = −σ² × time × u (u + i) / 2."""
        return Exponent(-0.5 * self.vol**2 * time * u * (u + 1j))

    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, None]:
        """The log return over the forward is σ √Δt × normal − σ² Δt / 2."""
        log_return = normal * (self.vol * math.sqrt(interval))
        log_return -= 0.5 * self.vol**2 * interval
        return log_return, None

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        return black_scholes(option, spot, self.vol)

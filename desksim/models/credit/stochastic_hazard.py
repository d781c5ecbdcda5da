"""A hazard rate that moves."""

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.models.square_root import moments, riccati
from desksim.parameters import Parameters, named, number, parameter


@frozen(kw_only=True)
class StochasticHazard(Parameters):
    """A square-root factor in a counterparty's hazard rate. The credit curve gives its mean."""

    reversion: float = parameter(number(0, 100, like=0.5))
    vol: float = parameter(number(0, 100, like=0.4), percent_from=5)
    correlation: dict[str, float] | None = parameter(
        named(number(-1, 1, like=0.6), most=200, like="{ACME = 0.6}"), None
    )
    """Of the factor's Brownian motion with each stock's. With the stocks not named it is zero."""

    def step(self, factor: Floats, mean: float, interval: float, normal: Floats) -> Floats:
        """The factor one interval on. It never falls as `normal` rises."""
        from desksim.models.quadratic_exponential import rising_draws

        drawn = np.empty(factor.size)
        rising_draws(factor, *moments(self.reversion, mean, self.vol, interval), normal, drawn)
        return drawn

    def bond(self, mean: float, time: Amount) -> tuple[Floats, Floats]:
        """`log_a` and `b`, for which E[exp(−∫ factor dt)] = exp(log_a − b × factor)."""
        b, integral = riccati(floats(1), floats(self.reversion), self.vol, floats(time))
        return floats(-self.reversion * mean * integral), floats(b)

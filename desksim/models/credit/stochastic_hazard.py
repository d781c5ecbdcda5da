"""A random hazard rate: a square-root factor x, plus a shift that fits the credit curve.

    dx = reversion × (mean − x) dt + vol √x dW

This is the CIR++ model of Brigo and Mercurio. `market.credit` chooses the mean and adds the shift.
The factor is in defaults a year, and times are in years.
"""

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
    """The correlation of W with each named stock's Brownian motion. Its correlation with any other
    stock is the one implied by that stock's correlation with those named. The key "rate" stands for
    the interest rate."""

    def step(self, factor: Floats, mean: float, interval: float, normal: Floats) -> Floats:
        """The factor on each path one interval later. It never falls as `normal` rises."""
        from desksim.models.quadratic_exponential import monotone_draws

        drawn = np.empty(factor.size)
        monotone_draws(factor, *moments(self.reversion, mean, self.vol, interval), normal, drawn)
        return drawn

    def bond(self, mean: float, time: Amount) -> tuple[Floats, Floats]:
        """ln A and B of the Cox-Ingersoll-Ross bond price, each with the shape of `time`.

        E[exp(−∫ x dt)] = A exp(−B x) is the factor's part in the probability of surviving so long.
        """
        b, integral = riccati(floats(1), floats(self.reversion), self.vol, floats(time))
        return floats(-self.reversion * mean * integral), floats(b)

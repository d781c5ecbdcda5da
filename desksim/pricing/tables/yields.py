"""What cash and shares earn between the dates of a run, from the market's curves.

With r the risk-free rate and q the dividend yield, write R and Q for their integrals from a date t
to a later date T. A payoff of S(T)^z is then worth, at t,

    S(t)^z × exp(z (R − Q) − R) × E[exp(z X)]

where X is the log return over the forward. The model gives the last factor, and this module the one
before it, which is called the carry. Cash has z = 0, and a share z = 1.
"""

from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.pricing.portfolio import UnderlyingPortfolio


@frozen(eq=False)
class Yields:
    """The discount curve and a stock's dividend curve, read on the dates of the time grid.

    Both arrays have the shape (step, 2), with the risk-free rate first and the dividend yield last.
    """

    integrals: Floats
    """R and Q from inception to each date."""
    forwards: Floats
    """r and q just after each date, per year."""

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio) -> Self:
        """Read a portfolio's curves on its time grid."""
        times = floats(portfolio.time_grid.times)
        curves = portfolio.discount_curve, portfolio.stock.dividend_curve
        return cls(
            np.stack([curve.integral(0.0, times) for curve in curves], axis=-1),
            np.stack([curve.forward(times) for curve in curves], axis=-1),
        )

    @property
    def log_growth(self) -> Floats:
        """R − Q from inception to each date: the log of the forward price over today's spot."""
        return self.integrals[:, 0] - self.integrals[:, 1]

    def drifts(self, portfolio: UnderlyingPortfolio) -> Floats:
        """The log of the stock's mean growth to each date, with the shape (2, step).

        The first row is risk-neutral. The second is at the stock's own drift, or at a total return
        of zero if it has none.
        """
        total_return = (portfolio.stock.drift or 0.0) * floats(portfolio.time_grid.times)
        return floats([self.log_growth, total_return - self.integrals[:, 1]])


def log_carry(z: Complexes, yields: Floats) -> Complexes:
    """z (R − Q) − R, with the shape (row, mode), for `yields` that hold R and Q in each row.

    Given the forward rates r and q instead, it is the rate per year at which that log accrues.
    """
    on_cash, on_shares = yields[:, :1], yields[:, 1:]
    return np.asarray(z * (on_cash - on_shares) - on_cash)

"""What a portfolio pays, summed by expiry so that the number of strikes costs next to nothing."""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, Indices, floats
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.tables.yields import Yields


@frozen(eq=False, kw_only=True)
class Payoffs:
    """The options of a portfolio by expiry, and its value far from all their strikes."""

    portfolio: UnderlyingPortfolio
    times: Floats
    """The dates of the time grid, in years."""
    yields: Yields
    expiries: Indices
    """The steps on which options settle, in order."""
    log_strikes: list[Floats]
    quantities: list[Floats]
    """Like `log_strikes`, it holds an array for each expiry, with an entry for each option."""
    asymptotes: Floats
    """The cash and shares that the portfolio amounts to at a very low and at a very high spot.

    There every option is sure to be exercised or sure to lapse. The shape is (step, low or high,
    cash or shares).
    """

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio) -> Self:
        """Gather the payoffs of a portfolio."""
        options: dict[int, list[tuple[float, float]]] = {}
        for trade in portfolio.trades:
            if (contract := trade.contract).is_option:
                option = math.log(contract.strike), trade.quantity
                options.setdefault(contract.expiry, []).append(option)
        expiries, yields = sorted(options), Yields.of(portfolio)
        columns = [floats(options[expiry]).T for expiry in expiries]
        return cls(
            portfolio=portfolio,
            times=floats(portfolio.time_grid.times),
            yields=yields,
            expiries=np.array(expiries, np.intp),
            log_strikes=[each[0] for each in columns],
            quantities=[each[1] for each in columns],
            asymptotes=_asymptotes(portfolio, yields),
        )

    def next_expiry(self, steps: Indices | int) -> Indices:
        """For each step, the index in `expiries` of the first that comes after it."""
        return np.asarray(np.searchsorted(self.expiries, steps, side="right"))

    def strike_sums(self, index: int, frequency: float, modes: int) -> Complexes:
        """Σ quantity × K^(1/2 − i u) over the options of `expiries[index]`, as (mode,).

        u runs over the first multiples of `frequency`, from zero.
        """
        log_strikes = self.log_strikes[index][:, None]
        # Splitting u into a coarse and a fine part leaves only √modes exponentials a strike.
        fine = np.arange(math.isqrt(modes) + 1)
        phases = -1j * frequency * log_strikes * fine
        coarse = self.quantities[index][:, None] * np.exp(log_strikes / 2 + phases * fine.size)
        sums: Complexes = np.einsum("kc,kf->cf", coarse, np.exp(phases))
        return sums.ravel()[:modes]


def _asymptotes(portfolio: UnderlyingPortfolio, yields: Yields) -> Floats:
    """What exercise delivers at each extreme of the spot, discounted back to every earlier step."""
    delivered: dict[int, Floats] = {}
    for trade in portfolio.trades:
        contract, shares = trade.contract, trade.quantity * trade.contract.sign
        # A put is exercised at a low spot, a call at a high one, and a forward at both.
        exercised = int(contract.sign > 0) if contract.is_option else slice(None)
        holding = delivered.setdefault(contract.expiry, np.zeros((2, 2)))
        holding[exercised] += -shares * contract.strike, shares
    asymptotes = np.zeros((len(yields.integrals), 2, 2))
    steps = sorted(delivered, reverse=True)
    for expiry, earlier in zip(steps, [*steps[1:], 0], strict=True):
        discounts = np.exp(yields.integrals[earlier:expiry, None] - yields.integrals[expiry])
        asymptotes[earlier:expiry] = (asymptotes[expiry] + delivered[expiry]) * discounts
    return asymptotes

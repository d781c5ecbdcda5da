"""What a basket pays, summed by expiry so that the number of strikes costs next to nothing."""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, Indices, floats
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.tables.yields import Yields


@frozen(eq=False)
class Payoffs:
    """The options of a basket by expiry, and its value far from all their strikes."""

    portfolio: UnderlyingPortfolio
    times: Floats
    """Of the calendar."""
    yields: Yields
    expiries: Indices
    """The steps on which options settle, in order."""
    log_strikes: list[Floats]
    quantities: list[Floats]
    lines: Floats
    """(step, low or high spot, cash or shares): the holdings that the basket then amounts to."""

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio) -> Self:
        """The payoffs of a basket."""
        times = floats(portfolio.time_grid.times)
        options: dict[int, list[tuple[float, float]]] = {}
        lines = np.zeros((times.size, 2, 2))
        due: dict[int, Floats] = {}
        for deal in portfolio.trades:
            contract, shares = deal.contract, deal.quantity * deal.contract.sign
            exercised = slice(None) if not contract.is_option else int(contract.sign > 0)
            due.setdefault(contract.expiry, np.zeros((2, 2)))[exercised] += (
                -shares * contract.strike,
                shares,
            )
            if contract.is_option:
                option = math.log(contract.strike), deal.quantity
                options.setdefault(contract.expiry, []).append(option)
        yields = Yields.of(portfolio)
        steps = sorted(due, reverse=True)
        for expiry, earlier in zip(steps, [*steps[1:], 0], strict=True):
            discounts = np.exp(yields.integrals[earlier:expiry, None] - yields.integrals[expiry])
            lines[earlier:expiry] = (lines[expiry] + due[expiry]) * discounts
        expiries = sorted(options)
        columns = [floats(options[expiry]).T for expiry in expiries]
        log_strikes, quantities = [each[0] for each in columns], [each[1] for each in columns]
        return cls(
            portfolio=portfolio,
            times=times,
            yields=yields,
            expiries=np.array(expiries, np.intp),
            log_strikes=log_strikes,
            quantities=quantities,
            lines=lines,
        )

    def next_after(self, steps: Indices | int) -> Indices:
        """The place in `expiries` of the first that is still to come on each step."""
        return np.asarray(np.searchsorted(self.expiries, steps, side="right"))

    def transform(self, place: int, fundamental: float, modes: int) -> Complexes:
        """Σ quantity × K^(1/2 − i u) over one expiry's options, at multiples u of a frequency."""
        log_strikes = self.log_strikes[place][:, None]
        # Splitting u into a coarse and a fine part leaves only √modes exponentials a strike.
        fine = np.arange(math.isqrt(modes) + 1)
        phases = -1j * fundamental * log_strikes * fine
        coarse = self.quantities[place][:, None] * np.exp(log_strikes / 2 + phases * fine.size)
        sums: Complexes = np.einsum("kc,kf->cf", coarse, np.exp(phases))
        return sums.ravel()[:modes]

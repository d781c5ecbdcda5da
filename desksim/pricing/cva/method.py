"""What every way of valuing CVA is given, and what it provides."""

from collections.abc import Callable, Mapping
from typing import Protocol, Self, TypeAlias

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments import NettingSet
from desksim.market import DefaultRisk, Snapshot, TimeGrid
from desksim.pricing.cva.adjustment import OWED, OWING, Adjustment
from desksim.pricing.margin import Margin, MarginAgent
from desksim.pricing.marks import Mark, Move, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.swaps.portfolio import SwapPortfolio

WORST_BIAS, WORST_DELTA_ERROR = 0.05, 0.25
"""Beyond either, a fit draws a warning."""


@frozen
class PricedNettingSet:
    """A netting set, and how its risk-free value and its collateral are worked out."""

    netting_set: NettingSet
    portfolios: tuple[UnderlyingPortfolio, ...]
    """One for each of its stocks."""
    valuer: Valuer
    """Of all its trades, with the Greeks that the desk which bears its risk hedges by."""
    agent: MarginAgent | None
    risk: DefaultRisk | None
    """`None` where the counterparty cannot default."""
    swaps: SwapPortfolio | None = None

    @property
    def time_grid(self) -> TimeGrid:
        """The run's."""
        return (self.swaps or self.portfolios[0]).time_grid

    @property
    def times(self) -> tuple[float, ...]:
        """Of the dates up to the set's last."""
        return self.time_grid.times[: self.netting_set.last_step + 1]

    def hazard_factor(self, market: Snapshot) -> Floats | None:
        """The random part of the counterparty's hazard rate, if it has one."""
        credit = market.credit.get(self.netting_set.counterparty)
        return None if credit is None else credit.factor

    def unsettled_premiums(self) -> Floats:
        """On each date, of the trades that settle then or later: their mean discounted value."""
        settling = np.zeros(self.time_grid.steps + 1)
        settling += 0.0 if self.swaps is None else self.swaps.payments
        for portfolio in self.portfolios:
            for trade in portfolio.trades:
                settling[trade.contract.expiry] += portfolio.premiums[trade.id]
        return np.cumsum(settling[::-1])[::-1]


CvaMarker: TypeAlias = Callable[[Move, Mark, Margin | None], Mark]
"""Given the set's own risk-free mark and margin of today, it gives CVA as a positive amount, were
the counterparty to stand today. The caller applies today's defaults, and may overwrite `value` to
do so. It is called once for each date of a block, in their order."""


@frozen(kw_only=True)
class Wanted:
    """What a run needs of the methods, besides each CVA at inception."""

    exposures: bool
    """For DVA and the funding adjustments."""
    greeks: bool
    regression_paths: int | None = None
    """To train on. By default the size of the book decides."""
    borrow_spread: float = 0.0
    lend_spread: float = 0.0
    """Both are zero unless FVA is booked."""

    def adjustments(self, priced: PricedNettingSet) -> list[Adjustment]:
        """Of CVA and the two sides of FVA, those that a netting set can have."""
        own, risk, times = priced.netting_set, priced.risk, np.array(priced.time_grid.times)
        survival = np.ones_like(times) if risk is None else risk.survival
        found = [] if risk is None else [Adjustment.of_default(risk.loss_given_default, survival)]
        for side, spread in (OWED, self.borrow_spread), (OWING, self.lend_spread):
            found += [Adjustment.of_funding(side, spread, survival, times)] if spread else []
        never = {OWED: own.is_always_liability, OWING: own.is_always_asset}
        return [each for each in found if own.csa is not None or not never[each.side]]


@frozen
class FitCheck:
    """How a fitted CVA did on paths that it was not fitted to. Both are shares, from 0 to 1."""

    bias: float
    """The miss in its mean, before that was removed."""
    delta_error: float
    """The distance of its deltas from the pathwise ones."""

    def faults(self) -> list[str]:
        """In words, each figure that makes the fit a poor one."""
        found = [f"its mean is {self.bias:.0%} off"] * (self.bias > WORST_BIAS)
        if self.delta_error > WORST_DELTA_ERROR:
            found.append(f"its deltas are {self.delta_error:.0%} from the pathwise ones")
        return found


class Cva(Protocol):
    """How one adjustment of a netting set is valued. All blocks share it, so it keeps no state."""

    @property
    def method(self) -> str:
        """Its name in a report."""

    @property
    def error(self) -> float:
        """An estimate of its error at inception, in currency."""

    @property
    def check(self) -> FitCheck | None:
        """`None` for a method that fits nothing."""

    def start(self) -> CvaMarker:
        """Begin a block of paths."""


@frozen
class Exposures:
    """Risk-neutral expected exposures on each date of the run, discounted to inception.

    They are of the value with that date's payoffs, less the collateral then held.
    """

    positive: Floats
    negative: Floats
    """As a positive amount."""
    batches: Floats | None = None
    """(positive or negative, batch, date): independent estimates, where they come from paths."""


@frozen
class Assessment:
    """A netting set's counterparty risk."""

    cva: Cva | None
    """`None` where the bank can lose nothing by a default."""
    exposures: Exposures | None
    """`None` where nobody asked for them."""
    opening_effect: float = 0.0
    """What the CVA would gain by opening as called, where no opening balance is given."""
    funding: tuple[tuple[Adjustment, Cva], ...] = ()
    """The sides of its FVA."""

    @classmethod
    def of(cls, valued: Mapping[Adjustment, Cva], exposures: Exposures | None) -> Self:
        """From the valuation of each of `Wanted.adjustments`."""
        cva = next((each for terms, each in valued.items() if terms.at_closeout), None)
        return cls(cva, exposures, funding=tuple(p for p in valued.items() if not p[0].at_closeout))

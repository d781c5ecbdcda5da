"""A netting set along the paths of a sample, forwards and then back."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.market import RiskFactor, Snapshot
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.collateral import Cover
from desksim.pricing.cva.regression.regressors import State
from desksim.pricing.cva.regression.sample import MOST_KEPT, Sample
from desksim.pricing.cva.regression.trades import Tabulated, swap_marker
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, added
from desksim.pricing.swaps.portfolio import SwapPortfolio

ARRAYS_OF_A_DAY = 4
"""Beside those of the market."""
ARRAYS_OF_SWAPS = 10


@frozen
class Day:
    """What a date inherits from those before it, on every path."""

    market: Snapshot
    discount: Amount
    """To inception: one over the numeraire."""
    cover: Cover | None
    held: Amount
    """The collateral that a closeout would use."""
    hazard: Amount
    """The hazard rate, integrated from inception."""
    swaps: Mark | None = None
    dated_swaps: Mark | None = None
    """The marks of the set's swaps, and of their coupons times their maturities."""


@frozen(kw_only=True)
class MarkedDay:
    """A day with the trades' marks."""

    day: Day
    state: State
    due: Amount
    """What the trades pay."""
    owed: Floats
    """To the bank at a closeout: the value and that payment, less the collateral held."""
    owed_greeks: Greeks
    """With the collateral fixed."""

    @property
    def step(self) -> int:
        """Its place in the time grid."""
        return self.day.market.step


@frozen
class Walk:
    """Collateral has to be followed forwards, and losses added up backwards."""

    priced: PricedNettingSet
    trades: Tabulated
    dated: Tabulated | None
    """The trades times their maturities, where those differ."""
    sample: Sample
    dated_swaps: SwapPortfolio | None = None

    def forwards(self) -> Iterator[Day]:
        """From inception to the set's last date."""
        agent, risk, margin, before = self.priced.agent, self.priced.risk, None, None
        hazard: Amount = 0.0
        mark_swaps, mark_dated = swap_marker(self.priced.swaps), swap_marker(self.dated_swaps)
        for market in islice(self.sample.snapshots(), len(self.priced.times)):
            step, factor, cover = market.step, self.priced.hazard_factor(market), None
            swaps = mark_swaps(market)
            if agent is not None:
                margin = agent.margin(step, self.value(market, swaps), margin)
                cover = Cover.of(agent, step, margin)
            if step and risk is not None:
                hazard = hazard + risk.hazard_up_to(step, before, factor)
            before = factor
            held = 0.0 if margin is None else margin.held
            yield Day(market, 1 / market.numeraire, cover, held, hazard, swaps, mark_dated(market))

    def value(self, market: Snapshot, swaps: Mark | None) -> Floats:
        """Of all the set's trades, given the swaps' mark."""
        value = self.trades.value(market.step, market)
        return value if swaps is None else value + swaps.value

    def due(self, market: Snapshot, swaps: Mark | None) -> Amount:
        """What they all pay on a date."""
        return self.trades.due(market) + (0.0 if swaps is None or swaps.due is None else swaps.due)

    def keeper(self) -> deque[Day]:
        """A place for as many of the latest days as there is room for."""
        arrays = ARRAYS_OF_A_DAY + (0 if self.sample.kept else self.sample.arrays)
        arrays += 0 if self.priced.swaps is None else ARRAYS_OF_SWAPS
        return deque(maxlen=max(MOST_KEPT // (arrays * self.sample.paths), 1))

    def backwards(self, kept: deque[Day]) -> Iterator[MarkedDay]:
        """From the last of the days kept back to inception, walking again to those not kept."""
        while kept:
            earlier = kept[0].market.step
            while kept:
                yield self._marked(kept.pop())
            kept.extend(islice(self.forwards(), earlier))

    def _marked(self, day: Day) -> MarkedDay:
        market, hazard = day.market, self.priced.hazard_factor(day.market)
        value, due = _together(self.trades, market, day.swaps), self.due(market, day.swaps)
        dated = None if self.dated is None else _together(self.dated, market, day.dated_swaps)
        paid, rate = self.trades.due_deltas(market), market.level(RiskFactor.rate())
        if rate is not None and (swaps := self.priced.swaps) is not None:
            paid = Greeks(
                {RiskFactor.rate(): np.full_like(rate, swaps.past_deltas[1][market.step])}
            )
        return MarkedDay(
            day=day,
            state=State(value, dated, market.stocks, day.cover, hazard, rate),
            due=due,
            owed=value.value + (due - day.held),
            owed_greeks=value.greeks.plus(paid),
        )


def _together(stock_trades: Tabulated, market: Snapshot, swaps: Mark | None) -> Mark:
    if swaps is None:
        return stock_trades.mark(market)
    return added([stock_trades.mark(market), swaps]) if stock_trades.parts else swaps

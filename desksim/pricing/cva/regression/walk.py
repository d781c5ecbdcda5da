"""A netting set along the paths of a sample, forwards and then back."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.market import Snapshot
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.collateral import Cover
from desksim.pricing.cva.regression.regressors import State
from desksim.pricing.cva.regression.sample import MOST_KEPT, Sample
from desksim.pricing.cva.regression.trades import Tabulated
from desksim.pricing.greeks import Greeks

ARRAYS_OF_A_DAY = 4
"""Beside those of the market."""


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

    def forwards(self) -> Iterator[Day]:
        """From inception to the set's last date."""
        agent, risk, margin, before = self.priced.agent, self.priced.risk, None, None
        hazard: Amount = 0.0
        for market in islice(self.sample.snapshots(), len(self.priced.times)):
            step, factor, cover = market.step, self.priced.hazard_factor(market), None
            if agent is not None:
                margin = agent.margin(step, self.trades.value(step, market), margin)
                cover = Cover.of(agent, step, margin)
            if step and risk is not None:
                hazard = hazard + risk.hazard_up_to(step, before, factor)
            before = factor
            held = 0.0 if margin is None else margin.held
            yield Day(market, 1 / market.numeraire, cover, held, hazard)

    def keeper(self) -> deque[Day]:
        """A place for as many of the latest days as there is room for."""
        arrays = ARRAYS_OF_A_DAY + (0 if self.sample.kept else self.sample.arrays)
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
        value, due = self.trades.mark(market), self.trades.due(market)
        dated = None if self.dated is None else self.dated.mark(market)
        return MarkedDay(
            day=day,
            state=State(value, dated, market.stocks, day.cover, hazard),
            due=due,
            owed=value.value + (due - day.held),
            owed_greeks=value.greeks.plus(self.trades.due_deltas(market)),
        )

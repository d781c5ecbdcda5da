"""A netting set along the paths of a sample, forwards and then back."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.pricing.cva.regression.regressors import Regressors, State
from desksim.pricing.cva.regression.sample import ARRAYS_OF_A_STOCK, MOST_KEPT, Sample

ARRAYS_OF_A_SET = 5
"""About how many a `Day` holds beside those of the stocks."""


@frozen
class Day:
    """A netting set on one date, on every path."""

    step: int
    state: State
    due: Amount
    """What the deals pay."""
    held: Amount
    """The collateral that a closeout would use."""
    hazard: Amount
    """The hazard rate, integrated from inception."""

    @property
    def owed(self) -> Floats:
        """To the bank, at a closeout."""
        return self.state.value + (self.due - self.held)


@frozen
class Walk:
    """Collateral has to be followed forwards, and losses added up backwards."""

    regressors: Regressors
    sample: Sample

    def forwards(self) -> Iterator[Day]:
        """From inception to the set's last date."""
        regressors, priced = self.regressors, self.regressors.priced
        margin, before = None, None
        hazard: Amount = 0.0
        for market in islice(self.sample.snapshots(), len(regressors.times)):
            step, credit = market.step, market.credit.get(priced.netting_set.counterparty)
            value = regressors.deals.value(step, market.stocks)
            if priced.agent is not None:
                margin = priced.agent.margin(step, value, margin)
            factor = None if credit is None else credit.factor
            if step and priced.risk is not None:
                hazard = hazard + priced.risk.hazard_up_to(step, before, factor)
            state = State(
                value,
                None if regressors.dated is None else regressors.dated.value(step, market.stocks),
                {stock: market.stocks[stock] for stock in regressors.stocks},
                regressors.cover(step, margin),
                before := factor,
            )
            held = 0.0 if margin is None else margin.held
            yield Day(step, state, regressors.deals.due(step, market.stocks), held, hazard)

    def keeper(self) -> deque[Day]:
        """A place for as many of the latest days as there is room for."""
        arrays = ARRAYS_OF_A_SET + ARRAYS_OF_A_STOCK * len(self.regressors.stocks)
        return deque(maxlen=MOST_KEPT // (arrays * self.sample.paths))

    def backwards(self, kept: deque[Day]) -> Iterator[Day]:
        """From the last of the days kept back to inception, walking again to those not kept."""
        while kept:
            earlier = kept[0].step
            while kept:
                yield kept.pop()
            kept.extend(islice(self.forwards(), earlier))

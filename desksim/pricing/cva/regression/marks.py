"""CVA and its Greeks from the fitted surfaces, by the chain rule through the deals' own."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import Snapshot, StockState
from desksim.pricing.cva.regression.regressors import Cover, Name, Regressor, Regressors, State
from desksim.pricing.cva.regression.surface import Reading, Surface
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Greeks, Mark, Move


@frozen
class Memory:
    """What a mark hands to the next date's."""

    dated: Mark | None
    cover: Cover | None


@frozen(eq=False)
class Regressed:
    """The `Cva` of any netting set."""

    method: ClassVar[str] = "regression Monte Carlo"

    regressors: Regressors
    surfaces: tuple[Surface, ...]
    """For each date but the set's last."""
    error: float

    def mark(self, move: Move, deals: Mark, margin: Margin | None, last: Mark | None) -> Mark:
        step, valuer = move.step, self.regressors.dated_valuer
        dated = valuer and valuer.mark(move, last and last.memory.dated)
        revalued = {} if last is None else self._revalued(move, deals, dated, last.memory.cover)
        if step == len(self.surfaces):
            return Mark(np.zeros_like(deals.value), revalued=revalued)

        cover, factor = self.regressors.cover(step, margin), self._factor(move.now)
        state = State(deals.value, dated and dated.value, move.now.stocks, cover, factor)
        figures = self.regressors.on(step, state)
        reading = self.surfaces[step].read(figures, factor)
        reading.floor()
        per_value, per_dated = reading.per_values(figures)
        greeks = {}
        for stock, own in deals.greeks.items():
            through, dated_own = own.times(per_value), dated and dated.greeks[stock]
            if dated_own is not None and per_dated is not None:
                through = through.plus(dated_own.times(per_dated))
            gamma = through.gamma + _bending(reading, figures, own, dated_own)
            greeks[stock] = _with_own_splines(
                evolve(through, gamma=gamma), reading, stock, move.now.stocks[stock]
            )
        theta = self._theta(step, state, reading.value)
        return Mark(
            reading.value, None, theta, greeks, revalued, reading.per_factor,
            memory=Memory(dated, cover),
        )  # fmt: skip

    def _factor(self, market: Snapshot) -> Floats | None:
        return market.credit[self.regressors.exposed.netting_set.counterparty].factor

    def _value(self, step: int, state: State) -> Floats:
        value = self.surfaces[step].value(self.regressors.on(step, state), state.factor)
        return np.maximum(value, 0.0, out=value)

    def _theta(self, step: int, state: State, value: Floats) -> Floats:
        """From the next date's surface, at today's market and collateral."""
        regressors, following = self.regressors, step + 1
        interval = regressors.times[following] - regressors.times[step]
        if following == len(self.surfaces):
            return value / -interval
        aged = evolve(
            state,
            value=regressors.deals.value(following, state.stocks),
            dated=regressors.dated and regressors.dated.value(following, state.stocks),
        )
        return (self._value(following, aged) - value) * (1 / interval)

    def _revalued(
        self, move: Move, deals: Mark, dated: Mark | None, cover: Cover | None
    ) -> dict[str, Floats]:
        """On the date before, with the collateral of that date."""
        spots_moved = {
            stock: evolve(move.now.stocks[stock], variance=move.before.stocks[stock].variance)
            for stock in self.regressors.stocks
        }
        levels, factor = {}, self._factor(move.before)
        for effect, value in deals.revalued.items():
            stocks = spots_moved if effect == "spot" else move.now.stocks
            state = State(value, dated and dated.revalued[effect], stocks, cover, factor)
            levels[effect] = self._value(move.step - 1, state)
        if factor is not None:
            state = evolve(state, factor=self._factor(move.now))
            levels["credit_spread"] = self._value(move.step - 1, state)
        return levels


def _bending(
    reading: Reading, figures: Mapping[Name, Regressor], deals: Greeks, dated: Greeks | None
) -> Floats:
    """The gamma that comes from the bends of the splines in the values."""
    gamma = np.zeros_like(deals.gamma)
    for name, bend in reading.bends.items():
        figure = figures[name]
        if figure.per_value is not None:
            delta = figure.per_value * deals.delta
            if figure.per_dated is not None and dated is not None:
                delta += figure.per_dated * dated.delta
            gamma += bend * delta * delta
    return gamma


def _with_own_splines(greeks: Greeks, reading: Reading, stock: str, state: StockState) -> Greeks:
    """Add what the splines in the stock's log spot and variance give."""
    if (name := Name("spot", stock)) in reading.slopes:
        slope, inverse = reading.slopes[name], 1 / state.spot
        gamma = greeks.gamma + (reading.bends[name] - slope) * inverse * inverse
        greeks = evolve(greeks, delta=greeks.delta + slope * inverse, gamma=gamma)
    if (name := Name("variance", stock)) in reading.slopes and greeks.vega is not None:
        greeks = evolve(greeks, vega=greeks.vega + reading.slopes[name])
    return greeks

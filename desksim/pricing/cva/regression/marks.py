"""CVA and its Greeks from the fitted surfaces, by the chain rule through the deals' own."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.kernels.elementwise import add_product
from desksim.market import Snapshot
from desksim.pricing.cva.regression.regressors import (
    Cover,
    Name,
    Regressor,
    Regressors,
    State,
    Tabulated,
)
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
        dated = None if valuer is None else valuer.mark(move, last and last.memory.dated)
        revalued = {} if last is None else self._revalued(move, deals, dated, last.memory.cover)
        if step == len(self.surfaces):
            return Mark(np.zeros_like(deals.value), revalued=revalued)

        cover, factor = self.regressors.cover(step, margin), self._factor(move.now)
        state = State(deals.value, dated.value if dated else None, move.now.stocks, cover, factor)
        figures = self.regressors.on(step, state)
        reading = self.surfaces[step].read(figures, factor)
        reading.floor()
        greeks = dict(_greeks(reading, figures, deals, dated, move.now))
        theta = self._theta(step, state, deals, dated, reading.value)
        memory = Memory(dated, cover)
        return Mark(reading.value, None, theta, greeks, revalued, reading.per_factor, memory=memory)

    def _factor(self, market: Snapshot) -> Floats | None:
        return market.credit[self.regressors.exposed.netting_set.counterparty].factor

    def _value(self, step: int, state: State) -> Floats:
        value = self.surfaces[step].value(self.regressors.on(step, state), state.factor)
        return np.maximum(value, 0.0, out=value)

    def _theta(
        self, step: int, state: State, deals: Mark, dated: Mark | None, cva: Floats
    ) -> Floats:
        """From the next date's surface, at today's market and collateral."""
        regressors, following = self.regressors, step + 1
        interval = regressors.times[following] - regressors.times[step]
        if following == len(self.surfaces):
            return cva / -interval

        def aged(mark: Mark, tables: Tabulated) -> Floats:
            if mark.theta is None or following in regressors.exposed.netting_set.expiring:
                return tables.value(following, state.stocks)
            return mark.value + interval * mark.theta

        state = evolve(state, value=aged(deals, regressors.deals))
        if dated is not None and regressors.dated is not None:
            state = evolve(state, dated=aged(dated, regressors.dated))
        return (self._value(following, state) - cva) * (1 / interval)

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
            state = State(value, dated.revalued[effect] if dated else None, stocks, cover, factor)
            levels[effect] = self._value(move.step - 1, state)
        if factor is not None:
            state = evolve(state, factor=self._factor(move.now))
            levels["credit_spread"] = self._value(move.step - 1, state)
        return levels


def _greeks(
    reading: Reading,
    figures: Mapping[Name, Regressor],
    deals: Mark,
    dated: Mark | None,
    market: Snapshot,
) -> Iterator[tuple[str, Greeks]]:
    """By stock. All their arrays are new, so each spline adds its part in place."""
    per_value, per_dated = reading.per_values(figures)
    for stock, own in deals.greeks.items():
        greeks = own.times(per_value)
        if dated is not None and per_dated is not None:
            greeks = greeks.plus(dated.greeks[stock].times(per_dated))
        delta, gamma, vega = greeks.delta, greeks.gamma, greeks.vega
        for name, slope in reading.slopes.items():
            figure = figures[name]
            if figure.per_value is not None:
                moves = figure.per_value * own.delta
                if figure.per_dated is not None and dated is not None:
                    moves += figure.per_dated * dated.greeks[stock].delta
                add_product(gamma, False, 1.0, reading.bends[name], np.square(moves, out=moves))
            elif name == Name("spot", stock):
                moves = 1 / market.stocks[stock].spot
                add_product(delta, False, 1.0, slope, moves)
                add_product(
                    gamma, False, 1.0, reading.bends[name] - slope, np.square(moves, out=moves)
                )
            elif name == Name("variance", stock) and vega is not None:
                vega += slope
        yield stock, greeks

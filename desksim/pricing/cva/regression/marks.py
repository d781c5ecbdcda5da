"""CVA and its Greeks from the fitted surfaces, by the chain rule through the deals' own."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.kernels.elementwise import add_product
from desksim.market import RiskFactor, Snapshot
from desksim.pricing.cva.method import CvaMarker
from desksim.pricing.cva.regression.regressors import (
    Cover,
    Name,
    Regressor,
    Regressors,
    State,
    Tabulated,
)
from desksim.pricing.cva.regression.surface import Reading, Surface
from desksim.pricing.greeks import Greeks
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Move


@frozen(eq=False)
class Regressed:
    """The `Cva` of any netting set."""

    method: ClassVar[str] = "regression Monte Carlo"

    regressors: Regressors
    surfaces: tuple[Surface, ...]
    """For each date but the set's last."""
    error: float

    def start(self) -> CvaMarker:
        valuer = self.regressors.dated_valuer
        mark_dated = None if valuer is None else valuer.start()
        cover: Cover | None = None

        def marker(move: Move, deals: Mark, margin: Margin | None) -> Mark:
            nonlocal cover
            dated = None if mark_dated is None else mark_dated(move)
            revalued = self._revalued(move, deals, dated, cover) if move.step else {}
            if move.step == len(self.surfaces):
                return Mark(np.zeros_like(deals.value), revalued=revalued)
            cover = self.regressors.cover(move.step, margin)
            return evolve(self._mark(move, deals, dated, cover), revalued=revalued)

        return marker

    def _mark(self, move: Move, deals: Mark, dated: Mark | None, cover: Cover | None) -> Mark:
        step, factor = move.step, self._factor(move.now)
        state = State(deals.value, dated.value if dated else None, move.now.stocks, cover, factor)
        figures = self.regressors.on(step, state)
        reading = self.surfaces[step].read(figures, factor)
        reading.floor()
        greeks = _greeks(reading, figures, deals, dated, move.now)
        if reading.per_factor is not None:
            hazard = RiskFactor.hazard(self.regressors.priced.netting_set.counterparty)
            greeks = greeks.plus(Greeks({hazard: reading.per_factor}))
        theta = self._theta(step, state, deals, dated, reading.value)
        return Mark(reading.value, None, theta, greeks)

    def _factor(self, market: Snapshot) -> Floats | None:
        return market.credit[self.regressors.priced.netting_set.counterparty].factor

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
            if mark.theta is None or following in regressors.priced.netting_set.expiring:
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
) -> Greeks:
    """All their arrays are new, so each spline adds its part in place."""
    per_value, per_dated = reading.per_values(figures)
    greeks = deals.greeks.times(per_value)
    if dated is not None and per_dated is not None:
        greeks = greeks.plus(dated.greeks.times(per_dated))
    for spot, gamma in greeks.gammas.items():
        stock, delta = spot.name, greeks.deltas[spot]
        vega = greeks.deltas.get(RiskFactor.variance(stock))
        for name, slope in reading.slopes.items():
            figure = figures[name]
            if figure.per_value is not None:
                moves = figure.per_value * deals.greeks.deltas[spot]
                if figure.per_dated is not None and dated is not None:
                    moves += figure.per_dated * dated.greeks.deltas[spot]
                add_product(gamma, False, 1.0, reading.bends[name], np.square(moves, out=moves))
            elif name == Name("spot", stock):
                moves = 1 / market.stocks[stock].spot
                add_product(delta, False, 1.0, slope, moves)
                add_product(
                    gamma, False, 1.0, reading.bends[name] - slope, np.square(moves, out=moves)
                )
            elif name == Name("variance", stock) and vega is not None:
                vega += slope
    return greeks

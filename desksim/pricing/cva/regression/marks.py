"""CVA and its Greeks along a run's paths, from the fit of each date."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import RiskFactor
from desksim.pricing.cva.method import CvaMarker, FitCheck, PricedNettingSet
from desksim.pricing.cva.regression.collateral import Cover
from desksim.pricing.cva.regression.jumps import jump_terms, jumped
from desksim.pricing.cva.regression.regressors import (
    Regressors,
    State,
)
from desksim.pricing.cva.regression.surface import Reading, Surface
from desksim.pricing.cva.regression.trades import Tabulated
from desksim.pricing.greeks import Greeks, PathFunction, RepricingTerm
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Move, Valuer, then_worthless


@frozen(eq=False)
class DateFit:
    """CVA on one date, given survival to it."""

    regressors: Regressors
    surface: Surface
    per_intensity: Mapping[str, Surface]
    """By stock with jumps: the part of the sensitivity to their intensity that does not come
    through the trades' own. No path varies the intensity, so it is fitted by itself."""

    def value(self, state: State) -> Floats:
        """On each path."""
        value = self.surface.value(self.regressors.terms(state, with_greeks=False))
        return np.maximum(value, 0.0, out=value)

    def mark(self, state: State) -> Mark:
        """With its Greeks, by the risk factors that the trades' marks have and the hazard rate."""
        terms = self.regressors.terms(state, with_greeks=True)
        reading, known = Reading(self.surface, terms), state.value.greeks.deltas
        gammas, repricing = reading.greeks.gammas, {}
        deltas = {
            by: d for by, d in reading.greeks.deltas.items() if by in known or by.kind == "hazard"
        }
        if state.rate is None:  # Nothing was fitted of the sensitivity to rates that do not move.
            deltas.pop(RiskFactor.rate(), None)
        for stock, surface in self.per_intensity.items():
            spot, intensity = RiskFactor.spot(stock), RiskFactor.jump_intensity(stock)
            if intensity in known:
                deltas[intensity] += surface.value(jump_terms(self.regressors, terms, stock, state))
            if spot in state.value.greeks.repricing:
                change = partial(self._change, state, stock, reading.value.copy())
                function = PathFunction(change, deltas[spot], gammas[spot])
                repricing[spot] = (RepricingTerm(1.0, function),)
        return Mark(reading.value, greeks=Greeks(deltas, gammas, repricing))

    def _change(self, state: State, stock: str, before: Floats, size: float) -> Floats:
        return self.value(jumped(state, self.regressors.step, stock, size)) - before


@frozen(eq=False, kw_only=True)
class Regressed:
    """The `Cva` of any netting set."""

    method: ClassVar[str] = "regression Monte Carlo"

    priced: PricedNettingSet
    trades: Tabulated
    dated: Tabulated | None
    dated_valuer: Valuer | None
    """Marks the trades times their maturities, in the way that the desks mark the trades."""
    fits: tuple[DateFit, ...]
    """For each date but the set's last."""
    error: float
    check: FitCheck

    def start(self) -> CvaMarker:
        mark_dated = None if self.dated_valuer is None else then_worthless(self.dated_valuer)
        agent, cover = self.priced.agent, None

        def marker(move: Move, value: Mark, margin: Margin | None) -> Mark:
            nonlocal cover
            step, dated = move.step, None if mark_dated is None else mark_dated(move)
            levels = self.priced.hazard_factor(move.now), move.now.level(RiskFactor.rate())
            state = State(value, dated, move.now.stocks, cover, *levels)
            revalued = self._revalued(move, state) if step else {}
            if step == len(self.fits):
                return Mark(np.zeros_like(value.value), revalued=revalued)
            if agent is not None and margin is not None:
                state = evolve(state, cover=(cover := Cover.of(agent, step, margin)))
            mark = self.fits[step].mark(state)
            return evolve(mark, theta=self._theta(move, state, mark.value), revalued=revalued)

        return marker

    def _theta(self, move: Move, state: State, cva: Floats) -> Floats:
        """From the next date's fit, at today's market and collateral."""
        following = move.step + 1
        interval = self.priced.times[following] - self.priced.times[move.step]
        if following == len(self.fits):
            return cva / -interval

        def aged(mark: Mark, tables: Tabulated) -> Mark:
            expires = following in self.priced.netting_set.expiring and self.priced.swaps is None
            if mark.theta is None or expires:  # The tables hold the stock trades alone.
                return Mark(tables.value(following, move.now))
            return Mark(mark.value + interval * mark.theta)

        dated = aged(state.dated, self.dated) if state.dated and self.dated else None
        state = evolve(state, value=aged(state.value, self.trades), dated=dated)
        return (self.fits[following].value(state) - cva) * (1 / interval)

    def _revalued(self, move: Move, today: State) -> dict[str, Floats]:
        """On the date before, with the collateral of that date, as each effect is applied."""
        fit, levels = self.fits[move.step - 1], {}
        spots_moved = {
            stock: evolve(today.stocks[stock], variance=move.before.stocks[stock].variance)
            for stock in self.priced.netting_set.by_stock
        }
        state = evolve(today, hazard=self.priced.hazard_factor(move.before))
        unmoved = {"spot" if today.rate is None else "rates": today.value.value}
        for effect, value in (today.value.revalued or unmoved).items():
            dated = today.dated and Mark(today.dated.revalued.get(effect, today.dated.value))
            stocks = spots_moved if effect == "spot" else today.stocks
            state = evolve(state, value=Mark(value), dated=dated, stocks=stocks)
            levels[effect] = fit.value(state)
        if today.hazard is not None:
            levels["credit_spread"] = fit.value(evolve(state, hazard=today.hazard))
        return levels

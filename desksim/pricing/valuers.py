"""Marks of options and forwards, with Greeks from the market's own model."""

from collections.abc import Callable
from typing import Self, TypeAlias

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import Snapshot, StockState
from desksim.models import Quote
from desksim.pricing.marks import Greeks, Mark, Move, RepricingTerm, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction

Tabulate: TypeAlias = Callable[[UnderlyingPortfolio], ValueFunction]
MakeValuer: TypeAlias = Callable[[UnderlyingPortfolio], Valuer]


def curve_mark(curve: ValueFunction, stock: str, move: Move, quote: Quote | None) -> Mark:
    """The mark of a curve. `quote` is today's, or `None` when nothing is left to expire."""
    now, revalued = move.now.stocks[stock], {}
    if move.step:
        spot_moved = StockState(now.spot, now.log_spot, move.before.stocks[stock].variance)
        revalued["spot"] = curve.value(move.step - 1, spot_moved)
        if now.variance is not None:
            revalued["vega"] = curve.value(move.step - 1, now)
    if quote is None:
        return Mark(np.zeros_like(now.spot), revalued=revalued)
    greeks = Greeks(quote.delta, quote.gamma, quote.vega, quote.jump, (RepricingTerm(1.0, curve),))
    return Mark(quote.value, None, quote.theta, {stock: greeks}, revalued)


@frozen
class ModelValuer:
    """The `Valuer` of a basket. Inception is priced by formula, and later dates by the curve."""

    portfolio: UnderlyingPortfolio
    curve: ValueFunction
    opening: Quote

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Self:
        """Build what all blocks share."""
        return cls(portfolio, tabulate(portfolio), portfolio.opening)

    @property
    def last_step(self) -> int:
        return self.portfolio.last_step

    def mark(self, move: Move, last: Mark | None) -> Mark:
        stock, quote = self.portfolio.underlying, None
        state = move.now.stocks[stock]
        if move.step == 0:
            figures = self.opening.fields().items()
            quote = Quote(**{name: np.full_like(state.spot, each) for name, each in figures})
        elif move.step < self.last_step:
            quote = self.curve.quote(move.step, state)
        mark = curve_mark(self.curve, stock, move, quote)
        due = self.portfolio.due(move.step, state.spot)
        return mark if due is None else evolve(mark, due=due)


@frozen
class RolledValuer:
    """An option struck at a multiple of the spot on the day it is listed.

    Prices are homogeneous in spot and strike. So one curve, struck as if the stock had not moved
    since inception, serves every path once the spot is scaled by how far it did move.
    """

    unmoved: Valuer
    stock: str
    first_spot: float

    @property
    def last_step(self) -> int:
        return self.unmoved.last_step

    def mark(self, move: Move, last: Mark | None) -> Mark:
        scale: Floats
        if last is None:
            scale, unscaled = move.now.stocks[self.stock].spot / self.first_spot, None
            log_scale = np.log(scale)
            before = now = self._scaled(move.now, scale, log_scale)
        else:
            scale, log_scale, before, unscaled = last.memory
            now = self._scaled(move.now, scale, log_scale)
        mark = self.unmoved.mark(Move(now, before), unscaled)
        return Mark(
            scale * mark.value,
            None if mark.due is None else scale * mark.due,
            None if mark.theta is None else scale * mark.theta,
            {stock: _rescaled(greeks, scale) for stock, greeks in mark.greeks.items()},
            {effect: scale * level for effect, level in mark.revalued.items()},
            memory=(scale, log_scale, now, mark),
        )

    def _scaled(self, snapshot: Snapshot, scale: Floats, log_scale: Floats) -> Snapshot:
        state = snapshot.stocks[self.stock]
        scaled = StockState(state.spot / scale, state.log_spot - log_scale, state.variance)
        return Snapshot(snapshot.step, {self.stock: scaled}, {})


def _rescaled(greeks: Greeks, scale: Floats) -> Greeks:
    return Greeks(
        greeks.delta,
        greeks.gamma / scale,
        None if greeks.vega is None else scale * greeks.vega,
        None if greeks.jump is None else scale * greeks.jump,
        tuple(RepricingTerm(scale * each.weight, each.curve, scale) for each in greeks.repricing),
    )

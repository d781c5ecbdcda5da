"""Marks of options and forwards, with Greeks from the market's own model."""

from collections.abc import Callable
from typing import Self, TypeAlias

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import Snapshot, StockState
from desksim.models import Quote
from desksim.pricing.greeks import Greeks, RepricingTerm
from desksim.pricing.marks import Mark, Marker, Move, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction

Tabulate: TypeAlias = Callable[[UnderlyingPortfolio], ValueFunction]
MakeValuer: TypeAlias = Callable[[UnderlyingPortfolio], Valuer]


def function_mark(function: ValueFunction, stock: str, move: Move, quote: Quote | None) -> Mark:
    """The mark of a value function. `quote` is today's, or `None` once all has expired."""
    now, revalued = move.now.stocks[stock], {}
    if move.step:
        spot_moved = StockState(now.spot, now.log_spot, move.before.stocks[stock].variance)
        revalued["spot"] = function.value(move.step - 1, spot_moved)
        if now.variance is not None:
            revalued["vega"] = function.value(move.step - 1, now)
    if quote is None:
        return Mark(np.zeros_like(now.spot), revalued=revalued)
    return Mark(quote.value, None, quote.theta, Greeks.of_quote(stock, quote, function), revalued)


@frozen
class ModelValuer:
    """The `Valuer` of trades on one stock. Inception is priced by formula, and later dates by
    their value function, which is usually a table."""

    portfolio: UnderlyingPortfolio
    function: ValueFunction
    opening: Quote

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Self:
        """Build what all blocks share."""
        return cls(portfolio, tabulate(portfolio), portfolio.opening)

    @property
    def last_step(self) -> int:
        return self.portfolio.last_step

    def start(self) -> Marker:
        return self._mark

    def _mark(self, move: Move) -> Mark:
        stock, quote = self.portfolio.underlying, None
        state = move.now.stocks[stock]
        if move.step == 0:
            opening = self.opening.fields().items()
            quote = Quote(**{name: np.full_like(state.spot, each) for name, each in opening})
        elif move.step < self.last_step:
            quote = self.function.quote(move.step, state)
        mark = function_mark(self.function, stock, move, quote)
        due = self.portfolio.due(move.step, state.spot)
        return mark if due is None else evolve(mark, due=due)


@frozen
class RolledValuer:
    """An option struck at a multiple of the spot on the day it is listed.

    Prices are homogeneous in spot and strike. So one function, struck as if the stock had not moved
    since inception, serves every path once the spot is scaled by how far it did move.
    """

    unmoved: Valuer
    stock: str
    first_spot: float

    @property
    def last_step(self) -> int:
        return self.unmoved.last_step

    def start(self) -> Marker:
        return _RolledMarker(self)


class _RolledMarker:
    """Remembers each path's scale: its spot on the day of listing, over the spot at inception."""

    def __init__(self, valuer: RolledValuer) -> None:
        self._valuer, self._unscaled_mark = valuer, valuer.unmoved.start()
        self._before: Snapshot | None = None

    def __call__(self, move: Move) -> Mark:
        stock = self._valuer.stock
        state = move.now.stocks[stock]
        if self._before is None:
            self._scale = state.spot / self._valuer.first_spot
            self._log_scale = np.log(self._scale)
        scale = self._scale
        scaled = StockState(state.spot / scale, state.log_spot - self._log_scale, state.variance)
        now = evolve(move.now, stocks={stock: scaled})
        mark = self._unscaled_mark(Move(now, self._before or now))
        self._before = now
        return Mark(
            scale * mark.value,
            None if mark.due is None else scale * mark.due,
            None if mark.theta is None else scale * mark.theta,
            _rescaled(mark.greeks, scale),
            {effect: scale * level for effect, level in mark.revalued.items()},
        )


def _rescaled(greeks: Greeks, scale: Floats) -> Greeks:
    """The Greeks of k V(S / k), from those of V at S / k. Its delta by the spot is V's own."""
    return Greeks(
        {by: each if by.kind == "spot" else scale * each for by, each in greeks.deltas.items()},
        {by: gamma / scale for by, gamma in greeks.gammas.items()},
        {
            by: tuple(RepricingTerm(scale * term.weight, term.function, scale) for term in terms)
            for by, terms in greeks.repricing.items()
        },
    )

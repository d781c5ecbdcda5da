"""The figures that a netting set's CVA is regressed on.

    lasting    the risk-free value, with each deal weighted by its share of the time that the set
               has left: one that expires tomorrow adds little to CVA, whatever it is worth
    unsecured  the value less the mean collateral held until today's call settles
    uncalled   the value less the collateral called so far, where there is a minimum transfer
    spot       the log of each stock's price
    variance   each stock's variance, where it moves

With a random hazard rate, CVA is one sum of splines of these, plus another times the chance of a
default before the set's last date.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats
from desksim.market import StockState
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables import tabulate
from desksim.pricing.tables.table import Table
from desksim.pricing.valuers import MakeValuer, ModelValuer

MOST_STOCKS = 6
"""Those with the most risk get splines of their own. The others count through the values."""


class Name(NamedTuple):
    """Which figure."""

    kind: str
    stock: str | None = None


LASTING = Name("lasting")


@frozen
class Regressor:
    """A figure on each path, with its derivatives by the two values in a `State`."""

    level: Floats
    per_value: float | None = None
    per_dated: float | None = None


@frozen
class Cover:
    """The collateral that earlier dates have settled or called for. Today's call is left out,
    because it follows from today's value: a hedge should allow for it."""

    ahead: Floats
    """The mean balance on the dates before today's call settles."""
    promised: Floats
    """The balance once the earlier calls have settled."""


@frozen
class State:
    """All that the regressors are made from."""

    value: Floats
    dated: Floats | None
    """The sum over deals of value × maturity, where they differ in maturity."""
    stocks: Mapping[str, StockState]
    cover: Cover | None
    factor: Floats | None
    """Of a random hazard rate."""


@frozen(eq=False)
class Tabulated:
    """Baskets read from tables, whichever way the desks price and hedge them."""

    curves: tuple[tuple[UnderlyingPortfolio, ValueFunction], ...]

    @classmethod
    def of(cls, portfolios: tuple[UnderlyingPortfolio, ...], valuer: Valuer) -> Self:
        """With the tables of their valuer, if it has them."""
        parts = valuer.parts if isinstance(valuer, Sum) else (valuer,)
        made = {
            part.portfolio: part.function
            for part in parts
            if isinstance(part, ModelValuer) and isinstance(part.function, Table)
        }
        return cls(
            tuple(
                (portfolio, made.get(portfolio) or tabulate(portfolio)) for portfolio in portfolios
            )
        )

    def value(self, step: int, stocks: Mapping[str, StockState]) -> Floats:
        """Without what they pay on that date."""
        total = np.zeros_like(stocks[self.curves[0][0].underlying].spot)
        for portfolio, curve in self.curves:
            if step < portfolio.last_step:
                total += curve.value(step, stocks[portfolio.underlying])
        return total

    def due(self, step: int, stocks: Mapping[str, StockState]) -> Amount:
        """What they pay on a date."""
        dues = (
            portfolio.due(step, stocks[portfolio.underlying].spot) for portfolio, _ in self.curves
        )
        return sum((due for due in dues if due is not None), 0.0)


@frozen(eq=False)
class Regressors:
    """Works out one netting set's figures, for the fit and for the marks alike."""

    priced: PricedNettingSet
    deals: Tabulated
    dated: Tabulated | None
    dated_valuer: Valuer | None
    """Marks the deals times their maturities, in the way that the desks mark the deals."""
    stocks: Mapping[str, int]
    """Those with splines of their own, and the step on which the last deal on each settles."""

    @classmethod
    def of(cls, priced: PricedNettingSet, valuer: MakeValuer) -> Self:
        """Build what all blocks share."""
        dated, dated_valuer = None, None
        if priced.risk is not None and len(priced.netting_set.expiring) > 1:
            portfolios = tuple(map(_times_maturity, priced.portfolios))
            dated_valuer = Sum.of(map(valuer, portfolios))
            dated = Tabulated.of(portfolios, dated_valuer)
        riskiest = sorted(priced.portfolios, key=_gross_risk, reverse=True)[:MOST_STOCKS]
        stocks = {portfolio.underlying: portfolio.last_step for portfolio in riskiest}
        deals = Tabulated.of(priced.portfolios, priced.valuer)
        return cls(priced, deals, dated, dated_valuer, stocks)

    @cached_property
    def times(self) -> tuple[float, ...]:
        """Of the dates up to the set's last."""
        return self.priced.portfolios[0].time_grid.times[: self.priced.netting_set.last_step + 1]

    @cached_property
    def _calls_overlap(self) -> bool:
        """Whether a call can still be open on the date after it is made."""
        settles_on = () if self.priced.agent is None else self.priced.agent.settles_on
        return any(step + 1 < min(end, len(self.times)) for step, end in enumerate(settles_on))

    def cover(self, step: int, margin: Margin | None) -> Cover | None:
        """What a date's margin says of the dates to come."""
        if margin is None or self.priced.agent is None:
            return None
        earlier = margin.open_calls[:-1]
        promised = earlier[-1][1] if earlier else margin.held
        end = min(self.priced.agent.settles_on[step], len(self.times))
        if end <= step + 1:
            return Cover(promised, promised)
        starts = [step + 1, *(min(settles, end) for settles, _ in earlier), end]
        ahead = np.zeros_like(promised)
        for n, balance in enumerate((margin.held, *(balance for _, balance in earlier))):
            if dates := starts[n + 1] - starts[n]:
                ahead += dates / (end - step - 1) * balance
        return Cover(ahead, promised)

    def on(self, step: int, state: State) -> dict[Name, Regressor]:
        """The figures of a date before the set's last."""
        found = {LASTING: Regressor(state.value, 1.0)}
        if state.dated is not None:
            now, left = self.times[step], self.times[-1] - self.times[step]
            lasting = state.dated - now * state.value
            lasting *= 1 / left
            found[LASTING] = Regressor(lasting, -now / left, 1 / left)
        if state.cover is not None and (agent := self.priced.agent) is not None:
            if self._calls_overlap:
                found[Name("unsecured")] = Regressor(state.value - state.cover.ahead, 1.0)
            if agent.csa.minimum_transfer:
                found[Name("uncalled")] = Regressor(state.value - state.cover.promised, 1.0)
        for stock, last_step in self.stocks.items():
            if step < last_step:
                found[Name("spot", stock)] = Regressor(state.stocks[stock].log_spot)
                if (variance := state.stocks[stock].variance) is not None:
                    found[Name("variance", stock)] = Regressor(variance)
        return found


def _times_maturity(portfolio: UnderlyingPortfolio) -> UnderlyingPortfolio:
    times = portfolio.time_grid.times
    deals = [evolve(d, quantity=d.quantity * times[d.contract.expiry]) for d in portfolio.trades]
    return evolve(portfolio, trades=deals)


def _gross_risk(portfolio: UnderlyingPortfolio) -> float:
    spread = (
        portfolio.stock.model.log_variance(portfolio.time_grid.times[portfolio.last_step]) ** 0.5
    )
    return float(
        spread * portfolio.stock.spot * sum(abs(trade.quantity) for trade in portfolio.trades)
    )

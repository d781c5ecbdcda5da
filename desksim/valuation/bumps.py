"""The quotes of a market, and a netting set after one has moved. Its terms stay as struck."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from attrs import evolve, frozen

from desksim.entities import Counterparty
from desksim.market import DefaultRisk, Market
from desksim.market.curves import Projection
from desksim.market.shocks import lowest_vol, with_vol_added
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.marks import Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.swaps.portfolio import SwapPortfolio
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer
from desksim.records import changed
from desksim.scenario import Scenario

BASIS_POINT, VOL_POINT = 1e-4, 0.01
SPOT_BUMP, VOL_BUMP = 0.005, 0.005
"""The first is a share of the spot."""


@frozen
class Quotes:
    """All that can be bumped."""

    market: Market
    credit: Mapping[str, Counterparty]


@frozen(kw_only=True)
class Bump:
    """One quote, to be moved up and down."""

    kind: str
    name: str
    bucket: str = ""
    size: float
    """Of the move either way."""
    unit: float
    """The move for which the sensitivity is stated."""
    room: float = np.inf
    """How far the quote can fall."""
    moved: Callable[[float], Quotes]

    def touches(self, priced: PricedNettingSet) -> bool:
        """Whether a netting set may depend on the quote."""
        if self.kind == "cs01":
            return priced.netting_set.counterparty == self.name
        return self.kind == "dv01" or self.name in priced.netting_set.by_stock


def bumps_of(scenario: Scenario, stocks: list[str], clients: list[str]) -> Iterator[Bump]:
    """Those of some stocks, of the curves, and of some counterparties."""
    quotes, market = Quotes(scenario.market, scenario.counterparties), scenario.market
    for name in stocks:
        size, moved = SPOT_BUMP * market.stocks[name].spot, partial(_spot, quotes, name)
        yield Bump(kind="delta", name=name, size=size, unit=1.0, moved=moved)
    for name in stocks:
        if (room := lowest_vol(market.stocks[name].model)) is not None:
            moved = partial(_vol, quotes, name)
            yield Bump(
                kind="vega", name=name, size=VOL_BUMP, unit=VOL_POINT, room=room, moved=moved
            )

    basis_point = partial(Bump, size=BASIS_POINT, unit=BASIS_POINT)
    if market.curve is None:
        yield basis_point(kind="dv01", name="rate", moved=partial(_flat_rate, quotes))
    curves: dict[str, Projection] = {} if market.curve is None else {market.index: market.curve}
    for name, curve in (curves | (market.projections or {})).items():
        for tenor in curve.par_rates or curve.zero_rates or ():
            moved = partial(_curve, quotes, name, curve, tenor)
            yield basis_point(kind="dv01", name=name, bucket=tenor, moved=moved)
    for name in clients:
        credit = quotes.credit[name]
        for tenor, room in (credit.cds_spreads or {"": credit.hazard_rate or 0.0}).items():
            moved = partial(_credit, quotes, name, tenor)
            yield basis_point(kind="cs01", name=name, bucket=tenor, room=room, moved=moved)


def _spot(quotes: Quotes, name: str, by: float) -> Quotes:
    return _stock(quotes, name, spot=quotes.market.stocks[name].spot + by)


def _vol(quotes: Quotes, name: str, by: float) -> Quotes:
    return _stock(quotes, name, model=with_vol_added(quotes.market.stocks[name].model, by))


def _stock(quotes: Quotes, name: str, **fields: object) -> Quotes:
    stocks = quotes.market.stocks
    return _market(quotes, stocks=stocks | {name: changed(stocks[name], **fields)})


def _flat_rate(quotes: Quotes, by: float) -> Quotes:
    return _market(quotes, rate=(quotes.market.rate or 0.0) + by)


def _curve(quotes: Quotes, name: str, curve: Projection, tenor: str, by: float) -> Quotes:
    key = "par_rates" if curve.par_rates else "zero_rates"
    rates = getattr(curve, key)
    moved = changed(curve, **{key: rates | {tenor: rates[tenor] + by}})
    if curve is quotes.market.curve:
        return _market(quotes, curve=moved)
    return _market(quotes, projections=(quotes.market.projections or {}) | {name: moved})


def _market(quotes: Quotes, **fields: object) -> Quotes:
    return evolve(quotes, market=changed(quotes.market, **fields))


def _credit(quotes: Quotes, name: str, tenor: str, by: float) -> Quotes:
    credit = quotes.credit[name]
    if (spreads := credit.cds_spreads) is None:
        credit = changed(credit, hazard_rate=(credit.hazard_rate or 0.0) + by)
    else:
        credit = changed(credit, cds_spreads=spreads | {tenor: spreads[tenor] + by})
    return evolve(quotes, credit={**quotes.credit, name: credit})


def risks_under(
    quotes: Quotes, scenario: Scenario, risks: Mapping[str, DefaultRisk]
) -> dict[str, DefaultRisk]:
    """Hazard curves follow their CDS spreads, and the discount curve at which those are quoted."""
    curve = quotes.market.discount_curve
    is_same_curve = curve == scenario.market.discount_curve
    return {
        name: risk
        if is_same_curve and quotes.credit[name] is scenario.counterparties[name]
        else evolve(risk, curve=quotes.credit[name].curve(curve, scenario.valuation_date))
        for name, risk in risks.items()
    }


def in_market(priced: PricedNettingSet, was: Market, market: Market) -> PricedNettingSet:
    """The same trades in another market. Its `valuer` is stale until `with_valuer` renews it."""
    curve = market.discount_curve

    def moved(portfolio: UnderlyingPortfolio) -> UnderlyingPortfolio:
        stock = market.stocks[portfolio.underlying]
        is_same = stock is portfolio.stock and curve == portfolio.discount_curve
        return portfolio if is_same else evolve(portfolio, stock=stock, discount_curve=curve)

    swaps = priced.swaps and _swaps_in(priced, priced.swaps, was, market)
    return evolve(priced, portfolios=tuple(map(moved, priced.portfolios)), swaps=swaps)


def _swaps_in(
    priced: PricedNettingSet, swaps: SwapPortfolio, was: Market, market: Market
) -> SwapPortfolio:
    """A floating coupon's scale holds the ratio of its projection curve to the discount curve."""
    coupons, curve = swaps.coupons, market.discount_curve
    indices = np.array([swap.legs.index.name for swap in priced.netting_set.swaps])
    scale = coupons.scale.copy()
    for index in set(indices) & set(market.projections or ()):
        own = (indices == index)[coupons.trade]
        period = coupons.start[own], coupons.end[own]
        before, after = (
            each.projection_curve(index).integral(*period) - each.discount_curve.integral(*period)
            for each in (was, market)
        )
        scale[own] *= np.exp(after - before)
    if curve == coupons.curve and np.array_equal(scale, coupons.scale):
        return swaps
    return evolve(swaps, coupons=evolve(coupons, curve=curve, scale=scale))


def with_valuer(priced: PricedNettingSet) -> PricedNettingSet:
    """With a valuer in the market's own model. The tables of unmoved portfolios are kept."""
    parts = priced.valuer.parts if isinstance(priced.valuer, Sum) else (priced.valuer,)
    made = {each.portfolio: each for each in parts if isinstance(each, ModelValuer)}
    valuers: list[Valuer] = [made.get(p) or ModelValuer.of(p, tabulate) for p in priced.portfolios]
    return evolve(priced, valuer=Sum.of(valuers + ([priced.swaps.valuer] if priced.swaps else [])))

"""Builds a run's pricer: the tables and fits that all blocks share."""

from collections.abc import Iterator, Mapping

import numpy as np
from attrs import frozen

from desksim.errors import shown, some
from desksim.instruments import BookedTrade, Contract, Listing, NettingSet
from desksim.market import Stock, TimeGrid, World
from desksim.models import BlackScholes
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cds import CdsValuer
from desksim.pricing.cva.choice import OnTheGrid, assess
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.implied import ImpliedValuer
from desksim.pricing.margin import MarginAgent
from desksim.pricing.marks import Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.pricer import Pricer
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer, RolledValuer
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario


@frozen
class Valuation:
    """A netting set at inception."""

    counterparty: str
    trades: int
    amounts: Mapping[str, float]
    """`value` and `cva`, and where they apply `dva`, `fca` and `fba`."""
    cva_method: str
    cva_error: float


@frozen
class Prices:
    """All that is priced before the blocks run."""

    pricer: Pricer
    premiums: Mapping[str, float]
    """By trade id."""
    inception: Mapping[str, Valuation]
    """By netting set."""
    cds_coupons: Mapping[str, float]
    """By counterparty."""
    warnings: tuple[str, ...]
    """What the user is warned of, which shows only once the methods are chosen."""


@frozen
class PriceBuilder:
    """Turns the contracts of a schedule into their valuers."""

    scenario: Scenario
    resolved: ResolvedScenario

    def build(self, world: World) -> Prices:
        """Price the book, its CVA and the hedges."""
        resolved, market, bank = self.resolved, self.scenario.market, self.scenario.bank
        own = OwnRisk(bank.hazard_rate, bank.recovery or 0.0, bank.borrow_spread, bank.lend_spread)
        book = tuple(map(self._exposed, resolved.netting_sets))
        assessed = assess(book, world, self._curve, self._valuer, with_exposures=own.matters)
        cvas = {name: each.cva for name, each in assessed.items() if each.cva is not None}
        cds_contracts = [
            CdsValuer.of(cds, resolved.default_risks[cds.counterparty], market.discount_curve)
            for cds in resolved.cds_contracts
        ]
        listed = {each.asset: (each.first_step, self._option(each)) for each in resolved.listings}
        listed |= {swap.cds.asset: (0, swap) for swap in cds_contracts}
        pricer = Pricer(
            time_grid=resolved.time_grid,
            stocks=market.stocks,
            book=book,
            cvas=cvas,
            marks_cva=bank.cva_is("marked"),
            listed=listed,
        )

        marks = next(pricer.follow(world.snapshots(range(1))))[1].valuations
        inception, premiums = {}, dict[str, float]()
        for priced in book:
            deals, exposures = priced.netting_set, assessed[priced.netting_set.name].exposures
            cva = cvas.get(deals.name)
            amounts = {
                "value": float(marks[deals.value].value[0]),
                "cva": 0.0 if cva is None else float(marks[deals.cva].value[0]),
            }
            if exposures is not None:
                amounts |= own.adjustments(exposures, priced.risk, np.array(world.time_grid.times))
            method = ("none needed", 0.0) if cva is None else (cva.method, cva.error)
            inception[deals.name] = Valuation(
                deals.counterparty, len(deals.trades), amounts, *method
            )
            for portfolio in priced.portfolios:
                premiums |= portfolio.premiums
        coupons = {swap.cds.counterparty: swap.coupon for swap in cds_contracts}
        return Prices(pricer, premiums, inception, coupons, tuple(self._doubts(cvas)))

    def _doubts(self, cvas: Mapping[str, Cva]) -> Iterator[str]:
        stocks = self.scenario.market.stocks
        names = [
            shown(name)
            for name, cva in cvas.items()
            if isinstance(cva, OnTheGrid) and self._is_misread(stocks[cva.stock])
        ]
        if names and self.scenario.bank.cva_is("marked"):
            yield (
                f"hedging.model: does not reach the CVA of {some(names)}. That comes from backward"
                " induction, which has only the market model's Greeks."
            )

    def _is_misread(self, stock: Stock) -> bool:
        """Whether the desks take its Greeks from another model than its own."""
        return self.scenario.hedging.model != "market" and not isinstance(stock.model, BlackScholes)

    def _exposed(self, deals: NettingSet) -> PricedNettingSet:
        time_grid, market, agent = self.resolved.time_grid, self.scenario.market, None
        portfolios = tuple(
            UnderlyingPortfolio(members, market.stocks[stock], market.discount_curve, time_grid)
            for stock, members in deals.by_stock.items()
        )
        if deals.csa is not None:
            per_year = self.scenario.simulation.steps_per_year
            agent = MarginAgent.of(deals.csa, time_grid, per_year, deals.last_step)
        risk = self.resolved.default_risks.get(deals.counterparty)
        return PricedNettingSet(
            deals, portfolios, Sum.of(map(self._valuer, portfolios)), agent, risk
        )

    def _option(self, listing: Listing) -> Valuer:
        """One that outlives the book is priced on a calendar with its expiry added."""
        time_grid, market = self.resolved.time_grid, self.scenario.market
        if listing.maturity > time_grid.times[-1]:
            time_grid = TimeGrid((*time_grid.times, listing.maturity))
        expiry, stock = time_grid.nearest(listing.maturity), market.stocks[listing.underlying]
        contract = Contract(listing.type, listing.underlying, listing.strike, expiry)
        valuer = self._valuer(
            UnderlyingPortfolio(
                [BookedTrade(listing.asset, contract, 1.0)], stock, market.discount_curve, time_grid
            )
        )
        return RolledValuer(valuer, listing.underlying, stock.spot) if listing.rolled else valuer

    def _valuer(self, portfolio: UnderlyingPortfolio) -> Valuer:
        kind = ImpliedValuer if self._is_misread(portfolio.stock) else ModelValuer
        return kind.of(portfolio, self._curve)

    def _curve(self, portfolio: UnderlyingPortfolio) -> ValueFunction:
        return portfolio if self.scenario.simulation.pricing == "exact" else tabulate(portfolio)

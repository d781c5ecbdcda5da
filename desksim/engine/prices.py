"""Builds a run's pricer: the tables and fits that all blocks share."""

from collections.abc import Iterator, Mapping

import numpy as np
from attrs import frozen

from desksim.errors import shown, some
from desksim.instruments import Contract, Deal, Listing, NettingSet
from desksim.market import Calendar, Stock, World
from desksim.models import BlackScholes
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.basket import Basket, Curve
from desksim.pricing.cds import CdsValuer
from desksim.pricing.cva.choice import OnTheGrid, assess
from desksim.pricing.cva.method import Cva, Exposed
from desksim.pricing.implied import ImpliedValuer
from desksim.pricing.margin import MarginAgent
from desksim.pricing.marks import Sum, Valuer
from desksim.pricing.pricer import Pricer
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer, RolledValuer
from desksim.scenario import Scenario
from desksim.scenario.schedule import Schedule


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
    doubts: tuple[str, ...]
    """What the user is warned of, which shows only once the methods are chosen."""


@frozen
class PriceBuilder:
    """Turns the contracts of a schedule into their valuers."""

    scenario: Scenario
    schedule: Schedule

    def build(self, world: World) -> Prices:
        """Price the book, its CVA and the hedges."""
        schedule, market, bank = self.schedule, self.scenario.market, self.scenario.bank
        own = OwnRisk(bank.hazard_rate, bank.recovery or 0.0, bank.borrow_spread, bank.lend_spread)
        book = tuple(map(self._exposed, schedule.netting_sets))
        assessed = assess(book, world, self._curve, self._valuer, with_exposures=own.matters)
        cvas = {name: each.cva for name, each in assessed.items() if each.cva is not None}
        swaps = [
            CdsValuer.of(cds, schedule.default_risks[cds.counterparty], market.rate)
            for cds in schedule.swaps
        ]
        listed = {each.asset: (each.first_step, self._option(each)) for each in schedule.listings}
        listed |= {swap.cds.asset: (0, swap) for swap in swaps}
        pricer = Pricer(schedule.calendar, market.stocks, book, cvas, bank.cva_is("marked"), listed)

        marks = next(pricer.follow(world.snapshots(range(1))))[1].valuations
        inception, premiums = {}, dict[str, float]()
        for exposed in book:
            deals, exposures = exposed.netting_set, assessed[exposed.netting_set.name].exposures
            cva = cvas.get(deals.name)
            amounts = {
                "value": float(marks[deals.value].value[0]),
                "cva": 0.0 if cva is None else float(marks[deals.cva].value[0]),
            }
            if exposures is not None:
                amounts |= own.adjustments(exposures, exposed.risk, np.array(world.calendar.times))
            method = ("none needed", 0.0) if cva is None else (cva.method, cva.error)
            inception[deals.name] = Valuation(
                deals.counterparty, len(deals.deals), amounts, *method
            )
            for basket in exposed.baskets:
                premiums |= basket.premiums
        coupons = {swap.cds.counterparty: swap.coupon for swap in swaps}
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

    def _exposed(self, deals: NettingSet) -> Exposed:
        calendar, market, agent = self.schedule.calendar, self.scenario.market, None
        baskets = tuple(
            Basket(members, market.stocks[stock], market.rate, calendar)
            for stock, members in deals.by_stock.items()
        )
        if deals.csa is not None:
            per_year = self.scenario.simulation.steps_per_year
            agent = MarginAgent.of(deals.csa, calendar, per_year, deals.last_step)
        risk = self.schedule.default_risks.get(deals.counterparty)
        return Exposed(deals, baskets, Sum.of(map(self._valuer, baskets)), agent, risk)

    def _option(self, listing: Listing) -> Valuer:
        """One that outlives the book is priced on a calendar with its expiry added."""
        calendar, market = self.schedule.calendar, self.scenario.market
        if listing.maturity > calendar.times[-1]:
            calendar = Calendar((*calendar.times, listing.maturity))
        expiry, stock = calendar.nearest(listing.maturity), market.stocks[listing.underlying]
        contract = Contract(listing.type, listing.underlying, listing.strike, expiry)
        valuer = self._valuer(
            Basket([Deal(listing.asset, contract, 1.0)], stock, market.rate, calendar)
        )
        return RolledValuer(valuer, listing.underlying, stock.spot) if listing.rolled else valuer

    def _valuer(self, basket: Basket) -> Valuer:
        kind = ImpliedValuer if self._is_misread(basket.stock) else ModelValuer
        return kind.of(basket, self._curve)

    def _curve(self, basket: Basket) -> Curve:
        return basket if self.scenario.simulation.pricing == "exact" else tabulate(basket)

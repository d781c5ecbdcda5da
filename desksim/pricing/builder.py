"""Builds a run's pricer: the tables and fits that all blocks share."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve, frozen

from desksim.instruments import BookedTrade, Cds, ClearedSwap, Contract, Listing, NettingSet
from desksim.instruments.legs import Legs
from desksim.instruments.netting_set import ClientTrades, SubPortfolio
from desksim.market import Stock, TimeGrid, World
from desksim.models import BlackScholes
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cds import CdsValuer
from desksim.pricing.cva.allocation import Parts, cva_shares, fva_shares
from desksim.pricing.cva.choice import assess
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import Assessment, Cva, PricedNettingSet, Wanted
from desksim.pricing.implied import ImpliedValuer
from desksim.pricing.inception import Inception, opening_warnings, poor_fit_warnings
from desksim.pricing.margin import MarginAgent
from desksim.pricing.marks import Mark, Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.pricer import Pricer
from desksim.pricing.swaps.cleared import ClearedSwapValuer
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.ladder import LadderEquivalent
from desksim.pricing.swaps.portfolio import SwapPortfolio
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer, RolledValuer
from desksim.pricing.workers import Workers


@frozen(kw_only=True)
class Prices:
    """All that is priced before the blocks run."""

    pricer: Pricer
    premiums: Mapping[str, float]
    """By trade id."""
    inception: Mapping[str, Inception]
    """By netting set."""
    cva_shares: Mapping[str, Mapping[str, float]]
    """For each netting set that spans desks, their shares of its CVA. They add up to 1."""
    fva_shares: Mapping[str, Mapping[str, float]]
    """The same for its FVA, where that is booked."""
    cds_coupons: Mapping[str, float]
    """By counterparty."""
    swaps: Mapping[str, SwapPortfolio]
    """By the name of each desk's part of a netting set, where it has any."""
    ladder_equivalents: Mapping[str, LadderEquivalent]
    """By trading desk, where it has swaps and a ladder to hedge them with."""
    warnings: tuple[str, ...]
    """What the user is warned of, which shows only once the methods are chosen."""
    poor_fits: tuple[str, ...]
    """Those of the warnings that are about a regression's fit."""


@frozen(kw_only=True)
class PriceBuilder:
    """Turns a run's contracts into their valuers."""

    world: World
    steps_per_year: int
    is_exact: bool
    """Whether every path is priced by formula, and not from tables."""
    hedging_models: Mapping[str, str]
    """By desk. Its trades have that model's Greeks, and so has any CVA that it bears."""
    own_risk: OwnRisk
    marks_cva: bool
    books_fva: bool
    marks_fva: bool
    regression_paths: int | None
    workers: Workers
    tables: int
    """How many portfolios and listed options share the memory for tables."""

    def build(
        self,
        netting_sets: Sequence[NettingSet],
        listings: Sequence[Listing],
        cds: Sequence[Cds],
        ladders: Mapping[str, Sequence[ClearedSwap]],
    ) -> Prices:
        """Price the book, its CVA and the hedges."""
        world = self.world
        book = tuple(map(self.priced, self.workers.counted("pricing the trades", netting_sets)))
        model = world.market.rate_model
        assessed = self._assessed(book)
        cvas = {name: each.cva for name, each in assessed.items() if each.cva is not None}
        fvas = {
            name: Fva(assessed[name].funding, world.time_grid, priced.agent)
            for name, priced in ((each.netting_set.name, each) for each in book)
            if self.books_fva
        }
        protection = list(map(self._protection, cds))
        listed = {each.asset: (each.first_step, self._option(each)) for each in listings}
        parts = {each.name: self._parts(each) for each in netting_sets if self._has_parts(each)}
        swaps = dict(_swaps_by_part(book, parts))
        rungs = {each.asset: each.legs for ladder in ladders.values() for each in ladder}
        cleared = {asset: self._coupons([(asset, legs)]) for asset, legs in rungs.items()}
        for asset, coupons in cleared.items():
            listed[asset] = 0, ClearedSwapValuer.of(coupons, model, world.time_grid)
        pricer = Pricer(
            time_grid=world.time_grid,
            stocks=world.market.stocks,
            book=book,
            parts={name: each.valuers for name, each in parts.items()},
            cvas=cvas,
            marks_cva=self.marks_cva,
            fvas=fvas,
            marks_fva=self.marks_fva,
            listed=listed | {each.cds.asset: (0, each) for each in protection},
        )
        marks = next(pricer.follow(world.snapshots(range(1))))[1].valuations
        spanning = [(p, parts[p.netting_set.name]) for p in book if p.netting_set.spans_desks]
        portfolios: list[UnderlyingPortfolio | SwapPortfolio] = [
            *(each for priced in book for each in priced.portfolios),
            *swaps.values(),
        ]
        inception = {p.netting_set.name: self._inception(p, assessed, fvas, marks) for p in book}
        marked = ["cva"] * self.marks_cva + ["fva"] * self.marks_fva
        poor_fits = tuple(each for name in marked for each in poor_fit_warnings(name, inception))
        return Prices(
            pricer=pricer,
            premiums={id_: each for one in portfolios for id_, each in one.premiums.items()},
            inception=inception,
            cva_shares=self._shares(spanning, cvas),
            fva_shares=self._fva_shares(spanning, fvas, inception) if fvas else {},
            cds_coupons={each.cds.counterparty: each.coupon for each in protection},
            swaps={part.name: own for part, own in swaps.items()},
            ladder_equivalents=dict(self._equivalents(swaps, ladders, cleared)),
            poor_fits=poor_fits,
            warnings=(*opening_warnings(inception, assessed), *poor_fits),
        )

    def _protection(self, cds: Cds) -> CdsValuer:
        market, risk = self.world.market, self.world.default_risks[cds.counterparty]
        return CdsValuer.of(cds, risk, market.discount_curve, market.rate_model)

    def _coupons(self, swaps: Sequence[tuple[str, Legs]]) -> Coupons:
        return Coupons.of(swaps, self.world.market)

    def _shares(
        self, spanning: Sequence[tuple[PricedNettingSet, Parts]], cvas: Mapping[str, Cva]
    ) -> Mapping[str, Mapping[str, float]]:
        return cva_shares(spanning, cvas, self.world)

    def _fva_shares(
        self,
        spanning: Sequence[tuple[PricedNettingSet, Parts]],
        fvas: Mapping[str, Fva],
        inception: Mapping[str, Inception],
    ) -> Mapping[str, Mapping[str, float]]:
        amounts = {name: each.amounts["fva"] for name, each in inception.items()}
        return fva_shares(spanning, fvas, amounts, self.world)

    def _equivalents(
        self,
        swaps: Mapping[SubPortfolio, SwapPortfolio],
        ladders: Mapping[str, Sequence[ClearedSwap]],
        cleared: Mapping[str, Coupons],
    ) -> Iterator[tuple[str, LadderEquivalent]]:
        """A default leaves a trading desk the same trades, so one table serves all its paths."""
        model, time_grid = self.world.market.rate_model, self.world.time_grid
        for desk, ladder in ladders.items():
            own = [each.coupons for part, each in swaps.items() if part.desk == desk]
            if own and ladder:
                rungs = [cleared[each.asset] for each in ladder]
                yield desk, LadderEquivalent.of(Coupons.joined(own), rungs, model, time_grid)

    def _assessed(self, book: Sequence[PricedNettingSet]) -> dict[str, Assessment]:
        assessed: dict[str, Assessment] = {}
        wanted = Wanted(
            exposures=self.own_risk.matters,
            greeks=self.marks_cva or self.marks_fva,
            borrow_spread=self.own_risk.borrow_spread * self.books_fva,
            lend_spread=self.own_risk.lend_spread * self.books_fva,
            regression_paths=self.regression_paths,
        )
        for model in dict.fromkeys(self.hedging_models.values()):
            own = [each for each in book if self._model_of(each.netting_set) == model]
            # The valuer goes to the workers, so it cannot hold them.
            valuer = partial(evolve(self, workers=Workers())._valuer, model)
            assessed |= assess(own, self.world, self._function, valuer, wanted, self.workers)
        return assessed

    def _inception(
        self,
        priced: PricedNettingSet,
        assessed: Mapping[str, Assessment],
        fvas: Mapping[str, Fva],
        marks: Mapping[str, Mark],
    ) -> Inception:
        netting_set, assessment = priced.netting_set, assessed[priced.netting_set.name]
        cva = assessment.cva
        amounts = {
            "value": float(marks[netting_set.value].value[0]),
            "cva": 0.0 if cva is None else float(marks[netting_set.cva].value[0]),
        }
        errors = {}
        if (fva := fvas.get(netting_set.name)) is not None:
            amounts["fva"], errors["fva"] = float(marks[netting_set.fva].value[0]), fva.error
        if assessment.exposures is not None:
            times = np.array(self.world.time_grid.times)
            amounts |= self.own_risk.adjustments(assessment.exposures, priced.risk, times)
            errors |= self.own_risk.errors(assessment.exposures, priced.risk, times)
        return Inception(
            counterparty=netting_set.counterparty,
            trades=len(netting_set.trades),
            amounts=amounts,
            cva_method="none needed" if cva is None else cva.method,
            cva_error=0.0 if cva is None else cva.error,
            cva_fit=None if cva is None else cva.check,
            fva=fva,
            errors=errors,
            desk_values={
                part.desk: float(marks[part.value].value[0]) for part in netting_set.parts
            },
        )

    def _model_of(self, netting_set: NettingSet) -> str:
        return self.hedging_models[netting_set.risk_bearer]

    def priced(self, netting_set: NettingSet) -> PricedNettingSet:
        """A netting set with its valuer and its margin agent."""
        portfolios, agent = self._portfolios(netting_set), None
        swaps = self._swaps(netting_set)
        if netting_set.csa is not None:
            value = sum(sum(each.premiums.values()) for each in (*portfolios, swaps) if each)
            agent = MarginAgent.of(
                netting_set.csa,
                self.world.time_grid,
                self.steps_per_year,
                netting_set.last_step,
                value,
            )
        valuer = self._sum(self._model_of(netting_set), portfolios, swaps)
        risk = self.world.default_risks.get(netting_set.counterparty)
        return PricedNettingSet(netting_set, portfolios, valuer, agent, risk, swaps)

    def _has_parts(self, netting_set: NettingSet) -> bool:
        """Whether its trading desks need other marks than the desk that bears its risk."""
        first_model = self.hedging_models[netting_set.parts[0].desk]
        models_differ = first_model != self._model_of(netting_set) and bool(netting_set.by_stock)
        return netting_set.spans_desks or models_differ

    def _parts(self, netting_set: NettingSet) -> Parts:
        portfolios = tuple(map(self._portfolios, netting_set.parts))
        swaps = tuple(map(self._swaps, netting_set.parts))
        models = (self.hedging_models[part.desk] for part in netting_set.parts)
        return Parts(portfolios, swaps, tuple(map(self._sum, models, portfolios, swaps)))

    def _sum(
        self, model: str, portfolios: Sequence[UnderlyingPortfolio], swaps: SwapPortfolio | None
    ) -> Valuer:
        """The valuer of stock trades and swaps together."""
        of_stocks = [self._valuer(model, each) for each in portfolios]
        return Sum.of(of_stocks if swaps is None else [*of_stocks, swaps.valuer])

    def _swaps(self, trades: ClientTrades) -> SwapPortfolio | None:
        if not trades.swaps:
            return None
        coupons = self._coupons([(each.id, each.legs) for each in trades.swaps])
        return SwapPortfolio(coupons, self.world.market.rate_model, self.world.time_grid)

    def _portfolios(self, trades: ClientTrades) -> tuple[UnderlyingPortfolio, ...]:
        market, time_grid = self.world.market, self.world.time_grid
        return tuple(
            UnderlyingPortfolio(members, market.stocks[stock], market.discount_curve, time_grid)
            for stock, members in trades.by_stock.items()
        )

    def _option(self, listing: Listing) -> Valuer:
        """One that outlives the book is priced on a time grid with its expiry added."""
        time_grid, market = self.world.time_grid, self.world.market
        if listing.maturity > time_grid.times[-1]:
            time_grid = TimeGrid((*time_grid.times, listing.maturity))
        expiry, stock = time_grid.nearest(listing.maturity), market.stocks[listing.underlying]
        contract = Contract(listing.type, listing.underlying, listing.strike, expiry)
        one = [BookedTrade(listing.asset, contract, 1.0)]
        portfolio = UnderlyingPortfolio(one, stock, market.discount_curve, time_grid)
        valuer = self._valuer(listing.model, portfolio)
        return RolledValuer(valuer, listing.underlying, stock.spot) if listing.rolled else valuer

    def _valuer(self, model: str, portfolio: UnderlyingPortfolio) -> Valuer:
        kind = ImpliedValuer if _is_implied(model, portfolio.stock) else ModelValuer
        return kind.of(portfolio, self._function)

    def _function(self, portfolio: UnderlyingPortfolio) -> ValueFunction:
        return portfolio if self.is_exact else tabulate(portfolio, self.tables)


def _swaps_by_part(
    book: Sequence[PricedNettingSet], parts: Mapping[str, Parts]
) -> Iterator[tuple[SubPortfolio, SwapPortfolio]]:
    for priced in book:
        split = parts.get(priced.netting_set.name)
        own = (priced.swaps,) if split is None else split.swaps
        for part, swaps in zip(priced.netting_set.parts, own, strict=True):
            if swaps is not None:
                yield part, swaps


def _is_implied(hedging_model: str, stock: Stock) -> bool:
    """Whether a desk takes a stock's Greeks from implied volatilities, and not from its model."""
    return hedging_model != "market" and not isinstance(stock.model, BlackScholes)

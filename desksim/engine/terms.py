"""What is fixed before a run's first date: the terms for its folds, and the entities' set-up."""

import math
from collections.abc import Mapping

import numpy as np

from desksim.analysis.fold import RunTerms
from desksim.analysis.metrics import Metrics
from desksim.entities.entity import python_class_of
from desksim.entities.setup import Setup
from desksim.instruments import Catalogue, Role
from desksim.instruments.catalogue import Booking
from desksim.instruments.netting_set import CVA, FVA
from desksim.market import Market, Stock
from desksim.market.risk_factors import BANK_ACCOUNT, RATE_FACTOR
from desksim.market.shocks import realised_curve
from desksim.models import BlackScholes, Model
from desksim.pricing.builder import Prices
from desksim.scenario import Scenario
from desksim.scenario.rebalances import forced_rebalances
from desksim.scenario.resolved import ResolvedScenario


def terms_of(
    scenario: Scenario,
    resolved: ResolvedScenario,
    cva_shares: Mapping[str, Mapping[str, float]],
    fva_shares: Mapping[str, Mapping[str, float]],
) -> RunTerms:
    """What a log of this scenario is checked against.

    Nothing is priced to find them. The shares are those of the netting sets that span desks, and
    a stored run has them in its summary.
    """
    bank, parties, risks = scenario.bank, resolved.parties, resolved.default_risks
    roles = dict.fromkeys(scenario.market.stocks, Role.STOCK)
    roles |= {listing.asset: Role.OPTION for listing in resolved.listings}
    roles |= {cds.asset: Role.CDS for cds in resolved.cds_contracts}
    roles |= {swap.asset: Role.SWAP for own in resolved.ladders.values() for swap in own}
    levels = dict.fromkeys(
        [RATE_FACTOR, BANK_ACCOUNT] * scenario.market.has_random_rates, Role.MARKET
    )
    rates = {
        Role.STOCK: parties.exchange.stock_cost,
        Role.OPTION: parties.exchange.option_cost,
        Role.CDS: parties.clearing_house.cds_cost,
        Role.SWAP: parties.clearing_house.swap_cost,
    }
    at_risk = [each for each in resolved.netting_sets if each.counterparty in risks]
    losses, shocks = resolved.losses_given_default, resolved.shocks
    with_cva = [each for each in at_risk if each.csa or not each.is_always_liability]
    classes = {each.name: cls for each in parties.in_turn() if (cls := python_class_of(each))}
    events = {kind: line for cls in classes.values() for kind, line in (cls.events or {}).items()}
    further = parties.roster.further_parties
    return RunTerms(
        time_grid=resolved.time_grid,
        catalogue=Catalogue.of(
            resolved.netting_sets,
            roles | levels,
            [
                Booking(
                    name=CVA,
                    netting_sets=with_cva if bank.cva_is("cash") else (),
                    is_marked=bank.cva_is("marked"),
                    shares=cva_shares,
                ),
                Booking(
                    name=FVA,
                    netting_sets=resolved.netting_sets if bank.fva_is("cash") else (),
                    is_marked=bank.fva_is("marked"),
                    shares=fva_shares,
                ),
            ],
        ),
        roster=parties.roster,
        metrics=Metrics.of(events, shocks_curve=any(shock.rate for shock in shocks)),
        netting_sets={each.name: each for each in resolved.netting_sets},
        discount_curve=realised_curve(scenario.market.discount_curve, shocks, resolved.time_grid),
        rate_model=scenario.market.rate_model,
        borrow_spread=parties.treasury.borrow_spread,
        lend_spread=parties.treasury.lend_spread,
        repo_spread=parties.treasury.repo_spread,
        books_fva=bank.fva_is("cash"),
        losses_given_default={
            s.name: losses[s.counterparty]
            for s in resolved.netting_sets
            if s.counterparty in losses
        },
        cds_protection={
            c.asset: risks[c.counterparty].loss_given_default for c in resolved.cds_contracts
        },
        cost_rates={asset: rates[role] for asset, role in roles.items()},
        limits=scenario.limits,
        notional=resolved.notional,
        replaced={party: cls.name for party, cls in classes.items() if party not in further},
    )


def setup_of(
    scenario: Scenario,
    resolved: ResolvedScenario,
    catalogue: Catalogue,
    prices: Prices,
    market: Market,
) -> Setup:
    """What the entities may look up, while a market and its prices hold."""
    traded = (name for each in resolved.netting_sets for name in each.by_stock)
    stocks = {name: market.stocks[name] for name in traded}
    return Setup(
        time_grid=resolved.time_grid,
        roster=resolved.parties.roster,
        counterparties=tuple(scenario.counterparties),
        catalogue=catalogue,
        netting_sets=resolved.netting_sets,
        losses_given_default=resolved.losses_given_default,
        premiums=prices.premiums,
        hedges_cva=scenario.bank.cva_is("hedged"),
        books_fva=scenario.bank.fva_is("cash"),
        hedges_fva=scenario.bank.fva_is("hedged"),
        models={
            name: {each: _hedging_model(desk.hedging.model, stocks[each]) for each in stocks}
            for name, desk in resolved.parties.desks.items()
        },
        listings=resolved.listings_by_desk,
        cds_contracts={cds.asset: cds for cds in resolved.cds_contracts},
        forced_rebalances=forced_rebalances(scenario, resolved),
        swaps=prices.swaps,
        ladders=resolved.ladders,
        ladder_equivalents=prices.ladder_equivalents,
        notional=resolved.notional,
    )


def _hedging_model(chosen: str, stock: Stock) -> Model:
    """The stock's own model, or Black-Scholes with the volatility of its diffusion."""
    if chosen == "market":
        return stock.model
    start = stock.model.initial_variance
    variance = stock.model.diffusion_variance(None if start is None else np.array(start))
    return BlackScholes(vol=math.sqrt(float(variance)))

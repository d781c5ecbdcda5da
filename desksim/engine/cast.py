"""Sets up the entities that a scenario calls for."""

import math
from collections.abc import Mapping

import numpy as np

from desksim.entities import (
    ClearingHouse,
    Counterparty,
    CreditHedger,
    Entity,
    Exchange,
    MarketHedger,
    TradingDesk,
    Treasury,
    XvaDesk,
)
from desksim.hedging import CREDIT_POLICIES, POLICIES, Policy
from desksim.hedging.band import NoTradeBand
from desksim.hedging.custom import CheckedPolicy
from desksim.ledger.parties import XVA_DESK
from desksim.market import Stock
from desksim.models import BlackScholes, Model
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.sections import STRUCTURES


def cast(
    scenario: Scenario, resolved: ResolvedScenario, premiums: Mapping[str, float]
) -> tuple[Entity, ...]:
    """The entities, in the order in which they take their turns.

    The treasury is first, so that it sees each wealth account as it stood overnight.
    """
    market, bank, book = scenario.market, scenario.bank, resolved.netting_sets
    desks, risks = STRUCTURES[bank.structure], resolved.default_risks
    risk_bearer = desks[-1]
    at_risk = tuple(deals for deals in book if deals.counterparty in risks)
    clients = [
        Counterparty(name, own, credit.recovery or 0.0, risk_bearer, market.rate)
        for name, credit in scenario.counterparties.items()
        if (own := tuple(deals for deals in book if deals.counterparty == name))
    ]
    exchange = Exchange(desks, tuple(market.stocks), _expiring(resolved), scenario.costs)
    losses = {name: risk.loss_given_default for name, risk in risks.items()}
    house = ClearingHouse(risk_bearer, at_risk, resolved.cds_contracts, losses, scenario.costs.cds)

    hedger = _market_hedger(scenario, resolved, exchange)
    credit_policy = CREDIT_POLICIES[scenario.hedging.credit]
    credit = (CreditHedger(credit_policy, hedger.every, house),) if credit_policy else ()
    treasury = Treasury(desks, market.rate, bank.borrow_spread, bank.lend_spread)
    others = (treasury, *clients, exchange, house)
    if risk_bearer == XVA_DESK:
        trading = TradingDesk(book, premiums, bank.cva_is("cash"), house, (hedger,))
        return *others, trading, XvaDesk(at_risk, house, (hedger, *credit))
    return *others, TradingDesk(book, premiums, bank.cva_is("cash"), house, (hedger, *credit))


def _expiring(resolved: ResolvedScenario) -> dict[int, list[str]]:
    expiring: dict[int, list[str]] = {}
    for listing in resolved.listings:
        if listing.maturity <= resolved.time_grid.times[-1]:
            step = resolved.time_grid.nearest(listing.maturity)
            expiring.setdefault(step, []).append(listing.asset)
    return expiring


def _market_hedger(
    scenario: Scenario, resolved: ResolvedScenario, exchange: Exchange
) -> MarketHedger:
    hedging, book = scenario.hedging, resolved.netting_sets
    stocks = {name: scenario.market.stocks[name] for deals in book for name in deals.by_stock}
    hedged = [deals.value for deals in book]
    hedged += [deals.cva for deals in book if scenario.bank.cva_is("hedged")]
    return MarketHedger(
        policy=_policy(scenario, resolved),
        every=hedging.rebalance_every,
        hedged=tuple(hedged),
        models={
            name: stock.model if hedging.model == "market" else _as_black_scholes(stock)
            for name, stock in stocks.items()
        },
        options={
            name: tuple(each.asset for each in resolved.listings if each.underlying == name)
            for name in stocks
        },
        exchange=exchange,
        time_grid=resolved.time_grid,
    )


def _as_black_scholes(stock: Stock) -> Model:
    start = stock.model.initial_variance
    variance = stock.model.diffusion_variance(None if start is None else np.array(start))
    return BlackScholes(vol=math.sqrt(float(variance)))


def _policy(scenario: Scenario, resolved: ResolvedScenario) -> Policy:
    chosen, aversion = scenario.hedging.policy, scenario.hedging.risk_aversion
    policy = POLICIES[chosen] if isinstance(chosen, str) else CheckedPolicy(chosen)
    if aversion is None:
        return policy
    horizon = resolved.time_grid.times[-1]
    return NoTradeBand(policy, scenario.costs.stock, aversion, scenario.market.rate, horizon)

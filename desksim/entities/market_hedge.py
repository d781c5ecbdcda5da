"""How a desk hedges its stocks: it reads its risk, asks its policy, and sends the orders."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from desksim.arrays import Amount, Floats
from desksim.entities.entity import Events
from desksim.entities.orders import order
from desksim.entities.today import Today
from desksim.hedging import POLICIES, Hedging, Policy, Risk
from desksim.hedging.band import NoTradeBand
from desksim.hedging.custom import CheckedPolicy
from desksim.hedging.policy import OptionGreeks
from desksim.market import RiskFactor
from desksim.pricing.greeks import Greeks

Book: TypeAlias = list[tuple[Floats, Greeks]]
"""The units that a desk holds of some valuations, each with the Greeks of one unit."""


def hedge_market(desk: str, hedging: Hedging, today: Today) -> Events:
    """Trade on the exchange, from the shares and options held to those wanted."""
    if not today.setup.models[desk]:
        return
    books, listed = books_by_factor(desk, today), _tradable_options(desk, today)
    for stock, model in today.setup.models[desk].items():
        book, options = books.get(RiskFactor.spot(stock)), listed.get(stock, {})
        held = {asset: today.ledger.balance(desk, asset) for asset in (stock, *options)}
        targets: Mapping[str, Amount] = {}
        if book and not today.setup.rebalances(desk, stock, hedging.rebalance_every, today.step):
            # Between rebalances a hedge is kept, but only while there is something to hedge.
            has_risk = np.any([units != 0 for units, _ in book], axis=0)
            targets = {asset: units * has_risk for asset, units in held.items()}
        elif book:
            state = today.market.stocks[stock]
            risk = Risk(
                desk=desk,
                stock=stock,
                step=today.step,
                time=today.time,
                interval=today.setup.time_grid.interval(today.step + 1),
                spot=state.spot,
                variance=None if model.initial_variance is None else state.variance,
                model=model,
                options=options,
                held=held,
                book=book,
            )
            targets = _policy(hedging, today).targets(risk)
        for asset, units in held.items():
            # An option's own price can be nothing, so its size is that of its share.
            bought = order(targets.get(asset, 0.0), units, today, today.marks[stock].value)
            if bought is not None:
                yield today.exchange.fill(desk, asset, bought, today)


def books_by_factor(desk: str, today: Today) -> dict[RiskFactor, Book]:
    """For each risk factor, the desk's trades and hedged CVA that depend on it."""
    books = defaultdict[RiskFactor, Book](list)
    for valuation, units in today.ledger.positions(desk, today.setup.hedged).items():
        greeks = today.marks[valuation].greeks
        for factor in greeks.deltas:
            books[factor].append((units, greeks))
    return books


def _tradable_options(desk: str, today: Today) -> dict[str, dict[str, OptionGreeks]]:
    """By stock, the desk's options that are listed today and do not expire today."""
    options = defaultdict[str, dict[str, OptionGreeks]](dict)
    for listing in today.setup.listings[desk]:
        mark, stock = today.marks.get(listing.asset), listing.underlying
        if mark is not None and mark.greeks.deltas:
            options[stock][listing.asset] = OptionGreeks.of(mark.greeks, stock)
    return options


def _policy(hedging: Hedging, today: Today) -> Policy:
    """A user's policy that answers only for interest rates leaves stocks to the delta hedge."""
    chosen = hedging.policy if isinstance(hedging.policy, str | Policy) else "delta"
    policy = POLICIES[chosen] if isinstance(chosen, str) else CheckedPolicy(chosen)
    if hedging.risk_aversion is None:
        return policy
    discount = today.discount(today.setup.time_grid.times[-1])
    return NoTradeBand(policy, today.exchange.stock_cost, hedging.risk_aversion, discount)

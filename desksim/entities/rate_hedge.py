"""How a desk hedges interest rates, with its ladder of cleared swaps."""

from collections.abc import Mapping

import numpy as np

from desksim.arrays import Amount, Floats
from desksim.entities.entity import Events
from desksim.entities.market_hedge import Book
from desksim.entities.orders import order
from desksim.entities.today import Today
from desksim.hedging import Hedging
from desksim.hedging.custom import CheckedRatePolicy
from desksim.hedging.rates import BucketHedge, RatePolicy, RateRisk, SwapGreeks
from desksim.kernels.elementwise import add_product
from desksim.market import RiskFactor
from desksim.market.risk_factors import RATE_FACTOR
from desksim.pricing.marks import ClearedMark

WORTH = 1e-3
"""What a notional of 1 counts for, where an order is judged to be rounding: ten basis points."""


def hedge_rates(desk: str, hedging: Hedging, today: Today) -> Events:
    """Trade at the clearing house, from the swaps held to those wanted.

    A swap whose last period has ended is kept until it pays. One that outlives the run is closed
    on the last date.
    """
    ladder = today.setup.ladders[desk]
    if not ladder:
        return
    live = [swap.asset for swap in ladder if swap.is_running(today.time)]
    held = {asset: today.ledger.balance(desk, asset) for asset in live}
    book, targets = _book(desk, today), dict[str, Amount]()
    if today.is_last:
        held = {swap.asset: today.ledger.balance(desk, swap.asset) for swap in ladder}
    elif book and not today.setup.rebalances(
        desk, RATE_FACTOR, hedging.rebalance_every, today.step
    ):
        # Between rebalances a hedge is kept, but only while there is something to hedge.
        has_risk = np.any([units != 0 for units, _ in book], axis=0)
        targets |= {asset: units * has_risk for asset, units in held.items()}
    elif book and live:
        own = hedging.policy
        policy = CheckedRatePolicy(own) if isinstance(own, RatePolicy) else BucketHedge()
        targets |= policy.rate_targets(_risk(desk, book, held, today))
    worth = np.full(today.paths, WORTH)
    for asset, units in held.items():
        if (bought := order(targets.get(asset, 0.0), units, today, worth)) is not None:
            yield today.clearing_house.fill(desk, asset, bought, today)


def _book(desk: str, today: Today) -> Book:
    """The desk's trades and hedged CVA that depend on rates."""
    positions = today.ledger.positions(desk, today.setup.hedged)
    greeks = ((units, today.marks[valuation].greeks) for valuation, units in positions.items())
    return [(units, each) for units, each in greeks if RiskFactor.rate() in each.deltas]


def _risk(desk: str, book: Book, held: Mapping[str, Floats], today: Today) -> RateRisk:
    factor, level = RiskFactor.rate(), today.market.rates.factor
    delta, gamma, none = np.zeros((3, today.paths))
    for units, greeks in book:
        add_product(delta, False, 1.0, units, greeks.deltas[factor])
        if factor in greeks.gammas:
            add_product(gamma, False, 1.0, units, greeks.gammas[factor])
    swaps = {
        asset: SwapGreeks(
            delta=mark.greeks.deltas[factor],
            gamma=mark.greeks.gammas.get(factor, none),
            annuity=mark.annuity,
        )
        for asset in held
        if isinstance(mark := today.marks[asset], ClearedMark)
    }
    own = today.setup.ladder_equivalents.get(desk)
    notionals = [none] * len(held) if own is None else own.notionals(today.step, level)
    return RateRisk(
        desk=desk,
        step=today.step,
        time=today.time,
        interval=today.setup.time_grid.interval(today.step + 1),
        factor=level,
        delta=delta,
        gamma=gamma,
        buckets=dict(zip(held, notionals, strict=True)),
        swaps=swaps,
        held=held,
    )

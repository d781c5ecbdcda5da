"""What the writer of a contract does when it falls due."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from desksim.arrays import Floats
from desksim.entities.entity import Events
from desksim.entities.today import Today
from desksim.instruments import NettingSet, SubPortfolio
from desksim.ledger.events import Coupon, Expiry, Settlement


def settle_trades(part: SubPortfolio, asset: str, writer: str, desk: str, today: Today) -> Events:
    """Pay a desk today's payoffs and coupons, on the paths where it holds the trades as `asset`."""
    swaps = today.setup.swaps.get(part.name)
    has_coupons = swaps is not None and swaps.pays_on(today.step)
    if not (has_coupons or today.step in part.expiring) or not today.ledger.holds(desk, asset):
        return
    units, due = today.ledger.balance(desk, asset), today.marks[part.value].due
    assert due is not None

    def payoffs() -> Iterator[tuple[str, Floats]]:
        for trade in part.expiring[today.step]:
            spot = today.market.stocks[trade.contract.underlying].spot
            yield trade.id, units * trade.quantity * trade.contract.payoff(spot)

    def coupons() -> Iterator[tuple[str, Floats]]:
        paid = () if swaps is None else swaps.paid(today.market.rates)
        return ((trade, units * amount) for trade, amount in paid)

    left = units * due
    if today.step in part.expiring:
        amount = reduce(np.add, (each for _, each in payoffs())) if has_coupons else left
        yield Settlement(desk=desk, subject=asset, payer=writer, amount=amount, items=payoffs)
        left = left - amount
    if has_coupons:
        yield Coupon(desk=desk, subject=asset, payer=writer, amount=left, items=coupons)


def retire(asset: str, writer: str, desk: str, today: Today) -> Events:
    """Take back a contract that has nothing left to pay."""
    if today.ledger.holds(desk, asset):
        units = today.ledger.balance(desk, asset).copy()
        yield Expiry(desk=desk, subject=asset, writer=writer, units=units)


def standing(netting_set: NettingSet, today: Today) -> Floats:
    """1 on the paths where a netting set still faces its counterparty, and 0 on the others."""
    part = netting_set.parts[0]
    return today.ledger.balance(part.desk, part.contract)


def due_to(desk: str, asset: str, today: Today) -> Floats | None:
    """What a desk's holding of a stock, an option, a CDS or a swap pays today, if anything."""
    due = today.marks[asset].due if asset in today.marks else None
    if due is None or not today.ledger.holds(desk, asset):
        return None
    return today.ledger.balance(desk, asset) * due

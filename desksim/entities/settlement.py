"""What the writer of a contract does when it falls due."""

from collections.abc import Iterator

from desksim.arrays import Floats
from desksim.entities.entity import Events
from desksim.entities.today import Today
from desksim.instruments import NettingSet, SubPortfolio
from desksim.ledger.events import Expiry, Settlement


def settle_trades(part: SubPortfolio, asset: str, writer: str, desk: str, today: Today) -> Events:
    """Pay a desk for the trades that expire today, on the paths where it holds them as `asset`."""
    if today.step not in part.expiring or not today.ledger.holds(desk, asset):
        return
    units, due = today.ledger.balance(desk, asset), today.marks[part.value].due
    assert due is not None

    def payoffs() -> Iterator[tuple[str, Floats]]:
        for trade in part.expiring[today.step]:
            spot = today.market.stocks[trade.contract.underlying].spot
            yield trade.id, units * trade.quantity * trade.contract.payoff(spot)

    yield Settlement(desk=desk, subject=asset, payer=writer, amount=units * due, items=payoffs)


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
    """What a desk's holding of a stock, a listed option or a CDS pays today, if anything."""
    due = today.marks[asset].due if asset in today.marks else None
    if due is None or not today.ledger.holds(desk, asset):
        return None
    return today.ledger.balance(desk, asset) * due

"""What the writer of a contract does when it falls due."""

from collections.abc import Iterator

from desksim.arrays import Floats
from desksim.entities.entity import Events, Today
from desksim.instruments import NettingSet
from desksim.ledger.events import Expiry, Settlement


def settle_deals(deals: NettingSet, asset: str, writer: str, desk: str, today: Today) -> Events:
    """Pay a desk for the deals that expire today, on the paths where it holds them as `asset`."""
    if today.step not in deals.expiring or not today.ledger.holds(desk, asset):
        return
    units, due = today.ledger.balance(desk, asset), today.marks[deals.value].due
    assert due is not None

    def payoffs() -> Iterator[tuple[str, Floats]]:
        for trade in deals.expiring[today.step]:
            spot = today.market.stocks[trade.contract.underlying].spot
            yield trade.id, units * trade.quantity * trade.contract.payoff(spot)

    yield Settlement(desk=desk, subject=asset, payer=writer, amount=units * due, items=payoffs)
    if today.step == deals.last_step:
        yield from retire(asset, writer, desk, today)


def retire(asset: str, writer: str, desk: str, today: Today) -> Events:
    """Take back a contract that has nothing left to pay."""
    if today.ledger.holds(desk, asset):
        units = today.ledger.balance(desk, asset).copy()
        yield Expiry(desk=desk, subject=asset, writer=writer, units=units)


def due_to(desk: str, asset: str, today: Today) -> Floats | None:
    """What a desk's holding of a stock, a listed option or a CDS pays today, if anything."""
    due = today.marks[asset].due if asset in today.marks else None
    if due is None or not today.ledger.holds(desk, asset):
        return None
    return today.ledger.balance(desk, asset) * due

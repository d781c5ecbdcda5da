"""The events of a trade's life. Amounts are signed from the desk's side: it buys, or it is paid."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments import CASH, NettingSet, SubPortfolio
from desksim.ledger.entries import Event, Items, Transfer
from desksim.ledger.parties import CLEARING_HOUSE, TREASURY


@frozen(kw_only=True)
class Trade(Event):
    """The desk buys its trades in a netting set at their risk-free value, less the adjustments."""

    kind: ClassVar[str] = "trade"
    line: ClassVar[str] = "new_trades"

    netting_set: NettingSet
    part: SubPortfolio
    units: Floats
    premium: Floats
    premiums: Items
    charges: Mapping[str, Floats]
    """The CVA, and the FVA where it is booked."""

    def transfers(self) -> Iterator[Transfer]:
        part, client = self.part, self.netting_set.counterparty
        yield Transfer(client, self.desk, part.contract, self.units, part.description)
        yield Transfer(self.desk, client, CASH, self.premium, "premium", items=self.premiums)
        for adjustment, charge in self.charges.items():
            yield Transfer(client, self.desk, CASH, charge, adjustment)


@frozen(kw_only=True)
class ProtectionSale(Event):
    """The xVA desk takes over a trading desk's default risk or its funding, for the CVA or FVA."""

    kind: ClassVar[str] = "trade"
    line: ClassVar[str] = "new_trades"

    part: SubPortfolio
    adjustment: str
    units: Floats
    charge: Floats

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.part.desk, self.desk, CASH, self.charge, self.adjustment)
        yield Transfer(self.desk, self.part.desk, self.part.cover(self.adjustment), self.units)


@frozen(kw_only=True)
class HedgeRebalance(Event):
    """A venue fills the desk's order at its own price."""

    kind: ClassVar[str] = "hedge_rebalance"

    venue: str
    units: Floats
    price: Floats

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.venue, self.desk, self.subject, self.units)
        yield Transfer(self.desk, self.venue, CASH, self.units * self.price)


@frozen(kw_only=True)
class Payment(Event):
    """Cash alone, from a payer to the desk."""

    memo: ClassVar[str]

    payer: str
    amount: Floats
    items: Items | None = None

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.payer, self.desk, CASH, self.amount, self.memo, items=self.items)


@frozen(kw_only=True)
class Interest(Payment):
    """The risk-free rate on a wealth account, for the interval just past."""

    kind: ClassVar[str] = "interest"
    line: ClassVar[str] = "interest"
    memo: ClassVar[str] = "interest"

    payer: str = TREASURY


@frozen(kw_only=True)
class Funding(Payment):
    """The treasury's spread over the risk-free rate, on what it lends or borrows unsecured."""

    kind: ClassVar[str] = "funding"
    line: ClassVar[str] = "funding"
    memo: ClassVar[str] = "funding spread"

    payer: str = TREASURY


@frozen(kw_only=True)
class Repo(Payment):
    """The treasury's spread on the hedges and cleared trades that secure their own financing."""

    kind: ClassVar[str] = "repo"
    line: ClassVar[str] = "funding"
    memo: ClassVar[str] = "repo spread"

    payer: str = TREASURY


@frozen(kw_only=True)
class CollateralInterest(Payment):
    """The risk-free rate on collateral, to the side that posted it."""

    kind: ClassVar[str] = "collateral_interest"
    line: ClassVar[str] = "interest"
    memo: ClassVar[str] = "collateral interest"


@frozen(kw_only=True)
class TransactionCost(Payment):
    """What a venue charges for a fill."""

    kind: ClassVar[str] = "transaction_cost"
    line: ClassVar[str] = "costs"
    memo: ClassVar[str] = "cost"


@frozen(kw_only=True)
class Dividend(Payment):
    """A stock's dividend on the shares held over the interval just past."""

    kind: ClassVar[str] = "dividend"
    memo: ClassVar[str] = "dividend"


@frozen(kw_only=True)
class CdsPremium(Payment):
    """The quarterly coupon on credit protection."""

    kind: ClassVar[str] = "cds_premium"
    memo: ClassVar[str] = "CDS premium"


@frozen(kw_only=True)
class Coupon(Payment):
    """What swaps have paid since the date before, fixed and floating together, with interest."""

    kind: ClassVar[str] = "coupon"
    memo: ClassVar[str] = "coupon"


@frozen(kw_only=True)
class Settlement(Payment):
    """The payoff of contracts that expire."""

    kind: ClassVar[str] = "settlement"
    memo: ClassVar[str] = "payoff"


@frozen(kw_only=True)
class Expiry(Event):
    """A contract with nothing left to pay goes back to its writer."""

    kind: ClassVar[str] = "expiry"

    writer: str
    units: Floats

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.desk, self.writer, self.subject, self.units, "expired")


@frozen(kw_only=True)
class MarginCall(Event):
    """A margin call settles: cash comes in against an equal liability."""

    kind: ClassVar[str] = "margin_call"

    counterparty: str
    amount: Floats

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.counterparty, self.desk, CASH, self.amount, "margin")
        yield Transfer(self.desk, self.counterparty, self.subject, self.amount)


@frozen(kw_only=True)
class Closeout(Event):
    """A defaulted client's netting set is torn up, and its collateral is set off.

    The net proceeds go to the set's trading desk, or to the xVA desk where there are several.
    """

    kind: ClassVar[str] = "closeout"
    line: ClassVar[str] = "default"

    netting_set: NettingSet
    units: Floats
    proceeds: Floats
    """The recovery on what the client owes beyond the collateral, or minus what the bank owes."""
    collateral: Floats | None

    def transfers(self) -> Iterator[Transfer]:
        netting_set, client = self.netting_set, self.netting_set.counterparty
        for part in netting_set.parts:
            yield Transfer(part.desk, client, part.contract, self.units, part.description)
        yield Transfer(client, self.desk, CASH, self.proceeds, "closeout")
        if self.collateral is not None:
            yield Transfer(client, netting_set.risk_bearer, netting_set.collateral, self.collateral)


@frozen(kw_only=True)
class ProtectionClaim(Event):
    """The trading desk hands in its protection and any closeout proceeds, to be made whole."""

    kind: ClassVar[str] = "protection_claim"
    line: ClassVar[str] = "default"

    netting_set: NettingSet
    part: SubPortfolio
    covers: tuple[str, ...]
    """The protection, and the FVA cover where there is one."""
    units: Floats
    proceeds: Floats

    def transfers(self) -> Iterator[Transfer]:
        xva_desk = self.netting_set.risk_bearer
        for cover in self.covers:
            yield Transfer(self.desk, xva_desk, cover, self.units)
        yield Transfer(self.desk, xva_desk, CASH, self.proceeds, "closeout")


@frozen(kw_only=True)
class ReEntry(Event):
    """The clearing house sells the desk the trades that it lost, at their risk-free value."""

    kind: ClassVar[str] = "re_entry"
    line: ClassVar[str] = "default"

    part: SubPortfolio
    units: Floats
    price: Floats

    def transfers(self) -> Iterator[Transfer]:
        part = self.part
        yield Transfer(self.desk, CLEARING_HOUSE, CASH, self.units * self.price, "premium")
        yield Transfer(CLEARING_HOUSE, self.desk, part.cleared, self.units, part.description)


@frozen(kw_only=True)
class Replacement(Event):
    """The xVA desk keeps its promise: it writes the lost trades to the trading desk, free."""

    kind: ClassVar[str] = "re_entry"
    line: ClassVar[str] = "default"

    part: SubPortfolio
    units: Floats

    def transfers(self) -> Iterator[Transfer]:
        part = self.part
        yield Transfer(self.desk, part.desk, part.internal, self.units, part.description)


@frozen(kw_only=True)
class CdsPayout(Event):
    """Credit protection pays the loss given default, less the premium accrued, and ends."""

    kind: ClassVar[str] = "cds_payout"
    line: ClassVar[str] = "default"

    notional: Floats
    protection: Floats
    accrued: Floats

    def transfers(self) -> Iterator[Transfer]:
        yield Transfer(self.desk, CLEARING_HOUSE, self.subject, self.notional)
        yield Transfer(CLEARING_HOUSE, self.desk, CASH, self.protection, "protection")
        yield Transfer(self.desk, CLEARING_HOUSE, CASH, self.accrued, "accrued premium")


EVENTS: tuple[type[Event], ...] = (
    *(Trade, ProtectionSale, HedgeRebalance, TransactionCost, Interest, Funding, Repo, Dividend),
    *(MarginCall, CollateralInterest, CdsPremium, Coupon, Settlement, Expiry),
    *(Closeout, ProtectionClaim, ReEntry, Replacement, CdsPayout),
)
"""The types of event that every run knows. Its entities may declare more."""

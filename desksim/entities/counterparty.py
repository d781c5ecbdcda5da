"""A client of the bank, which pays what it owes until it defaults."""

from typing import Any, Literal

import numpy as np
from attrs import field, frozen

from desksim.arrays import Floats, Indices
from desksim.entities.entity import BuiltIn, Events
from desksim.entities.orders import order
from desksim.entities.settlement import retire, settle_trades, standing
from desksim.entities.today import Today
from desksim.instruments import Csa, NettingSet
from desksim.ledger.events import Closeout, CollateralInterest, MarginCall
from desksim.market import Credit
from desksim.parameters import named, parameter, refuse, table

MOST_AGREEMENTS = 1_000


def _agreement(value: Any) -> Any:
    if value is True:
        refuse(value, "a table of an agreement's terms, or false for none")
    return value if value is False else table(Csa)(value)


@frozen(kw_only=True, slots=False)
class Counterparty(Credit, BuiltIn):
    """A client: its credit, and its collateral agreement if it has one.

    It faces the trading desks, and exchanges collateral with the desk that bears its risk.
    """

    csa: Csa | None = parameter(table(Csa), None)
    csa_by_netting_set: dict[str, Csa | Literal[False]] | None = parameter(
        named(_agreement, most=MOST_AGREEMENTS, like="{ Rates = { threshold = 200 } }"), None
    )
    """In place of `csa`, for the netting sets that it names. `False` stands for no agreement."""
    name: str = field(default="", init=False, eq=False, repr=False)
    """Its key among the scenario's counterparties."""

    def agreement(self, netting_set: str) -> Csa | None:
        """The one that covers a netting set, by the set's name."""
        return (self.csa_by_netting_set or {}).get(netting_set, self.csa) or None

    def accrue(self, today: Today) -> Events:
        interest = today.market.rates.interest
        for netting_set in today.setup.facing(self.name):
            if today.step and netting_set.name in today.margins:
                if np.count_nonzero(interest):
                    yield CollateralInterest(
                        desk=netting_set.risk_bearer,
                        subject=netting_set.collateral,
                        payer=self.name,
                        amount=self._posted(netting_set, today) * -interest,
                    )
                yield from self._pay_margin(
                    netting_set, today.margins[netting_set.name].held, today
                )

    def close_out(self, today: Today) -> Events:
        credit = today.market.credit.get(self.name)
        if credit is not None and credit.defaulted.size:
            for netting_set in today.setup.facing(self.name):
                if today.step <= netting_set.last_step:
                    yield self._closeout(netting_set, credit.defaulted, today)

    def settle(self, today: Today) -> Events:
        """Every desk's contract lasts as long as the set, since it carries a share of its CVA."""
        for netting_set in today.setup.facing(self.name):
            for part in netting_set.parts:
                yield from settle_trades(part, part.contract, self.name, part.desk, today)
                if today.step == netting_set.last_step:
                    yield from retire(part.contract, self.name, part.desk, today)

    def margin(self, today: Today) -> Events:
        for netting_set in today.setup.facing(self.name):
            margin = today.margins.get(netting_set.name)
            if margin is None:
                continue
            opens = today.step == 0 and margin.held.any()
            if opens or margin.closing is not margin.held:
                yield from self._pay_margin(netting_set, margin.closing, today)

    def _closeout(self, netting_set: NettingSet, paths: Indices, today: Today) -> Closeout:
        """The bank recovers a share of what it is owed, and pays in full what it owes."""
        posted = None if netting_set.csa is None else self._posted(netting_set, today)
        owed = today.marks[netting_set.value].owed(posted, paths)
        return Closeout(
            desk=netting_set.risk_bearer if netting_set.spans_desks else netting_set.parts[0].desk,
            subject=netting_set.name,
            paths=paths,
            netting_set=netting_set,
            units=standing(netting_set, today)[paths],
            proceeds=np.minimum(owed, (self.recovery or 0.0) * owed),
            collateral=None if posted is None else posted[paths],
        )

    def _posted(self, netting_set: NettingSet, today: Today) -> Floats:
        return today.ledger.balance(self.name, netting_set.collateral)

    def _pay_margin(self, netting_set: NettingSet, required: Floats, today: Today) -> Events:
        """Calls that are still open at a default are lost with the contract."""
        target = required * standing(netting_set, today)
        if (amount := order(target, self._posted(netting_set, today), today)) is not None:
            yield MarginCall(
                desk=netting_set.risk_bearer,
                subject=netting_set.collateral,
                counterparty=self.name,
                amount=amount,
            )

"""The clearing house, which cannot default. It replaces lost trades, and clears CDS and swaps."""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices, on
from desksim.entities.entity import BuiltIn, Events, Reactions
from desksim.entities.orders import DUST
from desksim.entities.settlement import due_to, retire, settle_trades
from desksim.entities.today import Today
from desksim.instruments import SubPortfolio
from desksim.ledger.events import (
    CdsPayout,
    CdsPremium,
    Coupon,
    HedgeRebalance,
    ReEntry,
    TransactionCost,
)
from desksim.ledger.parties import CLEARING_HOUSE
from desksim.parameters import number, parameter
from desksim.pricing.marks import CdsMark, ClearedMark

cds_cost = number(0, 1, like=0.0005)
swap_cost = number(0, 1, like=0.00002)
PERCENT_CDS_COST, PERCENT_SWAP_COST = 0.1, 0.01


@frozen(kw_only=True, slots=False)
class ClearingHouse(BuiltIn):
    """It deals with the desks that bear counterparty risk, and with those that hedge rates."""

    name = CLEARING_HOUSE

    cds_cost: float = parameter(cds_cost, 0.0, percent_from=PERCENT_CDS_COST)
    """Half the bid-offer spread of a CDS, paid upfront for the contract's remaining life."""
    swap_cost: float = parameter(swap_cost, 0.0, percent_from=PERCENT_SWAP_COST)
    """The same for a cleared swap, as a rate."""

    def re_enter(
        self, desk: str, part: SubPortfolio, units: Floats, paths: Indices | None, today: Today
    ) -> ReEntry:
        """Sell a desk its lost trades, today's payoffs included, at their risk-free value."""
        price = today.marks[part.value].with_due(paths)
        return ReEntry(
            desk=desk, subject=part.netting_set, paths=paths, part=part, units=units, price=price
        )

    def fill(self, desk: str, asset: str, units: Floats, today: Today) -> HedgeRebalance:
        """Sell a notional of a CDS or a swap. Its coupon is fixed, so its value is paid upfront."""
        price = today.marks[asset].value
        price = np.where(np.abs(price) > DUST, price, 0.0)  # At par it is zero but for rounding.
        return HedgeRebalance(desk=desk, subject=asset, venue=self.name, units=units, price=price)

    def accrue(self, today: Today) -> Events:
        for cds in today.setup.cds_contracts:
            for desk in today.desks:
                if (premium := due_to(desk, cds, today)) is not None:
                    yield CdsPremium(desk=desk, subject=cds, payer=self.name, amount=premium)

    def close_out(self, today: Today) -> Events:
        for cds in today.setup.cds_contracts.values():
            defaulted = today.market.credit[cds.counterparty].defaulted
            for desk in today.desks if defaulted.size else ():
                notional = today.ledger.balance(desk, cds.asset)[defaulted]
                if notional.any() and isinstance(mark := today.marks[cds.asset], CdsMark):
                    yield CdsPayout(
                        desk=desk,
                        subject=cds.asset,
                        paths=defaulted,
                        notional=notional,
                        protection=notional * today.setup.losses_given_default[cds.counterparty],
                        accrued=notional * mark.accrued[defaulted],
                    )

    def settle(self, today: Today) -> Events:
        for netting_set in today.setup.at_risk:
            for part in netting_set.parts:
                member = netting_set.risk_bearer
                yield from settle_trades(part, part.cleared, self.name, member, today)
                if today.step == part.last_step:
                    yield from retire(part.cleared, self.name, member, today)
        for cds in today.setup.cds_contracts.values():
            for desk in today.desks if today.step == cds.last_step else ():
                yield from retire(cds.asset, self.name, desk, today)
        for desk, ladder in today.setup.ladders.items():
            for swap in ladder:
                if (coupon := due_to(desk, swap.asset, today)) is not None:
                    yield Coupon(desk=desk, subject=swap.asset, payer=self.name, amount=coupon)
                if today.step == swap.last_step:
                    yield from retire(swap.asset, self.name, desk, today)

    def reactions(self) -> Reactions:
        return {HedgeRebalance: self._charge}

    def _charge(self, fill: HedgeRebalance, today: Today) -> Events:
        mark = today.marks[fill.subject]
        rate = self.cds_cost if isinstance(mark, CdsMark) else self.swap_cost
        if fill.venue == self.name and rate and isinstance(mark, ClearedMark):
            cost = -rate * np.abs(fill.units * on(fill.paths, mark.annuity))
            yield TransactionCost(
                desk=fill.desk, subject=fill.subject, paths=fill.paths, payer=self.name, amount=cost
            )

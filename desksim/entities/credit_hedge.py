"""How a desk hedges the counterparties whose risk it bears, with a CDS on each."""

import numpy as np

from desksim.entities.entity import Events
from desksim.entities.settlement import standing
from desksim.entities.today import Today
from desksim.hedging import CREDIT_POLICIES, Hedging
from desksim.hedging.credit import CreditRisk
from desksim.instruments import Cds, NettingSet
from desksim.kernels.elementwise import all_zero
from desksim.market import RiskFactor
from desksim.pricing.marks import CdsMark, Mark, total


def hedge_credit(desk: str, hedging: Hedging, today: Today) -> Events:
    """Trade at the clearing house, from the protection held to that wanted."""
    policy = CREDIT_POLICIES[hedging.credit]
    if policy is None or today.step % hedging.rebalance_every:
        return
    for cds in today.setup.cds_contracts.values():
        borne = [each for each in today.setup.facing(cds.counterparty) if each.risk_bearer == desk]
        if borne and today.step < cds.last_step:
            wanted = policy(_risk(desk, cds, borne, today))
            if not all_zero(order := wanted - today.ledger.balance(desk, cds.asset)):
                yield today.clearing_house.fill(desk, cds.asset, order, today)


def _risk(desk: str, cds: Cds, netting_sets: list[NettingSet], today: Today) -> CreditRisk:
    loss_given_default = today.setup.losses_given_default[cds.counterparty]
    hazard = RiskFactor.hazard(cds.counterparty)
    default_loss, spread_losses = np.zeros(today.paths), []
    for netting_set in (each for each in netting_sets if today.step < each.last_step):
        posted = today.ledger.balance(cds.counterparty, netting_set.collateral)
        owed = Mark(today.marks[netting_set.value].value).owed(posted if netting_set.csa else None)
        default_loss += loss_given_default * np.maximum(owed, 0.0) * standing(netting_set, today)
        for cva, units in today.ledger.positions(desk, [netting_set.cva]).items():
            default_loss += units * today.marks[cva].value
            if (delta := today.marks[cva].greeks.deltas.get(hazard)) is not None:
                spread_losses.append(-units * delta)
    mark = today.marks[cds.asset]
    assert isinstance(mark, CdsMark)
    return CreditRisk(
        default_loss=default_loss,
        cds_default_gain=loss_given_default - mark.accrued - mark.value,
        spread_loss=total(spread_losses),
        cds_spread_gain=mark.greeks.deltas.get(hazard),
    )

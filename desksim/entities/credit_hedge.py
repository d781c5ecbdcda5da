"""How a desk hedges the counterparties whose risk it bears, with a CDS on each."""

from functools import partial

import numpy as np

from desksim.arrays import Floats
from desksim.entities.entity import Events
from desksim.entities.orders import order
from desksim.entities.settlement import standing
from desksim.entities.today import Today
from desksim.hedging import CREDIT_POLICIES, Hedging
from desksim.hedging.credit import CreditRisk
from desksim.instruments import Cds, NettingSet
from desksim.market import RiskFactor
from desksim.pricing.marks import CdsMark, total


def hedge_credit(desk: str, hedging: Hedging, today: Today) -> Events:
    """Trade at the clearing house, from the protection held to that wanted."""
    policy = CREDIT_POLICIES[hedging.credit]
    if policy is None:
        return
    for cds in today.setup.cds_contracts.values():
        borne = [each for each in today.setup.facing(cds.counterparty) if each.risk_bearer == desk]
        if borne and (covered := _dates_covered(desk, cds, hedging.rebalance_every, today)):
            wanted = policy(_risk(desk, cds, borne, covered, today))
            if (bought := order(wanted, today.ledger.balance(desk, cds.asset), today)) is not None:
                yield today.clearing_house.fill(desk, cds.asset, bought, today)


def _dates_covered(desk: str, cds: Cds, every: int, today: Today) -> range:
    """The steps up to the next rebalance, on which today's CDS would meet a default.

    There are none if today is no rebalance.
    """
    rebalances, first = partial(today.setup.rebalances, desk, cds.asset, every), today.step + 1
    if not rebalances(today.step):
        return range(0)
    return range(first, next(filter(rebalances, range(first, cds.last_step)), cds.last_step) + 1)


def _exposure(netting_set: NettingSet, covered: range, today: Today) -> Floats:
    """The mean over some later dates of max(V − C, 0), were the value V to stay as it is today.

    Today's call has been made, so the collateral C of those dates is known.
    """
    value, margin = today.marks[netting_set.value].value, today.margins.get(netting_set.name)
    if margin is None:
        return np.maximum(value, 0.0)
    steps = range(covered.start, min(covered.stop, netting_set.last_step + 1))
    exposures = (np.maximum(value - margin.held_on(step), 0.0) for step in steps)
    return sum(exposures, np.zeros_like(value)) / len(covered)


def _risk(
    desk: str, cds: Cds, netting_sets: list[NettingSet], covered: range, today: Today
) -> CreditRisk:
    loss_given_default = today.setup.losses_given_default[cds.counterparty]
    hazard = RiskFactor.hazard(cds.counterparty)
    default_loss, spread_losses = np.zeros(today.paths), []
    for netting_set in (each for each in netting_sets if today.step < each.last_step):
        exposure = _exposure(netting_set, covered, today)
        default_loss += loss_given_default * exposure * standing(netting_set, today)
        for cva, units in today.ledger.positions(desk, [netting_set.cva, netting_set.fva]).items():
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

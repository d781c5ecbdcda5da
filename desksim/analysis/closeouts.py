"""What each default on one path cost the bank."""

from collections import defaultdict

from attrs import frozen

from desksim.analysis.fold import RunTerms, received, worth
from desksim.analysis.log import Log
from desksim.analysis.replay import one_date
from desksim.instruments import CASH
from desksim.instruments.listed import Cds
from desksim.ledger import Entry
from desksim.ledger.events import CdsPayout, Closeout


@frozen(kw_only=True)
class DefaultLoss:
    """One counterparty's default, over all its netting sets, in the money of that date."""

    step: int
    counterparty: str
    loss: float
    """The risk-free value of what the bank gave up, less the collateral and the cash received."""
    recovered: float
    """What the counterparty paid on the netting sets on which it owed."""
    paid: float
    """What the bank paid on those on which the bank owed."""
    cds_payout: float
    """What credit protection paid the bank, net of the premium accrued."""
    bearers: tuple[str, ...]
    """The desks that bear the loss."""


def default_losses(terms: RunTerms, log: Log) -> list[DefaultLoss]:
    """Those of one path's log, by date, and within a date the largest first."""
    kinds, steps = log.events["kind"].to_pylist(), log.events["step"].to_pylist()
    dates = {step for kind, step in zip(kinds, steps, strict=True) if kind == Closeout.kind}
    losses = [each for step in dates for each in _losses_on(step, terms, log)]
    return sorted(losses, key=lambda each: (each.step, -each.loss))


def _losses_on(step: int, terms: RunTerms, log: Log) -> list[DefaultLoss]:
    marks, entries = one_date(log, step)
    closeouts = defaultdict[str, list[Entry]](list)
    for entry in entries:
        if entry.kind == Closeout.kind:
            closeouts[terms.netting_sets[entry.subject].counterparty].append(entry)
    payouts = [entry for entry in entries if entry.kind == CdsPayout.kind]

    def loss(closeout: Entry) -> float:
        gains = worth(closeout, terms.desks, marks, terms.catalogue.legs)
        return 0.0 - sum(float(gain[0]) for gain in gains.values())

    return [
        DefaultLoss(
            step=step,
            counterparty=client,
            loss=sum(map(loss, own)),
            recovered=sum(max(_cash(entry), 0.0) for entry in own),
            paid=sum(max(-_cash(entry), 0.0) for entry in own),
            cds_payout=sum(_cash(each) for each in payouts if each.subject == cds_name(client)),
            bearers=tuple(dict.fromkeys(terms.netting_sets[e.subject].risk_bearer for e in own)),
        )
        for client, own in closeouts.items()
    ]


def cds_name(counterparty: str) -> str:
    """The asset that is protection on a counterparty."""
    return Cds(counterparty, coupon_steps=()).asset


def _cash(entry: Entry) -> float:
    """What the event's own desk receives."""
    cash = received(entry, entry.desk, CASH)
    return 0.0 if cash is None else float(cash[0])

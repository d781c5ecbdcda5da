"""The rules that each kind of event must keep."""

import math
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import numpy as np

from desksim.analysis.audit.financing import spreads_due
from desksim.analysis.audit.findings import OF_AMOUNT, Findings
from desksim.analysis.fold import Gains, RunTerms, received, worth
from desksim.arrays import Amount, Floats, on
from desksim.instruments import CASH, Role
from desksim.kernels.elementwise import all_close, all_whole
from desksim.ledger import Entry, Ledger
from desksim.ledger.events import EVENTS
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, TREASURY
from desksim.market import RiskFactor
from desksim.market.risk_factors import BANK_ACCOUNT
from desksim.pricing.marks import CdsMark, ClearedMark, Marks

Awaited: TypeAlias = tuple[str, str, str]
"""The kind, desk and subject of an event that the date must bring."""

_INCOME = {Role.STOCK: "dividend", Role.CDS: "cds_premium", Role.SWAP: "coupon"}
"""The kind of event that pays what is due on a holding, where it is no settlement."""
_BUILT_IN = {event.kind for event in EVENTS}


class Auditor:
    """The `Fold` that checks each event, and that none is missing."""

    def __init__(self, terms: RunTerms, ledger: Ledger, findings: Findings) -> None:
        self._terms, self._ledger, self._findings = terms, ledger, findings
        self._marks = Marks(-1, {})
        self._gains: Gains = {}
        self._awaited: dict[Awaited, Floats] = {}
        self._unpaid: dict[tuple[str, str], Floats] = {}
        """What is due today and not yet paid, by desk and valuation."""
        roster, replaced = terms.roster, terms.replaced
        is_protected = roster.xva_desk is not None and roster.xva_desk not in replaced
        self._made_whole = {
            desk: np.zeros(ledger.paths)
            for desk in roster.trading_desks
            if is_protected and desk not in replaced
        }
        """What today's defaults have cost each trading desk. An xVA desk must leave it nothing."""
        self._collateral = [
            each.collateral
            for each in terms.netting_sets.values()
            if each.csa and each.counterparty not in replaced
        ]
        parts = [part for each in terms.netting_sets.values() for part in each.parts if part.swaps]
        self._expiries_beside_swaps = {part.value: part.expiring for part in parts}
        """By the valuation of each part that has swaps, the steps on which its stock trades pay."""
        self._own_terms = {*replaced, *roster.further_parties}
        """The parties whose terms the audit does not know."""
        self._closeouts: list[Entry] = []
        self._claims: list[Entry] = []
        self._rules: dict[str, Callable[[Entry], None]] = {
            **dict.fromkeys(
                ("interest", "funding", "repo", "collateral_interest"), self._is_awaited
            ),
            "transaction_cost": self._is_awaited,
            "trade": self._is_at_the_charged_price,
            "hedge_rebalance": self._is_at_the_mark,
            "expiry": self._leaves_nothing,
            "closeout": self._recovers_its_share,
            "protection_claim": self._claims.append,
            "re_entry": self._is_fair_to_the_bank,
            "cds_payout": self._pays_the_protection,
        }

    def open(self, marks: Marks) -> None:
        """Work out what the date owes each desk on its opening balances."""
        before, self._marks, self._findings.step = self._marks, marks, marks.step
        terms, interest = self._terms, self._interest(before)
        if TREASURY not in terms.replaced and marks.step:
            for kind, desk, amount in spreads_due(terms, self._ledger, before):
                self._awaited[kind, desk, CASH] = (1 + interest) * amount
        paying = [name for name, mark in marks.valuations.items() if mark.due is not None]
        for desk in terms.desks:
            wealth = self._ledger.wealth(desk)
            if TREASURY not in terms.replaced:
                self._awaited["interest", desk, CASH] = wealth * interest
            for asset, units in self._ledger.positions(desk, self._collateral).items():
                self._awaited["collateral_interest", desk, asset] = units * interest
            for valuation, units in self._ledger.positions(desk, paying).items():
                due = marks.valuations[valuation].due
                assert due is not None
                self._unpaid[desk, valuation] = units * due

    def _interest(self, before: Marks) -> Amount:
        """On one unit of cash since the date before: 1 / P(that date, today) − 1."""
        terms, step = self._terms, self._marks.step
        start, end = terms.time_grid.times[max(step - 1, 0)], terms.time_grid.times[step]
        if not step or terms.rate_model.vol == 0:
            return math.expm1(terms.discount_curve.integral(start, end))
        factor = before.level(RiskFactor.rate())
        growth = 1 / terms.rate_model.bond(terms.discount_curve, start, end, factor)
        now, then = (each.valuations[BANK_ACCOUNT].value for each in (self._marks, before))
        if not all_close(now, 1.0, then, growth, 0.0, OF_AMOUNT):
            self._findings.compare(
                "the bank account", terms.notional * now, terms.notional * then * growth
            )
        return growth - 1

    def record(self, entry: Entry, gains: Gains) -> None:
        """An event with no rule and no line must pay what is due, or else be a fair exchange."""
        self._gains, line = gains, self._terms.metrics.event_lines.get(entry.kind)
        if (rule := self._rules.get(entry.kind)) and not self._is_on_other_terms(entry, line):
            rule(entry)
        elif line is None and entry.kind in _BUILT_IN and _is_only_cash(entry):
            self._pays_what_is_due(entry)
        elif line is None:
            self._is_fair_to_the_bank(entry)
        for _, _, asset, amount, _, _ in entry.transfers:
            if asset in self._terms.catalogue.legs and not all_whole(amount):
                self._check(entry, f"the number of units of {asset}", amount, np.sign(amount))
        if line == "default" and entry.kind in _BUILT_IN:
            for desk in gains.keys() & self._made_whole.keys():
                self._made_whole[desk][entry.where] += gains[desk]

    def _is_on_other_terms(self, entry: Entry, line: str | None) -> bool:
        """Whether the amount is for a user's own class to decide. One with no line never is."""
        if not self._own_terms or line is None or entry.kind in ("re_entry", "protection_claim"):
            return False
        parties = {party for each in entry.transfers for party in (each.sender, each.receiver)}
        if entry.kind == "trade":
            return not self._own_terms.isdisjoint(parties & {*self._terms.desks})
        return not self._own_terms.isdisjoint(parties - {*self._terms.desks})

    def close(self) -> None:
        """Report what the date should have brought, and did not."""
        for (kind, desk, subject), amount in self._awaited.items():
            if not self._findings.agree(amount, None):
                what = f"the {kind} event on {subject} for the {desk} is missing: its cash"
                self._findings.compare(what, np.zeros_like(amount), amount, kind=kind)
        for (desk, valuation), amount in self._unpaid.items():
            if self._findings.agree(amount, None):
                continue
            kind = _INCOME.get(self._terms.catalogue.roles.get(valuation, Role.TRADE), "settlement")
            if self._marks.step not in self._expiries_beside_swaps.get(
                valuation, [self._marks.step]
            ):
                kind = "coupon"
            what = f"a {kind} of {valuation} is missing: what the {desk} is still due"
            size = self._marks.valuations[valuation].with_due()
            self._findings.compare(what, amount, 0.0, kind=kind, size=size)
        for entry in self._claims + self._closeouts:
            value = self._marks.valuations[self._terms.netting_sets[entry.subject].value]
            size = value.with_due(entry.paths)
            for desk, gain in self._made_whole.items():
                what = f"the gain by the default of the protected {desk}"
                self._check(entry, what, on(entry.paths, gain), None, size)
                gain[entry.where] = 0.0
        for emptied in (self._awaited, self._unpaid, self._claims, self._closeouts):
            emptied.clear()

    def _is_awaited(self, entry: Entry) -> None:
        key, cash = (entry.kind, entry.desk, entry.subject), self._cash(entry)
        if key not in self._awaited:
            self._check(entry, "its cash", cash, None)
        elif entry.paths is None:
            self._check(entry, "its cash", cash, self._awaited.pop(key))
        else:
            self._check(entry, "its cash", cash, self._awaited[key][entry.paths])
            self._awaited[key][entry.paths] = 0.0

    def _pays_what_is_due(self, entry: Entry) -> None:
        legs = self._terms.catalogue.legs_of(entry.subject)
        valuation = next(iter(legs), entry.subject)
        due = self._marks.valuations[valuation].due
        units = on(entry.paths, self._ledger.balance(entry.desk, entry.subject))
        owed = None if due is None else units * on(entry.paths, due)
        # Where payoffs and coupons share what is due, the close of the date checks their sum.
        if entry.step not in self._expiries_beside_swaps.get(valuation, ()):
            self._check(entry, "its cash", self._cash(entry), owed)
        for desk in self._terms.desks:
            if (cash := received(entry, desk, CASH)) is not None:
                unpaid = self._unpaid.setdefault((desk, valuation), np.zeros(self._ledger.paths))
                unpaid[entry.where] -= cash

    def _is_at_the_mark(self, entry: Entry) -> None:
        mark = self._marks.valuations[entry.subject]
        price = on(entry.paths, mark.value)
        match entry.transfers:
            # A sound fill as a venue writes it is passed in one sweep over the paths.
            case ((_, buyer, asset, units, *_), (payer, _, "cash", paid, *_)) if (
                buyer == payer == entry.desk
                and asset == entry.subject
                and all_close(paid, 1.0, units, price, self._findings.rounding, OF_AMOUNT)
            ):
                pass
            case _:
                units = self._net(entry, entry.desk, entry.subject)
                self._check(entry, "its cash", self._cash(entry), -units * price)
        venue = CLEARING_HOUSE if isinstance(mark, ClearedMark) else EXCHANGE
        rate = self._terms.cost_rates.get(entry.subject)
        if (
            rate
            and venue not in self._own_terms
            and received(entry, venue, entry.subject) is not None
        ):
            basis = on(entry.paths, mark.annuity) if isinstance(mark, ClearedMark) else price
            key = ("transaction_cost", entry.desk, entry.subject)
            cost = self._awaited.setdefault(key, np.zeros(self._ledger.paths))
            cost[entry.where] -= rate * abs(units * basis)

    def _is_at_the_charged_price(self, entry: Entry) -> None:
        legs = self._terms.catalogue.charged_legs
        for desk, gain in worth(entry, self._terms.desks, self._marks, legs).items():
            self._check(entry, f"its worth to the {desk}", gain, None, self._cash(entry))

    def _is_fair_to_the_bank(self, entry: Entry) -> None:
        if not self._findings.agree(gain := self._bank_gain(entry), None):
            what = "its worth to the bank" + ", with no line to take it," * (
                entry.kind not in _BUILT_IN
            )
            self._check(entry, what, gain, None, self._cash(entry))

    def _leaves_nothing(self, entry: Entry) -> None:
        left = on(entry.paths, self._ledger.balance(entry.desk, entry.subject))
        self._check(entry, "the holding that it leaves", left, None)
        self._check(entry, "its cash", self._cash(entry), None)

    def _recovers_its_share(self, entry: Entry) -> None:
        netting_set = self._terms.netting_sets[entry.subject]
        owed = value = self._marks.valuations[netting_set.value].with_due(entry.paths)
        if netting_set.csa is not None:
            holder = netting_set.risk_bearer
            owed = owed - self._net(entry, holder, netting_set.collateral)
            left = on(entry.paths, self._ledger.balance(holder, netting_set.collateral))
            self._check(entry, "the collateral that it leaves", left, None, value)
        loss = self._terms.losses_given_default[entry.subject] * np.maximum(owed, 0.0)
        self._check(entry, "the bank's loss", -self._bank_gain(entry), loss, value)
        self._closeouts.append(entry)

    def _pays_the_protection(self, entry: Entry) -> None:
        mark = self._marks.valuations[entry.subject]
        accrued = on(entry.paths, mark.accrued) if isinstance(mark, CdsMark) else 0.0
        notional = -self._net(entry, entry.desk, entry.subject)
        per_unit = self._terms.cds_protection[entry.subject]
        payout = notional * (per_unit - accrued)
        self._check(entry, "its cash", self._cash(entry), payout)

    def _bank_gain(self, entry: Entry) -> Floats:
        gains = self._gains or worth(
            entry, self._terms.desks, self._marks, self._terms.catalogue.legs
        )
        return reduce(np.add, gains.values()) if gains else np.zeros(self._size(entry))

    def _cash(self, entry: Entry) -> Floats:
        return self._net(entry, entry.desk, CASH)

    def _net(self, entry: Entry, party: str, asset: str) -> Floats:
        net = received(entry, party, asset)
        return np.zeros(self._size(entry)) if net is None else net

    def _size(self, entry: Entry) -> int:
        return self._ledger.paths if entry.paths is None else len(entry.paths)

    def _check(
        self, entry: Entry, what: str, actual: Floats, expected: Floats | None, size: Amount = 0.0
    ) -> None:
        """`expected` is `None` for zero."""
        if self._findings.agree(actual, expected):
            return
        self._findings.compare(
            f"the {entry.kind} event on {entry.subject} for the {entry.desk}: {what}",
            actual,
            0.0 if expected is None else expected,
            paths=entry.paths,
            kind=entry.kind,
            event=entry.id,
            size=size,
        )


def _is_only_cash(entry: Entry) -> bool:
    return all(transfer.asset == CASH for transfer in entry.transfers)

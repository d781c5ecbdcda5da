"""The treasury, which lends to each desk and borrows from it."""

import math

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.entities.entity import BuiltIn, Events
from desksim.entities.today import Today
from desksim.instruments import Role
from desksim.ledger.events import Funding, Interest, Repo
from desksim.ledger.parties import TREASURY
from desksim.parameters import number, parameter

borrowing = number(-10, 10, like=0.01)
lending = number(-10, 10, like=0.005)
repo = number(-10, 10, like=0.001)
PERCENT_SPREAD = 0.5
HEDGES = Role.STOCK, Role.OPTION, Role.CDS, Role.SWAP


@frozen(kw_only=True, slots=False)
class Treasury(BuiltIn):
    """It pays the risk-free rate on each wealth account, and a spread over it as a line apart.

    With a repo spread, a desk's hedges and cleared trades are financed against themselves. The
    unsecured spreads then apply to the rest: its cash plus the value of those holdings. Where FVA
    is booked, the part of that rest which pays for the clients' trades is the xVA desk's.
    """

    name = TREASURY

    borrow_spread: float = parameter(borrowing, 0.0, percent_from=PERCENT_SPREAD)
    """What a desk pays over the rate when it is overdrawn."""
    lend_spread: float = parameter(lending, 0.0, percent_from=PERCENT_SPREAD)
    """What a desk earns over the rate when it has cash."""
    repo_spread: float | None = parameter(repo, None, percent_from=PERCENT_SPREAD)
    """What it pays over the rate on the value of its hedges, or earns where it is short."""

    def accrue(self, today: Today) -> Events:
        """The first term of the paper's (3.5): cash grows as the bank account does."""
        if today.step == 0:
            return
        interest = today.market.rates.interest
        charged = (1 + interest) * math.expm1(self.borrow_spread * today.interval)
        earned = (1 + interest) * math.expm1(self.lend_spread * today.interval)
        has_spreads = self.borrow_spread or self.lend_spread
        moved = _moved_to_the_xva_desk(today) if has_spreads else {}
        for desk in today.desks:
            unsecured = wealth = today.ledger.wealth(desk)
            payments: list[Interest | Funding | Repo] = []
            if np.count_nonzero(interest):
                payments.append(Interest(desk=desk, amount=wealth * interest))
            if self.repo_spread is not None and (self.repo_spread or has_spreads):
                secured = _secured(desk, today)
                unsecured = wealth + secured
                if self.repo_spread:
                    cost = (1 + interest) * math.expm1(self.repo_spread * today.interval)
                    payments.append(Repo(desk=desk, amount=secured * -cost))
            if has_spreads:
                rest = unsecured + moved[desk] if desk in moved else unsecured
                spread = earned * np.maximum(rest, 0.0) + charged * np.minimum(rest, 0.0)
                payments.append(Funding(desk=desk, amount=spread))
            yield from payments  # All are on the balance before any is paid.


def _secured(desk: str, today: Today) -> Floats:
    """The value at the last close of a desk's hedges, and of the trades that it has had cleared."""
    marks, roles, held = today.last_marks, today.setup.catalogue.roles, today.ledger.holdings(desk)
    valuations = {asset: asset for asset in held if roles.get(asset) in HEDGES}
    for part in (part for each in today.setup.at_risk for part in each.parts):
        if part.cleared in held:
            valuations[part.cleared] = part.value
    value = np.zeros(today.paths)
    for asset, valuation in valuations.items():
        if valuation in marks:
            value += held[asset] * marks[valuation].value
    return value


def _moved_to_the_xva_desk(today: Today) -> dict[str, Floats]:
    """By desk, what is added to its unsecured balance for the clients' trades at the last close.

    Those that the xVA desk has replaced count too, so that a default costs a trading desk nothing.
    """
    setup, xva_desk = today.setup, today.setup.roster.xva_desk
    if not setup.books_fva or xva_desk is None:
        return {}
    moved = {desk: np.zeros(today.paths) for desk in today.desks}
    for part in (part for each in setup.netting_sets for part in each.parts):
        if (mark := today.last_marks.get(part.value)) is not None:
            held = today.ledger.holdings(part.desk)
            value = mark.value * sum(held[a] for a in (part.funding, part.internal) if a in held)
            moved[part.desk] += value
            moved[xva_desk] -= value
    return moved

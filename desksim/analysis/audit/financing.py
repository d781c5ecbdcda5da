"""What the treasury's spreads come to, worked out from the ledger and the last close's marks."""

import math
from collections.abc import Iterator

import numpy as np

from desksim.analysis.fold import RunTerms
from desksim.arrays import Floats
from desksim.instruments import Role
from desksim.ledger import Ledger
from desksim.pricing.marks import Marks

_NEVER_SECURED = Role.CVA, Role.FVA, Role.COLLATERAL, Role.MARKET


def spreads_due(
    terms: RunTerms, ledger: Ledger, before: Marks
) -> Iterator[tuple[str, str, Floats]]:
    """Each kind of event with its desk and its cash, before the interval's interest on that."""
    has_spreads, repo = terms.borrow_spread or terms.lend_spread, terms.repo_spread
    if not (has_spreads or repo):
        return
    interval, xva_desk = terms.time_grid.interval(before.step + 1), terms.roster.xva_desk
    is_central = terms.books_fva and xva_desk is not None
    trades = _uncleared_trades(terms, ledger, before) if is_central or repo is not None else {}
    for desk in terms.desks:
        unsecured = ledger.wealth(desk)
        if repo is not None:
            secured = _holdings(terms, ledger, before, desk) - trades[desk]
            unsecured = unsecured + secured
            yield "repo", desk, secured * -math.expm1(repo * interval)
        if is_central:
            unsecured = unsecured + (
                trades[desk] - sum(trades.values()) if desk == xva_desk else trades[desk]
            )
        if has_spreads:
            spreads = np.expm1(np.array([terms.lend_spread, terms.borrow_spread]) * interval)
            yield "funding", desk, unsecured * np.where(unsecured > 0, *spreads)


def _uncleared_trades(terms: RunTerms, ledger: Ledger, marks: Marks) -> dict[str, Floats]:
    """By desk, the risk-free value of its trades with clients and with other desks."""
    values = {desk: np.zeros(ledger.paths) for desk in terms.desks}
    for part in (part for each in terms.netting_sets.values() for part in each.parts):
        if (mark := marks.valuations.get(part.value)) is not None:
            values[part.desk] += ledger.balance(part.desk, part.contract) * mark.value
            for desk in (desk for desk in terms.desks if ledger.holds(desk, part.internal)):
                values[desk] += ledger.balance(desk, part.internal) * mark.value
    return values


def _holdings(terms: RunTerms, ledger: Ledger, marks: Marks, desk: str) -> Floats:
    """The risk-free value of all of a desk's trades and hedges."""
    roles, value = terms.catalogue.roles, np.zeros(ledger.paths)
    held = (name for name in marks.valuations if roles.get(name) not in _NEVER_SECURED)
    for name, units in ledger.positions(desk, held).items():
        value += units * marks.valuations[name].value
    return value

"""What funding costs the bank on each path, and how much of that the trades account for."""

import numpy as np

from desksim.analysis.fold import Gains, RunTerms
from desksim.arrays import Floats, floats
from desksim.ledger import Entry, Ledger
from desksim.ledger.events import Funding, Repo
from desksim.pricing.marks import Marks


class FundingCosts:
    """The `Fold` of the treasury's spreads, as costs discounted to inception."""

    def __init__(self, terms: RunTerms, ledger: Ledger, discount: Floats) -> None:
        """An earlier fold keeps `discount`, from the latest date to inception, up to date."""
        self._terms, self._ledger, self._discount = terms, ledger, discount
        self._marks = Marks(-1, {})
        self._paid = {kind: np.zeros(ledger.paths) for kind in (Funding.kind, Repo.kind)}
        self._alone, self._netted = np.zeros((2, ledger.paths))

    @property
    def costs(self) -> dict[str, Floats]:
        """The first three add up to `unsecured`.

        standalone  the spreads on each netting set's value less its collateral, were it alone
        netting     the change from netting those within the desk that funds them
        other       the spreads on all else: reserves, P&L so far, and hedges without repo
        unsecured   what the `funding` events took
        repo        what the `repo` events took
        """
        unsecured = self._paid[Funding.kind]
        return {
            "standalone": self._alone,
            "netting": self._netted - self._alone,
            "other": unsecured - self._netted,
            "unsecured": unsecured,
            "repo": self._paid[Repo.kind],
        }

    def open(self, marks: Marks) -> None:
        self._marks = marks

    def record(self, entry: Entry, gains: Gains) -> None:
        if (paid := self._paid.get(entry.kind)) is not None:
            for gain in gains.values():
                paid[entry.where] -= self._discount[entry.where] * gain

    def close(self) -> None:
        """The next step's spreads are fixed now, so today's discount gives their present value."""
        terms, ledger, marks = self._terms, self._ledger, self._marks
        if marks.step == terms.time_grid.steps:
            return
        interval = terms.time_grid.interval(marks.step + 1)
        spreads = np.expm1(np.array([terms.borrow_spread, terms.lend_spread]) * interval)

        def cost(funded: Floats) -> Floats:
            return floats(self._discount * funded * np.where(funded > 0, *spreads))

        by_desk = {desk: np.zeros(ledger.paths) for desk in terms.desks}
        for each in (s for s in terms.netting_sets.values() if marks.step <= s.last_step):
            funded = np.zeros(ledger.paths)
            if each.csa is not None:
                funded += ledger.balance(each.risk_bearer, each.collateral)
                by_desk[each.risk_bearer] += funded
            for part in each.parts:
                value = (
                    ledger.balance(part.desk, part.contract) * marks.valuations[part.value].value
                )
                funded += value
                by_desk[each.risk_bearer if terms.books_fva else part.desk] += value
            self._alone += cost(funded)
        for funded in by_desk.values():
            self._netted += cost(funded)

"""The books of a block of paths: a ledger, and the folds that every log goes through."""

from collections.abc import Sequence

import numpy as np

from desksim.analysis.audit import Audit, Auditor
from desksim.analysis.audit.findings import Findings
from desksim.analysis.audit.replaced import rules_not_applied
from desksim.analysis.fold import Fold, RunTerms, worth
from desksim.analysis.pnl import Sheet
from desksim.analysis.profiles import Moments, sheet_moments
from desksim.arrays import Floats
from desksim.instruments import CASH, Role
from desksim.ledger import Entry, Ledger
from desksim.pricing.marks import Marks

LIMITED = {"pnl": "pnl_portfolio", "pnl_unexplained": "pnl_unexplained"}
"""The metric that each limit applies to."""


class Books:
    """Kept the same way whether the log comes from the entities or from a file."""

    def __init__(self, terms: RunTerms, path_numbers: Sequence[int], segment: int = 0) -> None:
        """Sums over paths are kept for each `segment` of so many, or else for all together."""
        paths = len(path_numbers)
        starts = range(0, paths, segment or paths)
        self.segments = [slice(start, min(start + starts.step, paths)) for start in starts]
        self.ledger = Ledger(paths, terms.desks, terms.catalogue)
        self.sheet = Sheet(terms, self.ledger)
        self.findings = Findings(path_numbers, terms.notional)
        self.folds: list[Fold] = [Auditor(terms, self.ledger, self.findings), self.sheet]
        """More may join before the first date."""
        self._terms, self._marks = terms, Marks(-1, {})
        dates, metrics = terms.time_grid.steps + 1, len(terms.metrics.formulas)
        self._moments = np.zeros((len(starts), dates, metrics, len(terms.desks) + 1, 2))
        self._limits = terms.limits.to_table()
        shape = (len(terms.desks) + 1, self.ledger.paths)
        self.breaches = {name: np.zeros(shape, dtype=np.int32) for name in self._limits}
        """By limit: on how many dates each desk, and last the bank, broke it on each path."""

    def open(self, marks: Marks) -> None:
        """Begin a date."""
        self._marks = marks
        for fold in self.folds:
            fold.open(marks)

    def post(self, entry: Entry) -> None:
        """Post an event, and show it to the folds."""
        self.ledger.post(entry)
        desks, legs = self._terms.desks, self._terms.catalogue.legs
        has_line = self._terms.metrics.event_lines.get(entry.kind)
        gains = worth(entry, desks, self._marks, legs) if has_line else {}
        for fold in self.folds:
            fold.record(entry, gains)

    def close(self) -> None:
        """End a date."""
        for fold in self.folds:
            fold.close()
        metrics = self._terms.metrics
        moments = sheet_moments(self.sheet, metrics, len(self._terms.desks), self.segments)
        self._moments[:, self._marks.step] = moments[:, :-1]
        # No path's gap can be larger than the size of the mean plus the root of the squares.
        gaps = moments[:, -1].reshape(-1, 2).tolist()
        if not all(abs(mean) + squares**0.5 <= self.findings.rounding for mean, squares in gaps):
            self._check_that_the_date_adds_up()
        for name, most in self._limits.items():
            self.breaches[name] += np.abs(self.sheet.metric(metrics.formulas[LIMITED[name]])) > most
        if self._marks.step == self._terms.time_grid.steps:
            self._check_that_only_cash_is_left()
            self._check_that_every_asset_is_conserved()

    @property
    def wealth(self) -> Floats:
        """(desk, path): the wealth accounts as they stand."""
        return np.array([self.ledger.wealth(desk) for desk in self._terms.desks])

    @property
    def moments(self) -> list[Moments]:
        """Of every metric on the dates so far, for each segment."""
        sized = zip(self.segments, self._moments, strict=True)
        return [Moments(at.stop - at.start, each[..., 0], each[..., 1]) for at, each in sized]

    @property
    def audit(self) -> Audit:
        """The verdict so far."""
        return Audit(
            paths=self.ledger.paths,
            findings=tuple(self.findings.found),
            not_applied=rules_not_applied(self._terms),
        )

    def _check_that_the_date_adds_up(self) -> None:
        """Trades that pass through a desk leave their rounding in its cash, but are on no line."""
        marks, roles = self._marks.valuations, self._terms.catalogue.roles
        trades = [mark.with_due() for name, mark in marks.items() if roles[name] is Role.TRADE]
        for desk, page in self.sheet.pages().items():
            size = np.sum(np.abs([*page.lines.values(), *trades]), axis=0)
            what = f"the change in the {desk}'s Π + w that no line of its P&L explains"
            self.findings.compare(what, page.metric(self._terms.metrics.gap), 0.0, size=size)

    def _check_that_only_cash_is_left(self) -> None:
        for desk in self._terms.desks:
            for asset, units in self.ledger.holdings(desk).items():
                if asset != CASH:
                    self.findings.compare(f"the {desk}'s last holding of {asset}", units, 0.0)

    def _check_that_every_asset_is_conserved(self) -> None:
        """Posting keeps each total at zero. So this fails only if a balance changed another way."""
        for asset, (net, gross) in self.ledger.totals().items():
            self.findings.compare(f"the sum of all parties' {asset}", net, 0.0, size=gross)

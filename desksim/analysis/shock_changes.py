"""What each desk gains or loses on the dates of the shocks, path by path."""

from collections.abc import Sequence

import numpy as np

from desksim.analysis.fold import Gains, RunTerms
from desksim.analysis.pnl import Sheet
from desksim.ledger import Entry
from desksim.pricing.marks import Marks

_CHANGE = {"wealth": 1, "portfolio": 1, "opening": -1}


class ShockChanges:
    """A `Fold` that comes after the sheet, and keeps the change in Π + w on some steps."""

    def __init__(self, terms: RunTerms, sheet: Sheet, steps: Sequence[int]) -> None:
        self._sheet, self._steps, self._step = sheet, list(steps), -1
        self.changes = np.zeros((len(steps), len(terms.desks) + 1, sheet.rows.paths))
        """(date of a shock, desk and then bank, path)."""

    def open(self, marks: Marks) -> None:
        self._step = marks.step

    def record(self, entry: Entry, gains: Gains) -> None:
        """The sheet has the events."""

    def close(self) -> None:
        if self._step in self._steps:
            self.changes[self._steps.index(self._step)] = self._sheet.metric(_CHANGE)

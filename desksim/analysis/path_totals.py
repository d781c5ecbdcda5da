"""What each path adds to the cost and to the unexplained P&L, for the errors of a comparison."""

import numpy as np

from desksim.analysis.fold import Gains, RunTerms
from desksim.analysis.pnl import Sheet
from desksim.arrays import Floats
from desksim.kernels.elementwise import add_product
from desksim.ledger import Entry
from desksim.ledger.events import TransactionCost
from desksim.pricing.marks import Marks


class PathTotals:
    """A `Fold` that comes after the sheet. It slows a run, so only a comparison asks for it."""

    def __init__(self, terms: RunTerms, sheet: Sheet) -> None:
        self._desks, self._steps, self._sheet = terms.desks, terms.time_grid.steps, sheet
        self._metrics = terms.metrics
        self._costs, self._squares = np.zeros((2, len(terms.desks) + 1, sheet.rows.paths))

    @property
    def totals(self) -> dict[str, Floats]:
        """Each is (desk and then bank, path). Of unexplained P&L it is the mean square."""
        return {"cost": self._costs, "pnl_unexplained": self._squares}

    def open(self, marks: Marks) -> None:
        """The totals run on from date to date."""

    def record(self, entry: Entry, gains: Gains) -> None:
        if self._metrics.event_lines[entry.kind] == TransactionCost.line:
            for desk, gain in gains.items():
                for row in (self._desks.index(desk), -1):
                    self._costs[row, entry.where] -= gain

    def close(self) -> None:
        unexplained = self._sheet.metric(self._metrics.formulas["pnl_unexplained"])
        for squares, each in zip(self._squares, unexplained, strict=True):
            add_product(squares, False, 1 / self._steps, each, each)

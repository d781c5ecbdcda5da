"""Exposure to each netting set, and how much the desks trade."""

from collections import defaultdict

import numpy as np

from desksim.analysis.fold import Terms
from desksim.instruments import CASH, Role
from desksim.kernels.moments import absolute_sum, signed_sums
from desksim.ledger import Entry
from desksim.ledger.events import HedgeRebalance
from desksim.pricing.marks import Marks

PFE_QUANTILE = 0.975


class Exposure:
    """The `Fold` of what each client would owe at a closeout, whether or not it still stands."""

    def __init__(self, terms: Terms) -> None:
        self._netting_sets = list(terms.netting_sets.values())
        self.profiles = np.zeros((terms.calendar.steps + 1, len(self._netting_sets), 3))
        """(date, netting set, EPE or ENE or PFE), undiscounted."""

    def open(self, marks: Marks) -> None:
        for index, deals in enumerate(self._netting_sets):
            if marks.step <= deals.last_step:
                owed = marks.valuations[deals.value].with_due()
                if deals.name in marks.margins:
                    owed = owed - marks.margins[deals.name].held
                positive, negative = signed_sums(owed)
                rank = int(PFE_QUANTILE * len(owed))
                high = max(float(np.partition(owed, rank)[rank]), 0.0)
                self.profiles[marks.step, index] = positive / len(owed), negative / len(owed), high

    def record(self, entry: Entry) -> None:
        """Exposure follows from the marks alone."""

    def close(self) -> None:
        """It is taken before the date's events."""


class Turnover:
    """The `Fold` of what each desk trades: stock and options by value, and CDS by notional."""

    def __init__(self, terms: Terms) -> None:
        self._roles = terms.catalogue.roles
        self.traded = defaultdict[tuple[str, Role], float](float)
        """By desk and kind of hedge, summed over paths."""

    def open(self, marks: Marks) -> None:
        """Turnover follows from the events alone."""

    def record(self, entry: Entry) -> None:
        if entry.kind == HedgeRebalance.kind:
            role = self._roles[entry.subject]
            measure = entry.subject if role is Role.CDS else CASH
            for transfer in entry.transfers:
                if transfer.asset == measure:
                    self.traded[entry.desk, role] += absolute_sum(transfer.amount)

    def close(self) -> None:
        """It runs on from date to date."""

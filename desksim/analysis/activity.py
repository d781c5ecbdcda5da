"""Exposure to each netting set, what defaults cost, and how much the desks trade."""

import math
from collections import defaultdict

import numpy as np

from desksim.analysis.fold import Gains, Terms
from desksim.instruments import CASH, Role
from desksim.kernels.elementwise import absolute_sum, signed_sums
from desksim.ledger import Entry
from desksim.ledger.events import Closeout, HedgeRebalance
from desksim.pricing.marks import Marks

PFE_QUANTILE = 0.975
PFE_SAMPLE = 5_000
"""About so many evenly spaced paths of a block give its quantile. Blocks are then averaged."""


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
                sample = owed[:: len(owed) // PFE_SAMPLE or 1]
                rank = int(PFE_QUANTILE * len(sample))
                high = max(float(np.partition(sample, rank)[rank]), 0.0)
                self.profiles[marks.step, index] = positive / len(owed), negative / len(owed), high

    def record(self, entry: Entry, gains: Gains) -> None:
        """Exposure follows from the marks alone."""

    def close(self) -> None:
        """It is taken before the date's events."""


class Defaults:
    """The `Fold` of the closeouts on each path."""

    def __init__(self, terms: Terms, paths: int) -> None:
        self._terms = terms
        self.first_step = np.full(paths, -1, dtype=np.int32)
        """-1 on a path with none."""
        self.loss = np.zeros(paths)
        """What they cost the bank, discounted to inception. CVA is its risk-neutral mean."""

    def open(self, marks: Marks) -> None:
        """Losses follow from the events alone."""

    def record(self, entry: Entry, gains: Gains) -> None:
        if entry.kind == Closeout.kind:
            terms, paths = self._terms, entry.where
            earlier = self.first_step[paths]
            self.first_step[paths] = np.where(earlier < 0, entry.step, earlier)
            discount = math.exp(-terms.rate * terms.calendar.times[entry.step])
            for gain in gains.values():
                self.loss[paths] -= discount * gain

    def close(self) -> None:
        """It runs on from date to date."""


class Turnover:
    """The `Fold` of what each desk trades: stock and options by value, and CDS by notional."""

    def __init__(self, terms: Terms) -> None:
        self._roles = terms.catalogue.roles
        self.traded = defaultdict[tuple[str, Role], float](float)
        """By desk and kind of hedge, summed over paths."""

    def open(self, marks: Marks) -> None:
        """Turnover follows from the events alone."""

    def record(self, entry: Entry, gains: Gains) -> None:
        if entry.kind == HedgeRebalance.kind:
            role = self._roles[entry.subject]
            measure = entry.subject if role is Role.CDS else CASH
            for transfer in entry.transfers:
                if transfer.asset == measure:
                    self.traded[entry.desk, role] += absolute_sum(transfer.amount)

    def close(self) -> None:
        """It runs on from date to date."""

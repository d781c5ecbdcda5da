"""Exposure to each netting set, what defaults cost, and how much the desks trade."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from desksim.analysis.fold import Gains, RunTerms
from desksim.analysis.tails import Tail, tail_maker
from desksim.arrays import Floats
from desksim.instruments import CASH, Role
from desksim.kernels.elementwise import absolute_sum, signed_sums
from desksim.ledger import Entry
from desksim.ledger.events import Closeout, HedgeRebalance
from desksim.pricing.marks import Marks

PFE_QUANTILE = 0.975


class Exposure:
    """The `Fold` of what each client would owe at a closeout, whether or not it still stands."""

    def __init__(self, terms: RunTerms, segments: Sequence[slice], run_paths: int) -> None:
        self._netting_sets, self._segments = list(terms.netting_sets.values()), segments
        shape = len(segments), terms.time_grid.steps + 1, len(self._netting_sets), 2
        quantiles = sum(each.last_step + 1 for each in self._netting_sets)
        self._tail_of = tail_maker(PFE_QUANTILE, run_paths, quantiles)
        self.tails: dict[tuple[int, int], Tail] = {}
        """By date and netting set, what the PFE of the whole run needs of this block."""
        self.profiles = np.zeros(shape)
        """(segment, date, netting set, EPE or ENE), undiscounted."""

    def open(self, marks: Marks) -> None:
        for index, netting_set in enumerate(self._netting_sets):
            if marks.step <= netting_set.last_step:
                margin = marks.margins.get(netting_set.name)
                owed = marks.valuations[netting_set.value].owed(
                    None if margin is None else margin.held
                )
                self.profiles[:, marks.step, index] = [_means(owed[at]) for at in self._segments]
                self.tails[marks.step, index] = self._tail_of(owed)

    def record(self, entry: Entry, gains: Gains) -> None:
        """Exposure follows from the marks alone."""

    def close(self) -> None:
        """It is taken before the date's events."""


def _means(owed: Floats) -> tuple[float, float]:
    positive, negative = signed_sums(owed)
    return positive / len(owed), negative / len(owed)


class Defaults:
    """The `Fold` of the closeouts on each path."""

    def __init__(self, terms: RunTerms, paths: int) -> None:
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
            discount = terms.discount_curve.discount(0.0, terms.time_grid.times[entry.step])
            for gain in gains.values():
                self.loss[paths] -= discount * gain

    def close(self) -> None:
        """It runs on from date to date."""


class Turnover:
    """The `Fold` of what each desk trades: stock and options by value, and CDS by notional."""

    def __init__(self, terms: RunTerms, segments: Sequence[slice]) -> None:
        self._roles, self._segments = terms.catalogue.roles, segments
        self.traded = [defaultdict[tuple[str, Role], float](float) for _ in segments]
        """For each segment, by desk and kind of hedge, summed over paths."""

    def open(self, marks: Marks) -> None:
        """Turnover follows from the events alone."""

    def record(self, entry: Entry, gains: Gains) -> None:
        if entry.kind == HedgeRebalance.kind:
            role = self._roles[entry.subject]
            measure = entry.subject if role is Role.CDS else CASH
            for transfer in entry.transfers:
                if transfer.asset == measure:
                    amount = transfer.amount
                    if entry.paths is not None:
                        amount = np.zeros(self._segments[-1].stop)
                        amount[entry.paths] = transfer.amount
                    for traded, paths in zip(self.traded, self._segments, strict=True):
                        traded[entry.desk, role] += absolute_sum(amount[paths])

    def close(self) -> None:
        """It runs on from date to date."""

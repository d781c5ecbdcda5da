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
        """(segment, date, netting set, EPE or ENE), undiscounted.

        With random rates, each path is weighted by its own discount factor over the curve's. So
        these still give the discounted exposures, when multiplied by the curve's.
        """
        self._discounts = terms.discount_curve.discount(0.0, np.array(terms.time_grid.times))

    def open(self, marks: Marks) -> None:
        numeraire = marks.numeraire
        weights = None if numeraire is None else 1 / (numeraire * self._discounts[marks.step])
        for index, netting_set in enumerate(self._netting_sets):
            if marks.step <= netting_set.last_step:
                margin = marks.margins.get(netting_set.name)
                owed = marks.valuations[netting_set.value].owed(
                    None if margin is None else margin.held
                )
                weighted = owed if weights is None else owed * weights
                means = [_means(weighted[at]) for at in self._segments]
                self.profiles[:, marks.step, index] = means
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
        self.discount = np.ones(paths)
        """From the latest date to inception, on each path."""

    def open(self, marks: Marks) -> None:
        numeraire, time = marks.numeraire, self._terms.time_grid.times[marks.step]
        if numeraire is None:
            self.discount.fill(self._terms.discount_curve.discount(0.0, time))
        else:
            np.reciprocal(numeraire, out=self.discount)

    def record(self, entry: Entry, gains: Gains) -> None:
        if entry.kind == Closeout.kind:
            paths = entry.where
            earlier = self.first_step[paths]
            self.first_step[paths] = np.where(earlier < 0, entry.step, earlier)
            for gain in gains.values():
                self.loss[paths] -= self.discount[paths] * gain

    def close(self) -> None:
        """It runs on from date to date."""


class Turnover:
    """The `Fold` of what each desk trades: by value, or for CDS and swaps by notional."""

    def __init__(self, terms: RunTerms, segments: Sequence[slice]) -> None:
        self._roles, self._segments = terms.catalogue.roles, segments
        self.traded = [defaultdict[tuple[str, Role], float](float) for _ in segments]
        """For each segment, by desk and kind of hedge, summed over paths."""

    def open(self, marks: Marks) -> None:
        """Turnover follows from the events alone."""

    def record(self, entry: Entry, gains: Gains) -> None:
        if entry.kind == HedgeRebalance.kind:
            role = self._roles[entry.subject]
            measure = entry.subject if role in (Role.CDS, Role.SWAP) else CASH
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

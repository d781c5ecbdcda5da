"""The check of a fit on the held-out paths, which start from today's market and trained nothing.

The bias is the mean of the fit less the mean of the loss. It is measured on every date and then
removed, so that the marks are fair. A path's own delta is mostly noise, so deltas are compared as
means over groups of like paths. From both squared misses, what sampling alone would leave is
taken off.
"""

import math

import numpy as np

from desksim.arrays import Floats, Indices, floats
from desksim.pricing.cva.method import FitCheck
from desksim.pricing.cva.regression.loss import FutureLoss
from desksim.pricing.cva.regression.regressors import LASTING, Terms
from desksim.pricing.cva.regression.walk import Day, Walk
from desksim.pricing.marks import Mark

DATES = 10
"""On which deltas are compared, evenly spread over the set's life."""
GROUPS = 6
"""By the lasting value over its width, and within each by the spot or the rate factor itself."""


class HeldOut:
    """Gathers the check from the dates of a backward pass."""

    def __init__(self, walk: Walk) -> None:
        self._paths, last = walk.sample.held_out, walk.priced.netting_set.last_step
        self._first = max((shock.step for shock in walk.sample.world.shocks), default=0)
        """A fit that takes over after a shock is judged from that date on."""
        self._steps = {self._first + max(last - self._first, 0) * n // DATES for n in range(DATES)}
        own = walk.priced.netting_set
        self._unchecked = own.last_payment - 1 if own.swaps else last
        """Swaps' last coupons are known a date ahead. From this step on, deltas are rounding."""
        self._values, self._deltas = np.zeros(2), np.zeros(2)
        """Each holds the sum of the squared misses, and that of the squared targets."""

    def add(self, day: Day, fit: Mark, loss: FutureLoss, terms: Terms) -> tuple[float, float]:
        """Take in a date. Returns the scale and the constant that remove the fit's bias."""
        paths, standing = self._paths, None  # `standing` weights each path by its survival.
        if isinstance(day.hazard, np.ndarray):
            standing = np.exp(day.hazard[paths].min() - day.hazard[paths])
        fitted = float(np.average(fit.value[paths], weights=standing))
        wanted = max(float(np.average(loss.value[paths], weights=standing)), 0.0)
        noise = float((loss.value[paths] - fit.value[paths]).var()) / fit.value[paths].size
        is_checked = self._first <= day.market.step < self._unchecked
        if is_checked:
            self._values += (fitted - wanted) ** 2 - noise, wanted**2
        if is_checked and day.market.step in self._steps:
            by_value = GROUPS * _groups(terms[LASTING].ratio[paths])
            for factor in fit.greeks.gammas:
                spot = floats(day.market.level(factor))[paths]
                groups, shares = by_value + _groups(spot), loss.deltas[factor][paths]
                miss = fit.greeks.deltas[factor][paths] - shares
                typical = np.median(spot) ** 2 if factor.kind == "spot" else 1.0
                self._deltas += typical * np.array(
                    [_squared_means(x, groups) for x in (miss, shares)]
                )
        scale = min(wanted / fitted, 2.0) if fitted > 0 else 0.0
        return scale, wanted - scale * fitted

    def result(self) -> FitCheck:
        """Each figure is the root mean square miss over that of the target, capped at 1."""
        bias, delta_error = (
            math.sqrt(max(miss, 0.0) / max(miss, size)) if size > 0 else 0.0
            for miss, size in (self._values, self._deltas)
        )
        return FitCheck(bias, delta_error)


def _groups(level: Floats) -> Indices:
    """Each path's group, of `GROUPS` with equally many. Paths that tie share one."""
    return np.searchsorted(np.sort(level)[np.arange(1, GROUPS) * level.size // GROUPS], level)


def _squared_means(values: Floats, groups: Indices) -> float:
    """The mean over paths of the square of their group's mean, without its sampling variance."""
    counts, sums = np.bincount(groups), np.bincount(groups, values)
    products = sums**2 - np.bincount(groups, values**2)
    return float((products / np.maximum(counts - 1, 1)).sum()) / values.size

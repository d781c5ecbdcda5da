"""A run's profiles, looked up by desk and metric."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats

RATE_METRICS = ("waterfall_rates", "attribution_rate_delta", "attribution_rate_gamma")
"""A run in format 1 has none of these, and no risk to rates."""


def root_mean_square(stds: Floats) -> float:
    """One standard deviation for a typical step, from those of the dates after inception."""
    return float(np.sqrt(np.mean(stds**2)))


class ByDate:
    """The mean and standard deviation over paths, on each date.

    Anything no larger than `rounding` reads as zero, so that noise is never shown as risk.
    """

    def __init__(self, profiles: Mapping[str, NDArray[Any]], rounding: float) -> None:
        dates = int(profiles["step"].max()) + 1
        self.times: Floats = profiles["time"][:dates]
        keys = zip(profiles["desk"][::dates], profiles["metric"][::dates], strict=True)
        self._rows = {key: row for row, key in enumerate(keys)}
        self._mean, self._std = (
            np.where(np.abs(profiles[name]) > rounding, profiles[name], 0.0).reshape(-1, dates)
            for name in ("mean", "std")
        )

    def mean(self, desk: str, metric: str) -> Floats:
        """On each date."""
        if metric == "total_change" and not self.has(metric):
            return np.diff(self.mean(desk, "total"), prepend=0.0)
        return self._row(self._mean, desk, metric)

    def std(self, desk: str, metric: str) -> Floats:
        """On each date."""
        return self._row(self._std, desk, metric)

    def _row(self, table: Floats, desk: str, metric: str) -> Floats:
        if metric in RATE_METRICS and (desk, metric) not in self._rows:
            return np.zeros_like(self.times)
        return np.asarray(table[self._rows[desk, metric]])

    def has(self, metric: str) -> bool:
        """Whether the run kept it. One stored in format 1 has no `total_change`."""
        return any(kept == metric for _, kept in self._rows)

    def is_zero(self, desk: str, metric: str) -> bool:
        """Whether it is zero on every path and date."""
        return not (self.mean(desk, metric).any() or self.std(desk, metric).any())

    def mean_total(self, desk: str, metric: str) -> float:
        """The mean over paths of the sum over dates."""
        return float(self.mean(desk, metric).sum())

    def mean_per_date(self, desk: str, metric: str) -> float:
        """The mean over paths and over the dates after inception."""
        return float(self.mean(desk, metric)[1:].mean())

    def std_per_date(self, desk: str, metric: str) -> float:
        """The root mean square of the standard deviations, over the dates after inception."""
        return root_mean_square(self.std(desk, metric)[1:])

"""Collateral agreements."""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.parameters import Parameters, number, parameter

DAYS_PER_YEAR = 365


@frozen(kw_only=True)
class Csa(Parameters):
    """A two-way credit support annex, in cash. It applies to each netting set by itself."""

    threshold: float = parameter(number(0, 1e18, like=200), 0.0)
    """The exposure that either side bears without collateral."""
    minimum_transfer: float = parameter(number(0, 1e18, like=50), 0.0)
    margin_period_days: float = parameter(number(0, 365, like=14), 0.0)
    """How long a call takes to settle."""

    def steps_to_settle(self, steps_per_year: int) -> int:
        """The margin period, rounded to a whole number of regular steps."""
        return int(self.margin_period_days / DAYS_PER_YEAR * steps_per_year + 0.5)

    def promised(self, value: Floats, so_far: Floats) -> Floats:
        """The collateral held or called for, after today's call. Positive when the bank holds."""
        required = value - np.clip(value, -self.threshold, self.threshold)
        if self.minimum_transfer == 0:
            return required
        return np.where(np.abs(required - so_far) >= self.minimum_transfer, required, so_far)

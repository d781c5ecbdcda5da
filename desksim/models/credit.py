"""Credit curves: when a counterparty is expected to default."""

from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats


@frozen
class HazardCurve:
    """A hazard rate that is flat between its maturities, and beyond the last."""

    maturities: tuple[float, ...]
    rates: tuple[float, ...]
    """Each holds from the maturity before its own."""

    @classmethod
    def flat(cls, rate: float) -> Self:
        """One hazard rate for all time."""
        return cls((1.0,), (rate,))

    @property
    def can_default(self) -> bool:
        """Whether any hazard rate is above zero."""
        return any(self.rates)

    def cumulative(self, time: Amount) -> Floats:
        """The hazard rate integrated from today."""
        starts = np.array([0.0, *self.maturities[:-1]])
        lengths = np.append(np.diff(starts), np.inf)
        spent = np.clip(floats(time)[..., None] - starts, 0.0, lengths)
        return floats((spent * self.rates).sum(axis=-1))

    def survival(self, time: Amount) -> Floats:
        """The probability of no default by then."""
        return np.exp(-self.cumulative(time))

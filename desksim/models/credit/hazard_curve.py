"""Credit curves: when a counterparty is expected to default."""

from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.models.curves import RateCurve


@frozen
class HazardCurve(RateCurve):
    """A hazard rate, in defaults a year, that is flat between its maturities."""

    @property
    def can_default(self) -> bool:
        """Whether any hazard rate is above zero."""
        return any(self.rates)

    def cumulative(self, time: Amount) -> Floats:
        """The hazard rate integrated from today."""
        return self.integral(0.0, time)

    def survival(self, time: Amount) -> Floats:
        """The probability of no default by a time, which is exp(−cumulative hazard)."""
        return self.discount(0.0, time)

"""Expected exposures from the checking paths of a sample.

Two controls with a mean of zero take most of the noise out. One is the discounted value less its
premium. The other is the gain from holding the deals only while the bank is owed on them, which
by Tanaka's formula is most of the change in the positive exposure.
"""

import numpy as np

from desksim.pricing.cva.method import Exposures, PricedNettingSet
from desksim.pricing.cva.regression.sample import Sample
from desksim.pricing.cva.regression.walk import Day


class ExposureProfile:
    """Gathers a netting set's exposures from its days, in order."""

    def __init__(self, priced: PricedNettingSet, sample: Sample) -> None:
        self._sample, self._premiums = sample, priced.unsettled_premiums()
        self._rows = np.zeros((4, sample.half))
        """The two controls, then the positive and the negative exposure."""
        self._means = np.zeros((len(self._premiums), 4))
        self._products = np.zeros((len(self._premiums), 2, 4))
        self._value = np.zeros(sample.half)

    def add(self, day: Day) -> None:
        """Take in the next date."""
        world, paths = self._sample.world, self._sample.checking
        discount = float(world.market.discount_curve.discount(0.0, world.time_grid.times[day.step]))
        surprise, gains, positive, negative = rows = self._rows
        worth, owed = discount * (day.state.value + day.due)[paths], discount * day.owed[paths]
        np.subtract(worth, self._premiums[day.step], out=surprise)
        gains += (positive > 0) * (worth - self._value)
        np.maximum(owed, 0.0, out=positive)
        np.subtract(positive, owed, out=negative)
        self._value = discount * day.state.value[paths]
        self._means[day.step] = rows.mean(axis=1)
        self._products[day.step] = np.einsum("ip,jp->ij", rows[:2], rows) / self._sample.half

    def exposures(self) -> Exposures:
        """On each date, the intercept of the exposures regressed on the controls."""
        errors, means = self._means[:, :2], self._means[:, 2:]
        covariances = self._products - errors[:, :, None] * self._means[:, None, :]
        # A control that is the same on every path has only rounding for a variance.
        varies = covariances.diagonal(axis1=1, axis2=2) > 1e-9 * errors**2
        among = covariances[:, :, :2] * varies[:, :, None] * varies[:, None, :]
        slopes = np.linalg.pinv(among, 1e-9, hermitian=True) @ covariances[:, :, 2:]
        return Exposures(*np.maximum(means - np.einsum("di,dij->dj", errors, slopes), 0.0).T)

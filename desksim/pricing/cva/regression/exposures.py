"""Expected exposures from the held-out paths of a sample.

Two control variates take most of the noise out. One is the discounted value less its premium. The
other is the gain from holding the trades only while the bank is owed on them, which by Tanaka's
formula is most of the change in the positive exposure.
"""

import numpy as np

from desksim.pricing.cva.method import Exposures
from desksim.pricing.cva.regression.walk import Day, Walk

BATCHES = 50
"""Of paths. Each gives an estimate of its own, and their scatter gives the standard errors."""


class ExposureProfile:
    """Gathers a netting set's exposures from its days, in order."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._premiums = walk, walk.priced.unsettled_premiums()
        self._rows = np.zeros((4, walk.sample.half))
        """The two controls, then the positive and the negative exposure."""
        self._means = np.zeros((BATCHES, len(self._premiums), 4))
        self._products = np.zeros((len(self._premiums), 2, 4))
        self._value = np.zeros(walk.sample.half)

    def add(self, day: Day) -> None:
        """Take in the next date."""
        market, walk, paths = day.market, self._walk, self._walk.sample.held_out
        value = day.discount * walk.value(market, day.swaps)
        worth = value + day.discount * walk.due(market, day.swaps)
        owed, worth = (worth - day.discount * day.held)[paths], worth[paths]
        surprise, gains, positive, negative = rows = self._rows
        np.subtract(worth, self._premiums[market.step], out=surprise)
        gains += (positive > 0) * (worth - self._value)
        np.maximum(owed, 0.0, out=positive)
        np.subtract(positive, owed, out=negative)
        self._value = value[paths]
        self._means[:, market.step] = rows.reshape(4, BATCHES, -1).mean(axis=2).T
        self._products[market.step] = np.einsum("ip,jp->ij", rows[:2], rows) / worth.size

    def exposures(self) -> Exposures:
        """On each date, the intercept of the exposures regressed on the controls."""
        means = self._means.mean(axis=0)
        covariances = self._products - means[:, :2, None] * means[:, None, :]
        # A control that is the same on every path has only rounding for a variance.
        varies = covariances.diagonal(axis1=1, axis2=2) > 1e-9 * means[:, :2] ** 2
        among = covariances[:, :, :2] * varies[:, :, None] * varies[:, None, :]
        slopes = np.linalg.pinv(among, 1e-9, hermitian=True) @ covariances[:, :, 2:]
        batches = self._means[..., 2:] - np.einsum("bdi,dij->bdj", self._means[..., :2], slopes)
        positive, negative = np.maximum(batches.mean(axis=0), 0.0).T
        return Exposures(positive, negative, batches.transpose(2, 0, 1))

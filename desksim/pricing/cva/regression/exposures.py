"""Expected exposures from the checking paths of a sample.

Two figures with a mean of zero take most of the noise out. One is the discounted value less its
premium. The other is the gain from holding the deals only while the bank is owed on them, which
by Tanaka's formula is most of the change in the positive exposure.
"""

import math

import numpy as np

from desksim.arrays import Floats
from desksim.pricing.cva.method import Exposed, Exposures
from desksim.pricing.cva.regression.sample import Sample
from desksim.pricing.cva.regression.walk import Day


class ExposureProfile:
    """Gathers a netting set's `exposures` from its days, in order."""

    def __init__(self, exposed: Exposed, sample: Sample) -> None:
        self._sample = sample
        settling = np.zeros(sample.world.calendar.steps + 1)
        for basket in exposed.baskets:
            for deal in basket.deals:
                settling[deal.contract.expiry] += basket.premiums[deal.id]
        self._premiums = np.cumsum(settling[::-1])[::-1]
        self._gains, self._value = np.zeros((2, sample.half))
        self._is_owed = np.zeros(sample.half, dtype=bool)
        self.exposures = Exposures(np.zeros_like(settling), np.zeros_like(settling))

    def add(self, day: Day) -> None:
        """Fill in one date."""
        world, paths = self._sample.world, self._sample.checking
        discount = math.exp(-world.market.rate * world.calendar.times[day.step])
        owed = discount * day.owed[paths]
        worth = discount * (day.state.value + day.due)[paths]
        self._gains += self._is_owed * (worth - self._value)
        self._value, self._is_owed = discount * day.state.value[paths], owed > 0
        figures = np.array([np.maximum(owed, 0.0), np.maximum(-owed, 0.0)])
        controls = np.array([worth - self._premiums[day.step], self._gains])
        means = np.maximum(_controlled_means(figures, controls), 0.0)
        self.exposures.positive[day.step], self.exposures.negative[day.step] = means


def _controlled_means(figures: Floats, controls: Floats) -> Floats:
    """The intercept of each row of `figures`, regressed on rows whose true mean is zero."""
    errors = controls.mean(axis=1)
    centred = controls - errors[:, None]
    among, across = (np.einsum("ip,jp->ij", centred, rows) for rows in (centred, figures))
    # A control that is the same on every path has only rounding left once it is centred.
    varies = np.diag(among) > 1e-12 * errors**2 * controls.shape[1]
    slopes = np.linalg.lstsq(among * np.outer(varies, varies), across, rcond=1e-9)[0]
    means: Floats = figures.mean(axis=1) - errors @ slopes
    return means

"""DVA, FCA and FBA, which are valued at inception and only reported. Booked FVA is in `cva`."""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.market import DefaultRisk
from desksim.pricing.cva.method import Exposures


@frozen
class OwnRisk:
    """The bank's own credit and cost of funds."""

    hazard_rate: float
    recovery: float
    borrow_spread: float
    lend_spread: float

    @property
    def matters(self) -> bool:
        """Whether any adjustment follows from it."""
        return any((self.hazard_rate, self.borrow_spread, self.lend_spread))

    def adjustments(
        self, exposures: Exposures, client: DefaultRisk | None, times: Floats
    ) -> dict[str, float]:
        """The DVA, FCA and FBA of a netting set, in currency, where each applies.

        Like CVA, DVA takes no account of who defaults first. Funding lasts while both stand.
        """
        survival = np.exp(-self.hazard_rate * times)
        both = survival if client is None else survival * client.survival
        funded = both[:-1] * np.diff(times)
        positive, negative = exposures.positive[1:], exposures.negative[1:]
        found = {}
        if self.hazard_rate:
            found["dva"] = (1 - self.recovery) * float(-np.diff(survival) @ negative)
        if self.borrow_spread or self.lend_spread:
            found["fca"] = self.borrow_spread * float(funded @ positive)
            found["fba"] = self.lend_spread * float(funded @ negative)
        return found

    def errors(
        self, exposures: Exposures, client: DefaultRisk | None, times: Floats
    ) -> dict[str, float]:
        """Their standard errors, from the scatter of the batches. Without paths they are zero."""
        if exposures.batches is None:
            return dict.fromkeys(self.adjustments(exposures, client, times), 0.0)
        batches = [
            self.adjustments(Exposures(positive, negative), client, times)
            for positive, negative in zip(*exposures.batches, strict=True)
        ]
        return {
            name: float(np.std([each[name] for each in batches], ddof=1)) / len(batches) ** 0.5
            for name in batches[0]
        }

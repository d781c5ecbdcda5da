"""Whalley and Wilmott's no-trade band."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Amount
from desksim.hedging.policy import Policy, Risk


@frozen
class NoTradeBand:
    """Trade shares only when the desk's net delta leaves a band, and then only to its edge.

    With a proportional cost c and a risk aversion γ, the band's half width in shares is

        (3 c S Γ² P(t, T) / (2 γ))^(1/3)

    where Γ is the desk's net gamma, hedge options included, and P(t, T) discounts from the end of
    the run. See Whalley and Wilmott (1997), Mathematical Finance 7(3).
    """

    policy: Policy
    cost: float
    risk_aversion: float
    discount: Amount
    """From the end of the run to today."""

    def targets(self, risk: Risk) -> Mapping[str, Amount]:
        targets = dict(self.policy.targets(risk))
        gamma = risk.gamma
        for name, option in risk.options.items():
            gamma = gamma + targets.get(name, 0.0) * option.gamma
        width = np.cbrt(1.5 * self.cost * self.discount / self.risk_aversion * risk.spot * gamma**2)
        centre = targets.get(risk.stock, 0.0)
        targets[risk.stock] = np.clip(risk.held[risk.stock], centre - width, centre + width)
        return targets

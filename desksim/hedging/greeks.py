"""The paper's policies, which cancel sensitivities."""

from typing import ClassVar

from attrs import frozen

from desksim.arrays import Floats
from desksim.hedging.policy import Risk

FAINTEST_JUMP = 1e-14
"""As a share of the spot. A sensitivity below it is rounding, and is not divided by."""


@frozen
class NoHedge:
    """Leave the book open."""

    trades_options: ClassVar[bool] = False

    def targets(self, risk: Risk) -> dict[str, Floats]:
        return {}


@frozen
class DeltaHedge:
    """Hold the shares that cancel the book's delta: the paper's equations (4.6) and (4.7)."""

    trades_options: ClassVar[bool] = False

    def targets(self, risk: Risk) -> dict[str, Floats]:
        return {risk.stock: -risk.delta}


@frozen
class JumpHedge:
    """Cancel the sensitivity to jump intensity with one option, and the delta left with shares.

    The paper's ratio (4.9) is −book / option. Both vanish far from the strikes, so it is taken as
    −book × option / (option² + floor²), which is the same until the option has next to none.
    """

    def targets(self, risk: Risk) -> dict[str, Floats]:
        for name, option in risk.options.items():
            if option.jump is not None:
                floor = FAINTEST_JUMP * risk.spot
                units = -risk.jump * option.jump / (option.jump**2 + floor**2)
                return {name: units, risk.stock: -risk.delta - units * option.delta}
        return {risk.stock: -risk.delta}

"""How a measured figure decides a claim.

A claim names the range in which its figure should lie. It holds if the figure's confidence interval
is all inside, and differs if that is all outside. Otherwise the sample is too small to tell.
"""

import math
from enum import Enum
from typing import Self, TypeAlias

from attrs import frozen

CONFIDENCE = 0.99
ROUNDING = 1e-9
"""Figures that are equal in theory may be this far apart."""


class Verdict(Enum):
    """What a run says of a claim."""

    HOLDS = "holds"
    DIFFERS = "differs"
    UNDECIDED = "cannot tell at this size"


@frozen
class Estimate:
    """A figure and its standard error. One from a closed form has no degrees of freedom."""

    value: float
    error: float = 0.0
    freedom: int = 0

    @property
    def reach(self) -> float:
        """Half the confidence interval, by Student's law since the error is an estimate too."""
        from scipy.special import stdtrit

        if not self.freedom:
            return ROUNDING
        return ROUNDING + self.error * float(stdtrit(self.freedom, (1 + CONFIDENCE) / 2))

    @property
    def decimals(self) -> int:
        """Enough to show two digits of the error, or three of a figure that has none."""
        size, digits = (self.error, 2) if self.error > ROUNDING else (abs(self.value), 3)
        if not 0 < size < math.inf:
            return 0
        return min(max(digits - 1 - math.floor(math.log10(size)), 0), 6)


@frozen
class Between:
    """The figure lies in a range, which may be open at one end."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def about(cls, target: float) -> Self:
        """Within a quarter of a positive target."""
        return cls(0.75 * target, 1.25 * target)

    def verdict(self, figure: Estimate) -> Verdict:
        """By where the confidence interval lies."""
        low, high = figure.value - figure.reach, figure.value + figure.reach
        if self.low < low and high < self.high:
            return Verdict.HOLDS
        return Verdict.DIFFERS if high < self.low or self.high < low else Verdict.UNDECIDED

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"under {self.high:g}"
        return f"over {self.low:g}" if self.high == math.inf else f"{self.low:g} to {self.high:g}"


@frozen
class Equal:
    """The figure has one value. Noise alone does not confirm it: the interval must be narrow."""

    target: float
    resolution: float
    """The most that half the confidence interval may be, for the claim to hold."""

    def verdict(self, figure: Estimate) -> Verdict:
        """It differs as soon as the interval misses the target, by however little."""
        if abs(figure.value - self.target) > figure.reach:
            return Verdict.DIFFERS
        sharp = figure.reach <= self.resolution and math.isfinite(figure.value)
        return Verdict.HOLDS if sharp else Verdict.UNDECIDED

    def __str__(self) -> str:
        return f"{self.target:g}, resolved to {self.resolution:g}"


Rule: TypeAlias = Between | Equal


@frozen
class Claim:
    """Something that the paper says, and the figure that tests it."""

    statement: str
    measure: str
    """What the figure is."""
    figure: Estimate
    rule: Rule

    @property
    def verdict(self) -> Verdict:
        """Of the rule on the figure."""
        return self.rule.verdict(self.figure)

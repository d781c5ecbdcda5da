"""How a measured figure decides a claim.

A claim names the range in which its figure should lie. It holds if the figure's confidence interval
is all inside, and differs if that is all outside. Otherwise the sample is too small to tell.

The paper reads its results from plots and describes them in words. Like words get the same range
in every claim, and all the ranges come from one margin.
"""

import math
from enum import Enum
from typing import Self

from attrs import frozen

CONFIDENCE = 0.99
MARGIN = 0.25
"""Figures within this share of each other are about the same. Beyond it they are far apart."""
ROUNDING = 1e-9
"""Figures that are equal in theory may be this far apart."""


class Verdict(Enum):
    """What a run says of a claim."""

    HOLDS = "holds"
    MISPRINT = "misprint"
    DEFINITION = "depends on a definition"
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
        """Within the margin of a target that is not zero."""
        return cls(target - MARGIN * abs(target), target + MARGIN * abs(target))

    def verdict(self, figure: Estimate) -> Verdict:
        """By where the confidence interval lies."""
        low, high = figure.value - figure.reach, figure.value + figure.reach
        if self.low < low and high < self.high:
            return Verdict.HOLDS
        return Verdict.DIFFERS if high < self.low or self.high < low else Verdict.UNDECIDED

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"under {self.high:g}"
        if self.high == math.inf:
            return f"over {self.low:g}"
        return f"between {self.low:g} and {self.high:g}"


# Ranges for the ratio of two figures, by the words that compare them.
ALIKE = Between.about(1)
"""For "similar", "in line", "overlap", "unchanged" and "no effect"."""
HIGHER, LOWER = Between(low=1), Between(high=1)
SLIGHTLY_LOWER = Between(ALIKE.low, 1)
MUCH_HIGHER, MUCH_LOWER = Between(low=ALIKE.high), Between(high=ALIKE.low)
"""Also for "significantly", "strong" and "a peak"."""


@frozen
class Source:
    """Where the paper makes a claim, and the words of its own that set the range."""

    place: str
    words: str

    def __str__(self) -> str:
        return f'{self.place}: "{self.words}"'


@frozen
class Claim:
    """Something that the paper says, and the figure that tests it."""

    statement: str
    source: Source
    measure: str
    """What the figure is."""
    figure: Estimate
    rule: Between
    if_outside: Verdict = Verdict.DIFFERS
    """The verdict on a figure outside the range, which need not be a finding against the paper."""

    @property
    def verdict(self) -> Verdict:
        """Of the rule on the figure."""
        verdict = self.rule.verdict(self.figure)
        return self.if_outside if verdict is Verdict.DIFFERS else verdict

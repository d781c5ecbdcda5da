"""An axis's range, and the round numbers marked on it."""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.report.charts.description import Axis

MOST_INTERVALS = 6
LETTERS_ACROSS = 32
"""How many characters of tick labels fit under the narrowest chart."""
MARGIN = 0.04
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@frozen
class Scale:
    """Maps values to positions on an axis. If it is logarithmic, `low` and `high` are log10s."""

    low: float
    high: float
    log: bool = False

    @classmethod
    def over(cls, values: Floats, axis: Axis) -> Self:
        """Make a scale that covers every drawable value, with a margin at each end but zero."""
        drawn = _levels(values, axis.log)
        drawn = drawn[np.isfinite(drawn)]
        if not drawn.size or (axis.from_zero and not axis.log):
            drawn = np.append(drawn, 0.0)
        low, high = float(drawn.min()), float(drawn.max())
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            half = 1.0 if axis.log else 0.1 * abs(low) or 1.0
            return cls(low - half, high + half, axis.log)
        margin = MARGIN * (high - low)
        return cls(
            low - margin * (axis.log or low != 0), high + margin * (axis.log or high != 0), axis.log
        )

    def share(self, values: Amount) -> Floats:
        """Return positions from 0 at the low end to 1 at the high one, or NaN if not drawable."""
        return (_levels(floats(values), self.log) - self.low) / (self.high - self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Return round values in the range, each with its label."""
        if not self.log:
            return _even_ticks(self.low, self.high)
        first, last = math.ceil(self.low), math.floor(self.high)
        if last - first >= 2:
            stride = math.ceil((last - first + 1) / MOST_INTERVALS)
            powers = [power for power in range(first, last + 1) if power % stride == 0]
            return [(10.0**power, _decade(1, power, first, last)) for power in powers]
        ticks = [
            (digit * 10.0**power, _decade(digit, power, first, last))
            for power in range(first - 1, last + 1)
            for digit in (1, 2, 5)
            if self.low <= power + math.log10(digit) <= self.high
        ]
        return ticks if len(ticks) > 2 else _even_ticks(10**self.low, 10**self.high)

    def ticks_across(self) -> list[tuple[float, str]]:
        """As `ticks`, but few enough for their labels to stand side by side."""
        ticks = self.ticks()
        while len(ticks) > 2:
            closest = np.diff(self.share(floats([at for at, _ in ticks]))).min()
            if closest * LETTERS_ACROSS >= max(len(label) for _, label in ticks) + 0.5:
                break
            ticks = ticks[next((n % 2 for n, (at, _) in enumerate(ticks) if not at), 0) :: 2]
        return ticks


def _levels(values: Floats, log: bool) -> Floats:
    sound = np.isfinite(values) & ((values > 0) | (not log))
    return (np.log10 if log else floats)(np.where(sound, values, np.nan))


def _decade(digit: int, power: int, first: int, last: int) -> str:
    if first >= -3 and last <= 5:
        return f"{digit * 10.0**power:,.{max(-power, 0)}f}"
    return f"{digit}×" * (digit > 1) + "10" + str(power).translate(_RAISED)


def _even_ticks(low: float, high: float) -> list[tuple[float, str]]:
    least = (high - low) / MOST_INTERVALS
    power = math.floor(math.log10(least))
    step = next(digit * 10.0**power for digit in (1, 2, 5, 10) if digit * 10.0**power >= least)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    size = max(abs(low), abs(high))
    units = ((1e9, 1e9, "bn"), (1e6, 1e6, "m"), (2e4, 1e3, "k"), (0.0, 1.0, ""))
    unit, suffix = next((unit, suffix) for start, unit, suffix in units if size >= start)
    decimals = max(-math.floor(math.log10(step / unit) + 1e-9), 0)

    def label(value: float) -> str:
        if not 1e-4 < size < 1e13:
            return f"{value:.3g}"
        return f"{value / unit:,.{decimals}f}{suffix}"

    return [(n * step, label(n * step).replace("-", "−") if n else "0") for n in counts]

"""The rates and dividend yields that `calibrate` prints, and the forwards that follow from them.

A quote is fitted on exactly these, so the error of a fit is that of the market which is printed.
Each is one number where that explains put-call parity to within the quotes' spreads, and
otherwise a table of averages from today to each expiry.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from attrs import frozen

from desksim.models.curves import RateCurve

DIGITS = 6
"""Of a printed rate."""
ROUGHEST_RATE = 0.01
"""An expiry that shows its rate less closely than this is no pillar of the discount curve."""

TermStructure: TypeAlias = float | dict[float, float]
"""One continuously compounded rate, or the average rate to each maturity in years."""


class Estimate(NamedTuple):
    """An average rate to one maturity, and how far off the quotes' spreads allow it to be."""

    rate: float
    error: float


def term_structure(flat: float, estimates: Mapping[float, Estimate]) -> TermStructure:
    """The flat rate, unless it misses an estimate by more than that one's error."""
    if all(abs(rate - flat) <= error + 10.0**-DIGITS for rate, error in estimates.values()):
        return round(flat, DIGITS) + 0.0
    return {time: round(each.rate, DIGITS) + 0.0 for time, each in estimates.items()}


def curve_of(rates: TermStructure) -> RateCurve:
    """The curve that a scenario builds from the printed numbers."""
    if isinstance(rates, dict):
        return RateCurve.through(list(rates), [time * rate for time, rate in rates.items()])
    return RateCurve.flat(rates)


@frozen
class Carry:
    """The market of a chain, but for its volatility."""

    spot: float
    rate: float
    """The flat rate that comes nearest to `rates`."""
    rates: TermStructure
    dividend_yield: TermStructure
    maturities: tuple[float, ...]
    """Of the expiries whose forwards are known, the soonest first."""

    def discount(self, maturity: float) -> float:
        """D = exp(−r T)."""
        return float(curve_of(self.rates).discount(0.0, maturity))

    @property
    def forwards(self) -> dict[float, float]:
        """F = S exp((r − q) T), by maturity."""
        paid = curve_of(self.dividend_yield)
        return {
            time: self.spot * math.exp(-paid.integral(0.0, time)) / self.discount(time)
            for time in self.maturities
        }

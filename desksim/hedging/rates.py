"""What a policy sees of a desk's risk to interest rates, and the built-in hedge of it."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats

BASIS_POINT = 1e-4


@frozen(kw_only=True)
class SwapGreeks:
    """The sensitivities of one cleared payer swap on a notional of 1."""

    delta: Floats
    gamma: Floats
    """Both are by the rate factor, as those of `RateRisk` are."""
    annuity: Floats
    """What a fixed rate of 1 is worth from today until it matures."""


@frozen(kw_only=True)
class RateRisk:
    """One desk's risk to interest rates on one date. Each array has an entry per path.

    It is the risk of the desk's book, without its hedges.
    """

    desk: str
    step: int
    time: float
    interval: float
    """The years to the next date."""
    factor: Floats
    """The short rate less its forward at inception. It is zero where rates are not random."""
    delta: Floats
    """The book's gain per unit of the factor, with any CVA that the desk hedges."""
    gamma: Floats
    """The change in that delta per unit of the factor. Zero where rates are not random."""
    buckets: Mapping[str, Floats]
    """For each of `swaps`, the notional that has the same risk in its bucket of the curve as the
    desk's own swaps have. CVA is in none, since one factor cannot tell its buckets apart."""
    swaps: Mapping[str, SwapGreeks]
    """The ladder's swaps that can be traded today, shortest first."""
    held: Mapping[str, Floats]
    """The notional of each before this rebalance. It is positive where the desk pays fixed."""

    @property
    def dv01(self) -> dict[str, Floats]:
        """For each of `swaps`, what the desk's own swaps gain if its par rate rises by 0.01%."""
        return {n: BASIS_POINT * each * self.swaps[n].annuity for n, each in self.buckets.items()}


@runtime_checkable
class RatePolicy(Protocol):
    """A policy that hedges interest rates too."""

    def rate_targets(self, risk: RateRisk) -> Mapping[str, Amount]:
        """The notional to hold of each ladder swap. What is left out is closed."""


@frozen
class BucketHedge:
    """Cancel each bucket with its own swap, and the delta that is left with the longest one.

    For a trading desk little is left. For the xVA desk it is all there is: the delta of its CVA.
    """

    def rate_targets(self, risk: RateRisk) -> dict[str, Floats]:
        targets, left = {name: -notional for name, notional in risk.buckets.items()}, risk.delta
        for name, notional in targets.items():
            left = left + notional * risk.swaps[name].delta
        longest, greeks = list(risk.swaps.items())[-1]
        more = np.divide(left, greeks.delta, out=np.zeros_like(left), where=greeks.delta != 0)
        return targets | {longest: targets.get(longest, 0.0) - more}

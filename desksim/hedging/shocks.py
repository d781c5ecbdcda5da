"""The independent shocks of the next step, and what each does to a position hedged in delta.

Let a position have the value P, with Greeks Δ, Γ and V (by the variance v), and let it be short Δ
shares. Over a step dt, the variance of its P&L is dt times the sum of the squares of

    ρ ξ √v V                                 the shock to the stock, which moves v too
    √(1 − ρ²) ξ √v V                         the variance's own shock
    √(dt / 2) v S² Γ                         the square of the stock's move
    √λ (P(S e^y) − P(S) − Δ S (e^y − 1))     a jump of each log size y, which comes λ times a year

where ξ is the vol of vol and ρ the correlation. A share has √v S, 0, 0 and √λ S (e^y − 1).
These are their loadings. They are kept per unit of spot, as arrays of (shock, point).
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.market import StockState
from desksim.models import Model
from desksim.models.model import Jumps
from desksim.pricing.marks import Strand

LEAST_VARIANCE = 1e-12
"""Added to the diffusion's, so that a stock with no risk at all is still hedged in delta."""
WIDEST_JUMP = 20.0
"""In log size. A model's quadrature can reach sizes whose squares would overflow."""
ROUNDING = 1e-13
"""A change by less than this share of a value is not one. Near ruin it would outweigh the spot."""
JUMPS = slice(3, None)
"""The rows of the jumps."""


@lru_cache(maxsize=64)
def jumps_of(model: Model) -> Jumps:
    """The jumps that can happen, which may be none."""
    jumps = model.jumps or Jumps(np.empty(0), np.empty(0))
    happen = jumps.intensities > 0
    return Jumps(jumps.sizes[happen].clip(-WIDEST_JUMP, WIDEST_JUMP), jumps.intensities[happen])


@frozen
class Convexity:
    """What is left of a position once it is hedged in delta, at each of some points."""

    gamma: Floats
    vega: Floats | None = None
    strands: Sequence[Strand] = ()
    """Jumps reprice these. Any gamma that is not theirs answers a jump as a parabola would."""

    def on(self, points: slice) -> "Convexity":
        """At some of the points."""
        strands = [
            Strand(
                each.weight[points] if isinstance(each.weight, np.ndarray) else each.weight,
                each.curve,
                None if each.scale is None else each.scale[points],
            )
            for each in self.strands
        ]
        vega = None if self.vega is None else self.vega[points]
        return Convexity(self.gamma[points], vega, strands)


@frozen(eq=False, slots=False)
class Shocks:
    """What can happen to one stock from a date to the next, starting from each of some points."""

    model: Model
    step: int
    interval: float
    spot: Floats
    variance: Floats | None

    @property
    def count(self) -> int:
        """How many shocks there are."""
        return JUMPS.start + int(self._jumps.sizes.size)

    @property
    def share_variance(self) -> Amount:
        """Of the stock's return, per year."""
        return self._diffusion + float(self._jumps.intensities @ np.expm1(self._jumps.sizes) ** 2)

    def load_share(self, out: Floats) -> None:
        """Fill in the loadings of one share."""
        out[0], out[1:3], out[JUMPS] = self._vol, 0.0, self._roots * self._returns

    def load(self, position: Convexity, out: Floats) -> None:
        """Fill in the loadings of a position."""
        out[:2] = 0.0
        if position.vega is not None and (moving := self.model.variance_risk) is not None:
            noise = position.vega * self._vol / self.spot
            np.multiply(noise, moving.vol_of_vol * moving.correlation, out=out[0])
            np.multiply(noise, moving.vol_of_vol * math.sqrt(1 - moving.correlation**2), out=out[1])
        out[2] = math.sqrt(self.interval / 2) * self._diffusion * self.spot * position.gamma
        if self._jumps.sizes.size:
            np.multiply(self._after_jumps(position), self._roots, out=out[JUMPS])

    def _after_jumps(self, position: Convexity) -> Floats:
        """(jump, point): the gain per unit of spot."""
        gains, gamma = np.zeros((self._jumps.sizes.size, self.spot.size)), position.gamma
        for strand in position.strands:
            scale = 1.0 if strand.scale is None else strand.scale
            before = self._state(self.spot / scale)
            quote = strand.curve.quote(self.step, before)
            gain = strand.curve.value(self.step, self._jumped(before)).reshape(gains.shape)
            gain = gain - quote.value - self._returns * (quote.delta * before.spot)
            gain *= np.abs(gain) > ROUNDING * np.abs(quote.value)
            gain *= strand.weight / self.spot
            gains += gain
            gamma = gamma - strand.weight * quote.gamma / scale**2
        gains += 0.5 * self._returns**2 * (gamma * self.spot)
        return gains

    def _state(self, spot: Floats) -> StockState:
        return StockState(spot, np.log(spot), self.variance)

    def _jumped(self, state: StockState) -> StockState:
        """Every point after the first jump, then every point after the second..."""
        sizes = self._jumps.sizes[:, None]
        variance = None if state.variance is None else np.tile(state.variance, sizes.size)
        spot, log_spot = np.exp(sizes) * state.spot, sizes + state.log_spot
        return StockState(spot.ravel(), log_spot.ravel(), variance)

    @cached_property
    def _jumps(self) -> Jumps:
        return jumps_of(self.model)

    @cached_property
    def _returns(self) -> Floats:
        return np.expm1(self._jumps.sizes)[:, None]

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self._jumps.intensities)[:, None]

    @cached_property
    def _diffusion(self) -> Amount:
        return self.model.diffusion_variance(self.variance) + LEAST_VARIANCE

    @cached_property
    def _vol(self) -> Amount:
        return np.sqrt(self._diffusion)

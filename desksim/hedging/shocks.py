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
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats
from desksim.kernels.jump_gains import add_gains, add_parabola, after_jumps
from desksim.market import StockState
from desksim.models import Model
from desksim.models.stocks.model import Jumps
from desksim.pricing.greeks import PathFunction, RepricingTerm

LEAST_VARIANCE = 1e-12
"""Added to the diffusion's, so that a stock with no risk at all is still hedged in delta."""
WIDEST_JUMP = 20.0
"""In log size. A model's quadrature can reach sizes whose squares would overflow."""
LEAST_SPOT = 1e-9
"""As a share of a term's value. Nearer to ruin, what a jump changes is lost in rounding."""
REPRICED_QUANTILES = np.array([0.02, 0.15, 0.38, 0.62, 0.85, 0.98])
STOCK, VARIANCE, SQUARE, JUMPS = 0, 1, 2, slice(3, None)
"""The rows of the loadings."""


@lru_cache(maxsize=64)
def jumps_of(model: Model) -> Jumps:
    """The jumps that can happen, which may be none."""
    jumps = model.jumps or Jumps(np.empty(0), np.empty(0))
    happen = jumps.intensities > 0
    return Jumps(jumps.sizes[happen].clip(-WIDEST_JUMP, WIDEST_JUMP), jumps.intensities[happen])


@lru_cache(maxsize=64)
def _interpolation(model: Model) -> list[tuple[float, Floats]]:
    """A few jump sizes, each with the weight of a gain there in the gain at each of the model's.

    The sizes are quantiles of the variance that jumps cause. The ratio vanishes at size zero.
    """
    jumps = jumps_of(model)
    order, squares = np.argsort(jumps.sizes), np.expm1(jumps.sizes) ** 2
    shares = np.cumsum((jumps.intensities * squares)[order])
    chosen = jumps.sizes[order][np.searchsorted(shares, shares[-1] * REPRICED_QUANTILES)]
    nodes = np.unique([0.0, *chosen])
    return [
        (
            float(size),
            np.interp(jumps.sizes, nodes, nodes == size) * squares / math.expm1(size) ** 2,
        )
        for size in nodes[np.abs(nodes) > 1e-6]
    ]


@frozen
class Convexity:
    """What is left of a position once it is hedged in delta, at each of some points."""

    repricing: Sequence[RepricingTerm]
    """What a jump reprices."""
    gamma: Floats | None = None
    """By default the repricing terms' own. Any beyond theirs answers a jump as a parabola."""
    vega: Floats | None = None
    beyond_parabola: Floats | None = None
    """(jump, point): what the parts that differ by path gain at a jump, beyond delta and gamma."""

    def on(self, points: slice) -> "Convexity":
        """At some of the points."""
        repricing = [
            RepricingTerm(
                each.weight[points] if isinstance(each.weight, np.ndarray) else each.weight,
                each.function,
                _cut(each.scale, points),
            )
            for each in self.repricing
        ]
        arrays = (self.gamma, self.vega, self.beyond_parabola)
        return Convexity(repricing, *(_cut(array, points) for array in arrays))


@frozen(eq=False, slots=False)
class Shocks:
    """What can happen to one stock from a date to the next, starting from each of some points."""

    model: Model
    step: int
    interval: float
    spot: Floats
    variance: Floats | None = None

    def on(self, points: slice) -> "Shocks":
        """From some of the points."""
        return evolve(self, spot=self.spot[points], variance=_cut(self.variance, points))

    @property
    def count(self) -> int:
        """How many shocks there are."""
        return int(JUMPS.start + self._sizes.size)

    @property
    def share_variance(self) -> Amount:
        """The variance of the stock's return, per year."""
        return self._diffusion + float(np.sum((self._roots * self._returns) ** 2))

    def loadings(self, positions: Sequence[Convexity]) -> Floats:
        """(one share and then each position, shock, point)."""
        loadings = np.zeros((1 + len(positions), self.count, self.spot.size))
        vol, moving = np.sqrt(self._diffusion), self.model.variance_risk
        square = math.sqrt(self.interval / 2) * self._diffusion * self.spot
        loadings[0, STOCK], loadings[0, JUMPS] = vol, (self._roots * self._returns)[:, None]
        for position, own in zip(positions, loadings[1:], strict=True):
            gamma = position.gamma
            if self._sizes.size or gamma is None:
                gamma = self._load_jumps(position, own[JUMPS])
            own[SQUARE] = square * gamma
            if moving is not None and position.vega is not None:
                noise = position.vega * vol / self.spot
                own[STOCK] = noise * (moving.vol_of_vol * moving.correlation)
                own[VARIANCE] = noise * (moving.vol_of_vol * math.sqrt(1 - moving.correlation**2))
        return loadings

    def convexity(
        self, repricing: Sequence[RepricingTerm], gamma: Floats, vega: Floats | None
    ) -> Convexity:
        """That of a position on a whole block of paths, some of whose parts may differ by path.

        Those are dear to reprice. So their gain beyond delta and gamma is found for a few sizes y,
        and its ratio to (e^y − 1)² is interpolated between them.
        """
        shared = [term for term in repricing if not isinstance(term.function, PathFunction)]
        if len(shared) == len(repricing) or not self._sizes.size:
            return Convexity(shared, gamma, vega)
        beyond = np.zeros((self._sizes.size, self.spot.size))
        for size, weights in _interpolation(self.model):
            move, gain = math.expm1(size) * self.spot, np.zeros_like(self.spot)
            for term in repricing:
                if isinstance(own := term.function, PathFunction):
                    parabola = move * (own.delta + 0.5 * own.gamma * move)
                    gain += term.weight * (own.change(size) - parabola)
            for row in np.flatnonzero(weights):
                beyond[row] += weights[row] * gain
        return Convexity(shared, gamma, vega, beyond)

    def _load_jumps(self, position: Convexity, out: Floats) -> Floats:
        """Fill in the jumps' loadings, and return the position's gamma."""
        gamma, roots, returns = np.zeros_like(self.spot), self._roots, self._returns
        for term in position.repricing:
            assert not isinstance(term.function, PathFunction)
            before, after = self._unscaled if term.scale is None else self._states(term.scale)
            quote = term.function.quote(self.step, before)
            jumped = term.function.value(self.step, after).reshape(out.shape)
            weight = term.weight / self.spot * (before.spot > LEAST_SPOT * np.abs(quote.value))
            add_gains(out, roots, returns, jumped, quote.value, -quote.delta * before.spot, weight)
            gamma += term.weight * quote.gamma * (before.spot / self.spot) ** 2
        if position.gamma is not None:
            add_parabola(out, 0.5 * roots * returns**2, (position.gamma - gamma) * self.spot)
        if position.beyond_parabola is not None:
            out += position.beyond_parabola * roots[:, None] / self.spot
        return gamma if position.gamma is None else position.gamma

    def _states(self, scale: Amount) -> tuple[StockState, StockState]:
        """The points as a value function sees them: before a jump, and after each size in turn."""
        spot, variance = self.spot / scale, self.variance
        before = StockState(spot, np.log(spot), variance)
        spots, log_spots = after_jumps(self._sizes, spot, before.log_spot)
        variances = None if variance is None else np.tile(variance, self._sizes.size)
        return before, StockState(spots.ravel(), log_spots.ravel(), variances)

    @cached_property
    def _unscaled(self) -> tuple[StockState, StockState]:
        return self._states(1.0)

    @cached_property
    def _sizes(self) -> Floats:
        return jumps_of(self.model).sizes

    @cached_property
    def _returns(self) -> Floats:
        return np.expm1(self._sizes)

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(jumps_of(self.model).intensities)

    @cached_property
    def _diffusion(self) -> Amount:
        return self.model.diffusion_variance(self.variance) + LEAST_VARIANCE


def _cut(array: Floats | None, points: slice) -> Floats | None:
    return None if array is None else array[..., points]

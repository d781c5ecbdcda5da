"""How far a netting set's lasting value can move in the time that it has left.

With ρ the stocks' correlations, and for each stock σ the standard deviation of its log return over
that time, S its spot and Δ the value's mean delta over the training paths, the value's standard
deviation s, in currency, is taken from

    s² = Σ ρ[i, j] (σ S Δ)[i] (σ S Δ)[j] + Σ (σ S δ)[i]²

δ stands for the deltas that options will come to have. δ² is the variance of the delta over the
paths, plus (`FLOOR` × Δ)². A path's own delta would serve a little better, but then CVA's
gamma would need the trades' third derivatives.

For swaps under random rates, σ is the rate factor's deviation and S is 1. So s is one number.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.kernels.chain_rule import norm
from desksim.market import RiskFactor, StockState
from desksim.models import Model
from desksim.pricing.cva.regression.dynamics import expected_variance
from desksim.pricing.cva.regression.sample import Sample
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, added

FLOOR = 0.2
"""The share of Δ in δ, and of a typical variance in one that can fall to zero."""
LEAST_VARIANCE = 1e-4
"""Per year. It keeps the width of a stock that hardly moves well above rounding."""
HORIZON = 0.25
"""A variance that moves counts at its expected level after this share of the time left."""


class Deviation(NamedTuple):
    """One stock's σ. It is `typical` × √(1 + slope × (v − centre)) where a variance v moves."""

    typical: float
    centre: float = 0.0
    slope: float = 0.0

    @classmethod
    def of(cls, model: Model, left: float) -> Self:
        """With `left` years to go."""
        if model.initial_variance is None:
            return cls(math.sqrt(left * max(model.log_variance(1.0), LEAST_VARIANCE)))
        intercept, slope = expected_variance(model, HORIZON * left)
        centre = max(model.initial_variance, intercept, LEAST_VARIANCE)
        expected = (1 + FLOOR) * (intercept + slope * centre) + LEAST_VARIANCE
        return cls(math.sqrt(left * expected), centre, slope / expected)

    def relative(self, state: StockState) -> Amount:
        """σ over the typical one, on each path."""
        if state.variance is None:
            return 1.0
        return np.sqrt(self.slope * state.variance + (1 - self.slope * self.centre))


@frozen(eq=False)
class Volatility:
    """The function s on one date, which is the width of the regressors. It is not annualised."""

    deviations: Mapping[str, Deviation]
    """By stock, the riskiest first. The arrays are in this order."""
    matrix: Floats
    """s² as a quadratic form in the spots, at typical deviations."""
    shares: Floats
    """Of the risk, on a typical path."""
    least: float
    """In currency, for a set that has no delta left. Without stocks it is all of s."""
    of_rates: float = 0.0
    """The rate factor's σ, where rates are random."""

    @classmethod
    def fitted(
        cls, lasting: Mark, stocks: Mapping[str, StockState], left: float, sample: Sample
    ) -> Self:
        """From the lasting value on a sample's paths, with `left` years to go."""
        names, paths = [spot.name for spot in lasting.greeks.gammas], sample.training
        if RiskFactor.rate() in lasting.greeks.gammas:
            of_rates = math.sqrt(sample.world.market.rate_model.variance(left))
            delta = lasting.greeks.deltas[RiskFactor.rate()][paths]
            width = of_rates * math.sqrt(np.square(delta).mean())
            return cls({}, np.zeros((0, 0)), np.zeros(0), max(width, 1.0), of_rates)
        deviations = [Deviation.of(sample.world.market.stocks[name].model, left) for name in names]
        means, spreads, spots = np.empty((3, len(names)))
        for n, (name, deviation) in enumerate(zip(names, deviations, strict=True)):
            delta = deviation.typical * lasting.greeks.deltas[RiskFactor.spot(name)][paths]
            means[n], spreads[n] = delta.mean(), delta.std()
            spots[n] = math.exp(stocks[name].log_spot[paths].mean())
        matrix = sample.correlations(names) * np.outer(means, means)
        matrix += np.diag(spreads**2 + (FLOOR * means) ** 2)
        risks = matrix.diagonal() * spots**2
        order, total = np.argsort(-risks, kind="stable"), float(risks.sum())
        return cls(
            deviations={names[n]: deviations[n] for n in order},
            matrix=np.ascontiguousarray(matrix[np.ix_(order, order)]),
            shares=risks[order] / (total or 1.0),
            least=1e-9 * math.sqrt(total) or 1.0,
        )

    def of(self, stocks: Mapping[str, StockState], paths: int, *, with_greeks: bool) -> Mark:
        """s on each path, in currency."""
        if not self.deviations:
            deltas = {RiskFactor.rate(): np.zeros(paths)} if with_greeks and self.of_rates else {}
            return Mark(np.full(paths, self.least), greeks=Greeks(deltas))
        scaled = np.empty((len(self.deviations), paths))
        relative = {name: each.relative(stocks[name]) for name, each in self.deviations.items()}
        for row, name in zip(scaled, relative, strict=True):
            np.multiply(relative[name], stocks[name].spot, out=row)
        rows = np.empty((1 + 2 * len(scaled) * with_greeks, scaled.shape[1]))
        norm(scaled, self.matrix, self.least, rows)
        deltas, gammas = {}, {}
        for name, slope, bend in zip(relative, rows[1::2], rows[2::2], strict=False):
            deltas[RiskFactor.spot(name)], gammas[RiskFactor.spot(name)] = slope, bend
            if stocks[name].variance is not None:
                per_variance = self.deviations[name].slope / (2 * relative[name])
                deltas[RiskFactor.variance(name)] = slope * stocks[name].spot * per_variance
                slope *= relative[name]
                bend *= relative[name] ** 2
        return Mark(rows[0], greeks=Greeks(deltas, gammas))

    def share_of(self, stock: str, state: StockState, width: Mark) -> Mark:
        """About the share of s² that is due to one stock."""
        n, relative = list(self.deviations).index(stock), self.deviations[stock].relative(state)
        return Mark(self.matrix[n, n] * (relative * state.spot / width.value) ** 2)

    def variance_level(self, stocks: Mapping[str, StockState], *, with_greeks: bool) -> Mark | None:
        """How high the variances that move are, from −1 to 1, weighted by their stocks' risk."""
        levels = []
        for (name, deviation), share in zip(self.deviations.items(), self.shares, strict=True):
            if (variance := stocks[name].variance) is not None:
                factor = RiskFactor.variance(name)
                level = rising(factor, variance, deviation.centre, with_greeks=with_greeks)
                levels.append(level.times(share, share))
        return added(levels) if levels else None


def rising(factor: RiskFactor, level: Floats, typical: float, *, with_greeks: bool) -> Mark:
    """(x − typical) / (x + typical) for a factor x, which rises from −1 to 1."""
    inverse = 1 / (level + (typical := max(typical, 1e-12)))
    deltas = {factor: 2 * typical * inverse**2} if with_greeks else {}
    return Mark((level - typical) * inverse, greeks=Greeks(deltas))

"""How each kind of risk factor moves over a step, as the backward pass needs to know it.

A spot's next level is proportional to today's. A square-root factor x (a variance or a hazard
rate) is taken to move as x' = mean(x) + deviation(x) × Z, with its draw Z held fixed. That
derivative is exact for the first two moments, and stays finite where x touches zero. A spot
depends on its variance in the same way. The rate factor is normal, and moves the discount factor.
"""

import math

import numpy as np
from attrs import field, frozen

from desksim.arrays import Amount, Floats
from desksim.market import RiskFactor, Snapshot
from desksim.models import Model
from desksim.models.square_root import Affine, moments
from desksim.pricing.cva.regression.sample import Sample


@frozen
class Transition:
    """One risk factor's move from a date to the next, on each path."""

    surprise: Floats
    """The innovation: the part of the move whose mean is zero, in the factor's units. For a spot
    it is the discounted gain on one share, with dividends reinvested."""
    tangent: Amount
    """The derivative of its next level by today's."""
    effects: dict[RiskFactor, Floats] = field(factory=dict)
    """The derivatives of other factors' next levels by its level today."""
    duration: float = 0.0
    """Minus the derivative of the log of the step's discount factor by its level today."""


def transition(
    factor: RiskFactor, sample: Sample, now: Snapshot, then: Snapshot, discount: Amount
) -> Transition:
    """That of a factor that moves, between two snapshots of a sample.

    `discount` is the ratio of their numeraires.
    """
    world, before, after = sample.world, now.level(factor), then.level(factor)
    assert before is not None
    assert after is not None
    interval = world.time_grid.interval(then.step)
    if factor.kind == "hazard":
        risk = world.default_risks[factor.name]
        assert risk.stochastic is not None
        mean, _ = moments(risk.stochastic.reversion, risk.first_factor, 0.0, interval)
        return Transition(*_square_root(before, after, mean))

    if factor.kind == "rate":
        model = world.market.rate_model
        surprise = after - model.expected(before, now.rates.time, interval)
        tangent, duration = math.exp(-model.reversion * interval), float(model.duration(interval))
        return Transition(surprise, tangent, duration=duration)

    stock = world.market.stocks[factor.name]
    carry = discount * sample.dividend_growth[factor.name][now.step]
    if factor.kind == "spot":
        return Transition(carry * after - before, after / before)

    # The spot's deviation goes as the root of the variance that is expected over the step.
    intercept, slope = expected_variance(stock.model, interval / 2)
    from_forward = then.stocks[factor.name].spot - now.stocks[factor.name].spot / carry
    effect = from_forward * slope / (2 * (intercept + slope * before) + 1e-16)
    mean = expected_variance(stock.model, interval)
    return Transition(*_square_root(before, after, mean), {RiskFactor.spot(factor.name): effect})


def expected_variance(model: Model, time: float) -> Affine:
    """A stock's expected variance after some years, as a line in today's."""
    at_zero, at_one = model.expected_variance(np.array([0.0, 1.0]), time)
    return float(at_zero), float(at_one - at_zero)


def _square_root(before: Floats, after: Floats, mean: Affine) -> tuple[Floats, Floats]:
    """The surprise and the tangent. If the next level's mean is a + b x, then its variance is
    proportional to a / 2 + b x."""
    a, b = mean
    surprise = after - (a + b * before)
    return surprise, b + surprise * b / (a + 2 * b * before + 1e-300)

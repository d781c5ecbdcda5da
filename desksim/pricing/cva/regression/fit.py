"""The backward pass: each path's future loss, and the surface that explains it on each date.

No default is drawn. With p the path's chance of default in the next interval and D the discount,

    loss[k] = D × (p × LGD × max(owed[k+1], 0) + (1 − p) × loss[k+1]) − gain of the hedge

The hedge holds the slopes of the next date's surface. Its gains have a mean of zero whatever those
slopes are, and they cancel most of the noise. This is known as hedged Monte Carlo.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from attrs import evolve

from desksim.arrays import Amount, Floats
from desksim.market import DefaultRisk
from desksim.models.square_root import moments
from desksim.pricing.cva.regression.least_squares import fitted_splines
from desksim.pricing.cva.regression.regressors import Name, Regressor, Regressors
from desksim.pricing.cva.regression.sample import Sample
from desksim.pricing.cva.regression.surface import Chance, Reading, Surface
from desksim.pricing.cva.regression.walk import Day

MOST_TRUST = 2.0
"""With two intervals left, CVA is about twice what it is with one."""
MOST_LEVELLINGS = 20


def fit(
    days: Iterator[Day], regressors: Regressors, sample: Sample
) -> tuple[tuple[Surface, ...], float]:
    """A surface for each date but the last, and the standard error of CVA at inception."""
    risk, learning, checking = regressors.priced.risk, sample.learning, sample.checking
    assert risk is not None
    after, surfaces, noise = next(days), list[Surface](), 0.0
    last_step, loss = after.step, np.zeros_like(after.state.value)
    for day in days:
        at_default = risk.loss_given_default * np.maximum(after.owed, 0.0)
        loss += np.expm1(day.hazard - after.hazard) * (loss - at_default)
        loss *= sample.discount(after.step)

        figures, factor, chance = regressors.on(day.step, day.state), day.state.factor, None
        if factor is not None:
            steepness = risk.survival_from(day.step)[1][last_step - day.step]
            chance = Chance.of(float(steepness), factor[learning])
        regressed = partial(_surface, figures, factor, chance, learning)

        guide = (surfaces[-1] if surfaces else regressed(loss, noise)).read(figures, factor)
        gain = (guide.value > 0) * _hedge_gain(guide, figures, day, after, risk, sample)
        loss -= _trust(gain[learning], loss[learning] - guide.value[learning]) * gain

        surface = regressed(loss, noise)
        fitted = surface.value(figures, factor)
        noise = float((loss - fitted)[learning].var() / (loss[learning].var() or 1))
        shift = _levelling(fitted[checking], loss[checking], _standing(day.hazard, sample))
        surfaces.append(evolve(surface, constant=shift))
        after = day
    return tuple(surfaces[::-1]), float(loss[checking].std(ddof=1)) / math.sqrt(sample.half)


def _surface(
    figures: Mapping[Name, Regressor],
    factor: Floats | None,
    chance: Chance | None,
    paths: slice,
    loss: Floats,
    noise: float,
) -> Surface:
    levels = {name: figure.level[paths] for name, figure in figures.items()}
    chances = None if chance is None or factor is None else chance.at(factor[paths])
    return Surface(*fitted_splines(levels, chances, loss[paths], noise), chance)


def _hedge_gain(
    reading: Reading,
    figures: Mapping[Name, Regressor],
    day: Day,
    after: Day,
    risk: DefaultRisk,
    sample: Sample,
) -> Floats:
    """What holding the surface's slopes gains by the next date, in today's money."""
    now, then, time_grid = day.state, after.state, sample.world.time_grid
    discount, interval = sample.discount(after.step), time_grid.interval(after.step)
    per_value, per_dated = reading.per_values(figures)
    gain = per_value * (discount * (then.value + after.due) - now.value)
    if per_dated is not None and now.dated is not None and then.dated is not None:
        paid = time_grid.times[after.step] * after.due
        gain += per_dated * (discount * (then.dated + paid) - now.dated)
    for stock, state in now.stocks.items():
        terms, moved = sample.world.market.stocks[stock], then.stocks[stock]
        if (slope := reading.slopes.get(Name("spot", stock))) is not None:
            carry = discount * math.exp(terms.dividend_yield * interval)
            gain += slope * (carry * moved.spot / state.spot - 1)
        slope = reading.slopes.get(Name("variance", stock))
        if slope is not None and state.variance is not None and moved.variance is not None:
            gain += slope * (
                moved.variance - terms.model.expected_variance(state.variance, interval)
            )
    if (law := risk.stochastic) and now.factor is not None and then.factor is not None:
        assert reading.per_factor is not None
        (level, kept), _ = moments(law.reversion, risk.first_factor, law.vol, interval)
        gain += reading.per_factor * (then.factor - level - kept * now.factor)
    return gain


def _trust(gain: Floats, surprise: Floats) -> float:
    """How much of the hedge to hold, by least squares.

    A poor surface would otherwise add noise to the losses, and make the next one poorer.
    """
    size = _dot(gain, gain)
    return min(max(_dot(gain, surprise) / size, 0.0), MOST_TRUST) if size else 0.0


def _standing(hazard: Amount, sample: Sample) -> Floats:
    """Each checking path's share of the chance of survival."""
    if not isinstance(hazard, np.ndarray):
        return np.full(sample.half, 1 / sample.half)
    chances: Floats = np.exp(hazard[sample.checking].min() - hazard[sample.checking])
    return chances / float(chances.sum())


def _levelling(fitted: Floats, loss: Floats, standing: Floats) -> float:
    """The constant that gives the surface, floored at zero, the mean of the losses.

    So the marks are fair on every date, whatever the splines miss. The mean is convex in the
    constant, and Newton's method closes in on it from above.
    """
    wanted = _dot(loss, standing)
    if wanted <= 0:
        return -max(float(fitted.max()), 0.0)
    shift = wanted - _dot(fitted, standing)
    for _ in range(MOST_LEVELLINGS):
        floored = np.maximum(fitted + shift, 0.0)
        if (excess := _dot(floored, standing) - wanted) <= 1e-6 * wanted:
            break
        shift -= excess / _dot(standing, np.sign(floored))
    return shift


def _dot(first: Floats, second: Floats) -> float:
    """`np.dot` would round by the number of threads."""
    return float(np.einsum("p,p", first, second))

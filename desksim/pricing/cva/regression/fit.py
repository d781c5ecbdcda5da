"""The backward pass: each path's future loss, and the surface that explains it on each date.

No default is drawn. With p the path's chance of default in the next interval and D the discount,

    loss[k] = D × (p × LGD × max(owed[k+1], 0) + (1 − p) × loss[k+1]) − gain of the hedge

The hedge is the surface's own. Its gains have a mean of zero and cancel most of the noise: this is
the hedged Monte Carlo of Potters, Bouchaud and Sestovic.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from attrs import evolve

from desksim.arrays import Amount, Floats
from desksim.market import DefaultRisk
from desksim.models.square_root import moments
from desksim.pricing.cva.regression.regressors import Name, Regressor, Regressors
from desksim.pricing.cva.regression.sample import Sample
from desksim.pricing.cva.regression.surface import Chance, Reading, Surface
from desksim.pricing.cva.regression.walk import Day

LEVELLING_ROUNDS = 3


def fit(
    days: Iterator[Day], regressors: Regressors, sample: Sample
) -> tuple[tuple[Surface, ...], float]:
    """A surface for each date but the last, and the standard error of CVA at inception."""
    risk, learning, checking = regressors.exposed.risk, sample.learning, sample.checking
    assert risk is not None
    after, surfaces = next(days), []
    loss = np.zeros_like(after.state.value)
    for day in days:
        at_default = risk.loss_given_default * np.maximum(after.owed, 0.0)
        loss += np.expm1(day.hazard - after.hazard) * (loss - at_default)
        loss *= sample.discount(after.step)

        figures, factor, chance = regressors.on(day.step, day.state), day.state.factor, None
        if factor is not None:
            steepness = risk.survival_from(day.step)[1][len(regressors.times) - 1 - day.step]
            chance = Chance.of(float(steepness), factor[learning])
        levels = {name: figure.level[learning] for name, figure in figures.items()}
        surface = Surface.fitted(
            levels, loss[learning], chance, None if factor is None else factor[learning]
        )
        reading = surface.read(figures, factor)
        gain = (reading.value > 0) * _hedge_gain(reading, figures, day, after, risk, sample)
        loss -= _trust(gain[learning], (loss - reading.value)[learning]) * gain
        standing = _standing(day.hazard, checking)
        shift = _levelling(reading.value[checking], loss[checking], standing)
        surfaces.append(evolve(surface, constant=shift))
        after = day
    return tuple(surfaces[::-1]), float(loss[checking].std(ddof=1)) / math.sqrt(sample.half)


def _hedge_gain(
    reading: Reading,
    figures: Mapping[Name, Regressor],
    day: Day,
    after: Day,
    risk: DefaultRisk,
    sample: Sample,
) -> Floats:
    """What holding the surface's slopes gains by the next date, in today's money."""
    now, then, calendar = day.state, after.state, sample.world.calendar
    discount, interval = sample.discount(after.step), calendar.interval(after.step)
    per_value, per_dated = reading.per_values(figures)
    gain = per_value * (discount * (then.value + after.due) - now.value)
    if per_dated is not None and now.dated is not None and then.dated is not None:
        paid = calendar.times[after.step] * after.due
        gain += per_dated * (discount * (then.dated + paid) - now.dated)
    for stock, state in now.stocks.items():
        if (slope := reading.slopes.get(Name("spot", stock))) is not None:
            carry = discount * math.exp(sample.world.market.stocks[stock].dividend_yield * interval)
            gain += slope * (carry * then.stocks[stock].spot / state.spot - 1)
    if (law := risk.stochastic) and now.factor is not None and then.factor is not None:
        assert reading.per_factor is not None
        (level, kept), _ = moments(law.reversion, risk.first_factor, law.vol, interval)
        gain += reading.per_factor * (then.factor - level - kept * now.factor)
    return gain


def _trust(gain: Floats, surprise: Floats) -> float:
    """How much of the hedge to hold, by least squares.

    A poor surface would otherwise add noise to the losses, and make the next one poorer.
    """
    size = float(np.einsum("p,p", gain, gain))
    return min(max(float(np.einsum("p,p", gain, surprise)) / size, 0.0), 1.0) if size else 0.0


def _standing(hazard: Amount, paths: slice) -> Floats | None:
    """Each path's chance of survival, up to a common factor. `None` where all are the same."""
    if not isinstance(hazard, np.ndarray):
        return None
    standing: Floats = np.exp(hazard[paths].min() - hazard[paths])
    return standing


def _levelling(fitted: Floats, loss: Floats, standing: Floats | None) -> float:
    """The constant that gives the surface, floored at zero, the mean of the losses.

    So the marks are fair on every date, whatever the splines miss. The mean is convex in the
    constant, and Newton's method closes in on it from above.
    """
    wanted = float(np.average(loss, weights=standing))
    if wanted <= 0:
        return -max(float(fitted.max()), 0.0)
    shift = wanted - float(np.average(fitted, weights=standing))
    for _ in range(LEVELLING_ROUNDS):
        floored = np.maximum(fitted + shift, 0.0)
        if share := float(np.average(floored > 0, weights=standing)):
            shift -= (float(np.average(floored, weights=standing)) - wanted) / share
    return shift

"""The backward pass: on each date, fit the future loss, hedge it, and check the fit."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from attrs import evolve

from desksim.arrays import Amount
from desksim.market import RiskFactor
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.method import FitCheck
from desksim.pricing.cva.regression.check import HeldOut
from desksim.pricing.cva.regression.dynamics import Transition, transition
from desksim.pricing.cva.regression.hedge import hedge
from desksim.pricing.cva.regression.jumps import extra_jump, jump_terms
from desksim.pricing.cva.regression.least_squares import fitted_surface
from desksim.pricing.cva.regression.loss import FutureLoss
from desksim.pricing.cva.regression.marks import DateFit
from desksim.pricing.cva.regression.owed import owed_on
from desksim.pricing.cva.regression.regressors import Regressors, Terms, lasting_value
from desksim.pricing.cva.regression.surface import Reading, Surface
from desksim.pricing.cva.regression.volatility import Volatility
from desksim.pricing.cva.regression.walk import MarkedDay, Walk
from desksim.pricing.marks import Mark

REFIT = 1.025
"""On a fine time grid a surface keeps its shape from date to date, and is only scaled. It is
fitted anew once the time left or the adjustment's weights have grown by this factor, at an expiry,
at inception, and on every date of a set with collateral or swaps, whose coupons reshape it."""


class _Shape(NamedTuple):
    """A surface, with the step for which it was fitted."""

    step: int
    volatility: Volatility
    surface: Surface


class BackwardPass:
    """Fits one adjustment of one netting set, once."""

    def __init__(self, walk: Walk, adjustment: Adjustment) -> None:
        self._walk, self._priced, self._adjustment = walk, walk.priced, adjustment
        self._fits: list[DateFit] = []
        self._loss, self._held_out = FutureLoss(walk.priced, walk.sample.paths), HeldOut(walk)
        self._shape: _Shape | None = None
        self._latest: tuple[DateFit, Mark] | None = None
        """The fit of the date after, and its mark on the sample."""

    def add(self, day: MarkedDay, after: MarkedDay) -> None:
        """Fit the date before the last one fitted."""
        self._fits.append(self._fit(day, after, self._step_back(day, after)))

    def result(self) -> tuple[tuple[DateFit, ...], float, FitCheck]:
        """A fit for each date but the last, the standard error at inception, and the check."""
        losses = self._loss.value[self._walk.sample.held_out]
        error = float(losses.std(ddof=1)) / math.sqrt(losses.size)
        return tuple(self._fits[::-1]), error, self._held_out.result()

    def _step_back(self, today: MarkedDay, after: MarkedDay) -> dict[RiskFactor, Transition]:
        """Bring the loss from the date after to today, and return the market's move."""
        loss, sample, now = self._loss, self._walk.sample, today.day.market
        interval = sample.world.time_grid.interval(after.step)
        discount = after.day.discount / today.day.discount
        chance = -np.expm1(today.day.hazard - after.day.hazard)
        accrual = self._adjustment.accrual(today.step, chance)
        owed = owed_on(self._walk, self._adjustment, after)
        per_hazard = loss.accrue(accrual, owed)
        factors = list(today.state.value.greeks.deltas)
        for intensity in (each for each in factors if each.kind == "jump_intensity"):
            cva = self._latest and (self._latest[0].value, self._latest[1])
            gain = extra_jump(
                self._walk, intensity.name, after, self._adjustment, accrual, owed, cva
            )
            loss.add_delta(intensity, interval * gain)
        if today.state.hazard is not None:  # A step's hazard is the mean of those at its two ends.
            factors.append(hazard := RiskFactor.hazard(self._priced.netting_set.counterparty))
            loss.add_delta(hazard, interval / 2 * per_hazard)
        moves = {
            factor: transition(factor, sample, now, after.day.market, discount)
            for factor in factors
            if now.level(factor) is not None
        }
        loss.move_back(discount, moves)
        if today.state.hazard is not None:
            loss.add_delta(hazard, discount * interval / 2 * per_hazard)
        loss.call_margin(today.day, today.state.value)
        return moves

    def _fit(
        self, today: MarkedDay, after: MarkedDay, moves: Mapping[RiskFactor, Transition]
    ) -> DateFit:
        loss, paths = self._loss, self._walk.sample.half
        # Until it is hedged, this step's noise swamps the derivative by a variance. So that is
        # left for a second fit.
        quiet = [factor for factor, move in moves.items() if not move.effects]
        regressors, terms, surface = self._regress(today, quiet)
        hedge(self._walk, loss, reading := Reading(surface, terms), (today, after), moves)
        if len(quiet) < len(moves) and self._shape and self._shape.step == today.step:
            regressors, terms, surface = self._regress(today, moves)
            reading = Reading(surface, terms)
        per_intensity = {}
        for factor, through_trades in reading.greeks.deltas.items():
            if factor.kind == "jump_intensity":
                own = jump_terms(regressors, terms, factor.name, today.state)
                rest = loss.deltas[factor] - through_trades
                per_intensity[factor.name] = fitted_surface(own, paths, rest, {})
        fit, mark = (
            DateFit(regressors, surface, per_intensity),
            Mark(reading.value, greeks=reading.greeks),
        )
        self._latest = fit, mark
        return evolve(
            fit, surface=surface.scaled(*self._held_out.add(today.day, mark, loss, terms))
        )

    def _regress(
        self, today: MarkedDay, factors: Iterable[RiskFactor]
    ) -> tuple[Regressors, Terms, Surface]:
        """Today's surface, from the loss and its derivatives by some factors."""
        priced, sample, state, step = self._priced, self._walk.sample, today.state, today.step
        if self._shape is not None and (growth := self._growth(step, self._shape.step)):
            regressors = Regressors(priced, step, self._shape.volatility, self._adjustment)
            is_in_terms = state.hazard is not None and self._adjustment.at_closeout
            surface = self._shape.surface.scaled(1.0 if is_in_terms else growth, 0.0)
            return regressors, regressors.terms(state, with_greeks=True), surface
        left = priced.times[-1] - priced.times[step]
        volatility = Volatility.fitted(
            lasting_value(priced, step, state), state.stocks, left, sample
        )
        regressors = Regressors(priced, step, volatility, self._adjustment)
        terms = regressors.terms(state, with_greeks=True)
        derivatives = {
            factor: (self._loss.deltas[factor], _typical_move(factor, today, volatility))
            for factor in factors
        }
        surface = fitted_surface(terms, sample.half, self._loss.value, derivatives)
        self._shape = _Shape(step, volatility, surface)
        return regressors, terms, surface

    def _growth(self, step: int, fitted: int) -> float | None:
        """The weights left from a step over those from a later one, if its shape can serve."""
        netting_set, times, own = self._priced.netting_set, self._priced.times, self._adjustment
        ends = step + 1 in netting_set.expiring or step + 1 in map(
            own.last_exposure, netting_set.expiring
        )
        if step in (0, fitted) or netting_set.csa is not None or ends or not own.standing[fitted]:
            return None
        if netting_set.swaps or times[-1] - times[step] > REFIT * (times[-1] - times[fitted]):
            return None
        last = own.last_exposure(netting_set.last_step)
        now, then = own.share_left(step, last), own.share_left(fitted, last)
        return now / then if now < REFIT * then else None


def _typical_move(factor: RiskFactor, today: MarkedDay, volatility: Volatility) -> Amount:
    """A spot's or the rate's deviation over the time left, or else how much paths differ."""
    level = today.day.market.level(factor)
    assert level is not None
    if factor.kind == "spot":
        return level * volatility.deviations[factor.name].typical
    if factor.kind == "rate":
        return volatility.of_rates
    return max(float(level.std()), 0.25 * abs(float(level.mean())))

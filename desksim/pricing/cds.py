"""Marks of credit default swaps, on the dates of the run.

A default takes effect on the first date at or after it, as it does for the book. Protection then
pays the loss given default, and the buyer pays the premium accrued. So with q[j] the probability
of surviving from today to date j, each leg is a weighted sum of the q[j].

With a random hazard rate x, q[j] = a[j] exp(−b[j] x). Interpolating that between evenly spaced b
makes each leg a polynomial in exp(−spacing × x), which costs a few products per path. With
random interest rates, each discount factor is a series in the rate factor, and so are the legs.

Where the two are correlated, each product of a discount factor and a survival is multiplied by
exp(Cov(∫ rate, ∫ hazard)). That is exact for normal factors, and an approximation here.
"""

import math
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.instruments import Cds
from desksim.kernels.elementwise import polynomial
from desksim.kernels.polynomials import add_polynomial
from desksim.market import DefaultRisk, RiskFactor
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import FIXED_RATES, HullWhite
from desksim.models.rates.taylor import reach, taylor, terms_needed
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import CdsMark, Marker, Move

HIGHEST_DEGREE = 16


@frozen
class CdsValuer:
    """The `Valuer` of bought protection on one unit of notional."""

    cds: Cds
    coupon: float
    """The par spread at inception."""
    times: Floats
    earned: Floats
    """On each date, the years of premium since the coupon date before it."""
    spacing: float
    values: Floats
    annuities: Floats
    """Both are polynomials, given survival to a date: (date, power of exp(−spacing × x), power of
    the rate factor)."""

    @classmethod
    def of(
        cls, cds: Cds, risk: DefaultRisk, discount_curve: RateCurve, model: HullWhite = FIXED_RATES
    ) -> Self:
        """Value both legs from every date."""
        times = risk.times[: cds.last_step + 1]
        pays = np.isin(np.arange(len(times)), cds.coupon_steps)
        earned = cds.accrual * np.append(0.0, times[1:] - np.maximum.accumulate(times * pays)[:-1])
        steepest = float(risk.survival_from(0)[1][cds.last_step])
        degree = min(math.ceil(4 + 3 * steepest * risk.high_factor), HIGHEST_DEGREE)
        degree, spacing = (degree, steepest / degree) if steepest else (0, 0.0)

        longest = float(model.duration(times[-1]))
        terms = terms_needed(longest * float(reach(model, times[-1]))) if model.vol else 1
        protections, annuities = np.zeros((2, len(times), degree + 1, terms))
        covariances, of_before, of_after = risk.rate_covariances(model), *np.zeros((2, len(times)))
        for step in reversed(range(cds.last_step)):
            scale, slope = (each[: len(times) - step] for each in risk.survival_from(step))
            survival = scale[:, None] * _lagrange(slope / (spacing or 1), degree)
            later = times[step + 1 :]
            # The next interval's shocks move the rates after it, and the hazard from its middle.
            shocks = covariances[step] * model.duration(later - later[0])
            on_hazard = (slope[:-1] + slope[1:]) / 2
            of_after[step + 1 :] += shocks * on_hazard
            of_before[step + 1 :] += shocks * np.append(0.0, on_hazard[:-1])
            before = survival[:-1] * np.exp(of_before[step + 1 :, None])
            defaults = before - survival[1:] * np.exp(of_after[step + 1 :, None])

            powers = taylor(model, times[-1], -model.duration(later - times[step]))[:, :terms]
            discount = model.bond(discount_curve, times[step], later, 0.0)[:, None] * powers
            used = step, slice(None), slice(powers.shape[1])
            protections[used] = defaults.T @ (risk.loss_given_default * discount)
            payers = np.where(pays[step + 1 :, None], before, defaults)
            annuities[used] = payers.T @ (discount * earned[step + 1 :, None])

        start = np.exp(np.array([-spacing * risk.first_factor]))
        protection, annuity = (
            _at(legs[0], start, np.zeros(1)) for legs in (protections, annuities)
        )
        coupon = float(protection[0] / annuity[0])
        return cls(
            cds=cds,
            coupon=coupon,
            times=times,
            earned=earned,
            spacing=spacing,
            values=protections - coupon * annuities,
            annuities=annuities,
        )

    def with_coupon(self, coupon: float) -> Self:
        """The same protection at a coupon that was agreed in another market."""
        values = self.values + (self.coupon - coupon) * self.annuities
        return evolve(self, coupon=coupon, values=values)

    @property
    def last_step(self) -> int:
        return self.cds.last_step

    def start(self) -> Marker:
        return self._mark

    def _mark(self, move: Move) -> CdsMark:
        step, credit = move.step, move.now.credit[self.cds.counterparty]
        alive, values = credit.alive, self.values[step]
        base = alive if credit.factor is None else np.exp(-self.spacing * credit.factor)
        pays = step in self.cds.coupon_steps
        unpaid = 0.0 if pays else self.earned[step]
        x, revalued, theta = move.now.rates.factor, {}, None
        deltas, gammas = dict[RiskFactor, Floats](), dict[RiskFactor, Floats]()
        if step:
            level = _at(self.values[step - 1], base, x)
            if move.now.rates.is_random:
                was = move.before.credit[self.cds.counterparty].factor
                unmoved = np.ones_like(x) if was is None else np.exp(-self.spacing * was)
                revalued["rates"] = _at(self.values[step - 1], unmoved, x)
            if credit.factor is not None:
                revalued["credit_spread"] = level
            revalued["default"] = alive * level
        if step < self.last_step:
            decay = self.values[step + 1] - values
            decay[0, 0] -= self._premium(step + 1)
            theta = _at(decay / (self.times[step + 1] - self.times[step]), base, x)
        if credit.factor is not None:
            slopes = -self.spacing * np.arange(len(values))[:, None] * values
            deltas[RiskFactor.hazard(self.cds.counterparty)] = _at(slopes, base, x)
        if move.now.rates.is_random:
            add_polynomial(values, base, x, figures := np.zeros((3, x.size)))
            value, deltas[RiskFactor.rate()], gammas[RiskFactor.rate()] = figures
        else:
            value = _at(values, base, x)
        return CdsMark(
            alive * value,
            np.full_like(alive, -self._premium(step)) if pays else None,
            theta,
            Greeks(deltas, gammas),
            revalued,
            annuity=np.maximum(_at(self.annuities[step], base, x) - unpaid, 0.0),
            accrued=np.full_like(alive, self.coupon * unpaid),
        )

    def _premium(self, step: int) -> float:
        return self.coupon * float(self.earned[step]) * (step in self.cds.coupon_steps)


def _at(coefficients: Floats, base: Floats, rate_factor: Floats) -> Floats:
    """A leg on each path, from its coefficients on one date."""
    if coefficients.shape[1] == 1:
        return polynomial(coefficients.ravel(), base)
    add_polynomial(coefficients, base, rate_factor, value := np.zeros((1, base.size)))
    return value.ravel()


def _lagrange(at: Floats, degree: int) -> Floats:
    """The weights that interpolate at each point from the nodes 0, 1, ..., degree."""
    weights = np.ones((len(at), degree + 1))
    for node in range(degree + 1):
        for other in range(degree + 1):
            if other != node:
                weights[:, node] *= (at - other) / (node - other)
    return weights

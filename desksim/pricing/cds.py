"""Marks of credit default swaps, on the dates of the run.

A default takes effect on the first date at or after it, as it does for the book. Protection then
pays the loss given default, and the buyer pays the premium accrued. So with q[j] the probability
of surviving from today to date j, each leg is a weighted sum of the q[j].

With a random hazard rate x, q[j] = a[j] exp(−b[j] x). Interpolating that between evenly spaced b
makes each leg a polynomial in exp(−spacing × x), which costs a few products per path.
"""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments import Cds
from desksim.kernels.elementwise import polynomial
from desksim.market import DefaultRisk, RiskFactor
from desksim.models.curves import RateCurve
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
    """On each date, the years since the coupon date before it."""
    spacing: float
    values: Floats
    annuities: Floats
    """Both hold a polynomial's coefficients for each date, given survival to it."""

    @classmethod
    def of(cls, cds: Cds, risk: DefaultRisk, discount_curve: RateCurve) -> Self:
        """Value both legs from every date."""
        times = risk.times[: cds.last_step + 1]
        pays = np.isin(np.arange(len(times)), cds.coupon_steps)
        earned = np.append(0.0, times[1:] - np.maximum.accumulate(times * pays)[:-1])
        steepest = float(risk.survival_from(0)[1][cds.last_step])
        degree = min(math.ceil(4 + 3 * steepest * risk.high_factor), HIGHEST_DEGREE)
        degree, spacing = (degree, steepest / degree) if steepest else (0, 0.0)

        protections, annuities = np.zeros((2, len(times), degree + 1))
        for step in range(cds.last_step):
            scale, slope = (each[: len(times) - step] for each in risk.survival_from(step))
            survival = scale[:, None] * _lagrange(slope / (spacing or 1), degree)
            before, defaults = survival[:-1], survival[:-1] - survival[1:]
            discount = discount_curve.discount(times[step], times[step + 1 :])
            protections[step] = risk.loss_given_default * discount @ defaults
            payers = np.where(pays[step + 1 :, None], before, defaults)
            annuities[step] = (discount * earned[step + 1 :]) @ payers

        start = np.exp(np.array([-spacing * risk.first_factor]))
        coupon = float((polynomial(protections[0], start) / polynomial(annuities[0], start))[0])
        return cls(
            cds=cds,
            coupon=coupon,
            times=times,
            earned=earned,
            spacing=spacing,
            values=protections - coupon * annuities,
            annuities=annuities,
        )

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
        revalued, theta, deltas = {}, None, {}
        if step:
            level = polynomial(self.values[step - 1], base)
            if credit.factor is not None:
                revalued["credit_spread"] = level
            revalued["default"] = alive * level
        if step < self.last_step:
            decay = self.values[step + 1] - values
            decay[0] -= self._premium(step + 1)
            theta = polynomial(decay / (self.times[step + 1] - self.times[step]), base)
        if credit.factor is not None:
            slopes = -self.spacing * np.arange(len(values)) * values
            deltas[RiskFactor.hazard(self.cds.counterparty)] = polynomial(slopes, base)
        return CdsMark(
            alive * polynomial(values, base),
            np.full_like(alive, -self._premium(step)) if pays else None,
            theta,
            Greeks(deltas),
            revalued,
            annuity=np.maximum(polynomial(self.annuities[step], base) - unpaid, 0.0),
            accrued=np.full_like(alive, self.coupon * unpaid),
        )

    def _premium(self, step: int) -> float:
        return self.coupon * float(self.earned[step]) * (step in self.cds.coupon_steps)


def _lagrange(at: Floats, degree: int) -> Floats:
    """The weights that interpolate at each point from the nodes 0, 1, ..., degree."""
    weights = np.ones((len(at), degree + 1))
    for node in range(degree + 1):
        for other in range(degree + 1):
            if other != node:
                weights[:, node] *= (at - other) / (node - other)
    return weights

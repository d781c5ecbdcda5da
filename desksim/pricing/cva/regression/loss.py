"""Each path's future loss and its derivatives by today's risk factors, from the last date back.

No default is drawn. With D the discount, and the weights of an `Adjustment` at the path's own
chance p of default in the next step,

    loss[k] = D × (weight[k] × max(owed[k + 1], 0) + carried[k] × loss[k + 1])

Its derivatives are the pathwise ones, by the chain rule in reverse (the adjoint method). A risk
factor acts through later values, through the collateral that those call for, and through p.
"""

from collections.abc import Mapping

import numpy as np

from desksim.arrays import Amount, Floats
from desksim.market import RiskFactor
from desksim.pricing.cva.adjustment import Accrual
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.collateral import call_slopes
from desksim.pricing.cva.regression.dynamics import Transition
from desksim.pricing.cva.regression.owed import Owed
from desksim.pricing.cva.regression.walk import Day
from desksim.pricing.marks import Mark


class FutureLoss:
    """On each path, given survival to the date that it has reached, and in that date's money."""

    def __init__(self, priced: PricedNettingSet, paths: int) -> None:
        self._priced = priced
        self.value = np.zeros(paths)
        self.deltas: dict[RiskFactor, Floats] = {}
        self._per_call: dict[int, Floats] = {}
        """The derivatives by the balances that earlier dates' calls promised."""

    def add_delta(self, factor: RiskFactor, amount: Floats) -> None:
        """Add to one derivative."""
        self.deltas[factor] = self.deltas[factor] + amount if factor in self.deltas else amount

    def accrue(self, accrual: Accrual, owed: Owed) -> Floats:
        """Take in a date's own exposure, and the chance of not surviving to it.

        Returns the derivative by the hazard rate, integrated over the step that ends there.
        """
        weight = accrual.weight(owed.amount)
        per_hazard = (1 - accrual.chance) * accrual.per_chance(owed.amount, self.value)
        self._scale(accrual.carried)
        self.value += weight * owed.amount
        for factor, delta in owed.greeks.deltas.items():
            self.add_delta(factor, weight * delta)
        if owed.call is not None:
            self._per_call[owed.call] = self._per_call.get(owed.call, 0.0) + weight * owed.per_call
        return per_hazard

    def move_back(self, discount: Amount, transitions: Mapping[RiskFactor, Transition]) -> None:
        """Turn derivatives by a date's risk factors into those by the date before's."""
        later = dict.fromkeys(transitions, np.zeros_like(self.value)) | self.deltas
        for factor, move in transitions.items():
            self.deltas[factor] = later[factor] * move.tangent
            if move.duration:
                self.deltas[factor] -= move.duration * self.value
            for other, effect in move.effects.items():
                self.deltas[factor] += later[other] * effect
        self._scale(discount)

    def call_margin(self, day: Day, value: Mark) -> None:
        """Allow for the date's margin call, which follows its value."""
        agent, step = self._priced.agent, day.market.step
        if agent is None or day.cover is None or step not in self._per_call:
            return
        per_call = self._per_call.pop(step)
        by_value, by_before = call_slopes(agent, step, value.value, day.cover.promised)
        by_value *= per_call
        for factor, delta in value.greeks.deltas.items():
            self.add_delta(factor, by_value * delta)
        self._per_call[step - 1] = self._per_call.get(step - 1, 0.0) + by_before * per_call

    def _scale(self, factor: Amount) -> None:
        for array in (self.value, *self.deltas.values(), *self._per_call.values()):
            array *= factor

"""Each path's future loss and its derivatives by today's risk factors, from the last date back.

No default is drawn. With p the path's chance of default in the next step and D the discount,

    loss[k] = D × (accrued[k + 1] + (1 − p) × loss[k + 1])
    accrued[k + 1] = p × loss given default × max(owed[k + 1], 0)

Its derivatives are the pathwise ones, by the chain rule in reverse (the adjoint method). A risk
factor acts through later values, through the collateral that those call for, and through p.
"""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market import RiskFactor
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.collateral import call_slopes, last_settled_call
from desksim.pricing.cva.regression.dynamics import Transition
from desksim.pricing.cva.regression.walk import Day
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark


@frozen
class Accrual:
    """What a step adds to the adjustment: a weight times the exposure at its end. For CVA it is

    p × loss given default × max(owed, 0)
    """

    chance: Amount
    """p."""
    loss_given_default: float

    def weight(self, owed: Floats) -> Floats:
        """The amount per unit owed to the bank, which depends only on the sign of that."""
        return floats((owed > 0) * (self.chance * self.loss_given_default))

    def per_chance(self, owed: Floats) -> Floats:
        """The derivative of the amount by p."""
        return self.loss_given_default * np.maximum(owed, 0.0)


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

    def accrue(self, step: int, accrual: Accrual, owed: Floats, greeks: Greeks) -> Floats:
        """Take in a date's own exposure, and the chance of not surviving to it.

        Returns the derivative by the hazard rate, integrated over the step that ends there.
        """
        surviving, weight = 1 - accrual.chance, accrual.weight(owed)
        per_hazard = surviving * (accrual.per_chance(owed) - self.value)
        self._scale(surviving)
        self.value += weight * owed
        for factor, delta in greeks.deltas.items():
            self.add_delta(factor, weight * delta)
        if (agent := self._priced.agent) is not None:
            call = last_settled_call(agent, step)
            self._per_call[call] = self._per_call.get(call, 0.0) - weight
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

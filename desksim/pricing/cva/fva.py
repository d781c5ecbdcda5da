"""FVA: the present value of the treasury's spreads on what a netting set leaves to be funded.

At each close that is X, the set's value less its collateral. The bank pays the borrowing spread on
a positive X and earns the lending spread on a negative one, while the client stands. Each side is
an `Adjustment`, and FVA is the cost less the benefit. For a bought option of value V with a client
that cannot default, it is V × (1 − exp(−spread × maturity)).

The spread over the next step is fixed at the close, like accrued interest. So it is part of the
mark and has no Greeks. The adjustments value the steps after it.

Their Greeks let today's margin call follow today's value. But that call is made by the time a hedge
is put on, and the next move cannot change it. So FVA's Greeks hold it fixed: they are those of the
adjustments, plus the value's own times the spread that the call saves while it is the balance.
"""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, floats
from desksim.market import TimeGrid
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.method import Cva, CvaMarker, FitCheck
from desksim.pricing.greeks import Greeks
from desksim.pricing.margin import Margin, MarginAgent
from desksim.pricing.marks import Mark, Move, added


@frozen(eq=False)
class Fva:
    """One netting set's, as a cost. It is marked as a `Cva` is, and may be negative."""

    sides: Sequence[tuple[Adjustment, Cva]]
    """Those on which the set can have an exposure, and the treasury has a spread."""
    time_grid: TimeGrid
    agent: MarginAgent | None

    @property
    def method(self) -> str:
        return self.sides[0][1].method if self.sides else "none needed"

    @property
    def error(self) -> float:
        """The sides share their paths or their grid, so their errors may add up."""
        return float(sum(valued.error for _, valued in self.sides))

    @property
    def check(self) -> FitCheck | None:
        """That of the side whose error is the larger, in currency."""
        return max((v for _, v in self.sides), key=lambda v: v.error).check if self.sides else None

    def start(self) -> CvaMarker:
        markers = [(adjustment.sign, valued.start()) for adjustment, valued in self.sides]
        fixed: Floats | float = 0.0
        hold_the_call = self._call_held_fixed()

        def marker(move: Move, value: Mark, margin: Margin | None) -> Mark:
            nonlocal fixed
            if not markers:
                return Mark(np.zeros_like(value.value))
            later = added([mark(move, value, margin).times(sign, sign) for sign, mark in markers])
            later = hold_the_call(move.step, value, later)
            funded = value.value if margin is None else value.value - margin.closing
            before, fixed = fixed, self.next_step(move.step, funded)
            theta = later.theta
            if theta is not None and move.step < self.time_grid.steps:
                theta = theta + self._fixed_theta(move.step, funded, fixed)
            revalued = {effect: level + before for effect, level in later.revalued.items()}
            return Mark(later.value + fixed, None, theta, later.greeks, revalued)

        return marker

    def _call_held_fixed(self) -> Callable[[int, Mark, Mark], Mark]:
        """Date by date: from the set's mark and the adjustments', theirs with the call fixed."""
        saving: Floats | None = None
        called_on: Floats | float = 0.0

        def held_fixed(step: int, value: Mark, later: Mark) -> Mark:
            nonlocal saving, called_on
            revalued, greeks = {}, Greeks()
            if saving is not None:
                revalued = {by: saving * (v - called_on) for by, v in value.revalued.items()}
            saving, called_on = self._saving(step, value.value), value.value
            if saving is not None:
                own, fitted = value.greeks.times(saving), later.greeks.deltas
                deltas = {factor: each for factor, each in own.deltas.items() if factor in fitted}
                gammas = {factor: each for factor, each in own.gammas.items() if factor in fitted}
                greeks = Greeks(deltas, gammas, own.repricing)
            if not revalued and saving is None:
                return later
            return added([later, Mark(np.zeros_like(value.value), None, None, greeks, revalued)])

        return held_fixed

    def _saving(self, step: int, value: Floats) -> Floats | None:
        """The present value of the later spreads that a date's call saves, per unit of the value.

        It counts from that call's settlement to the next one's, and is `None` if that is no time.
        The spread is that of the balance which the call leaves, or the mean of both if it is zero.
        """
        if self.agent is None or step >= (last := len(self.agent.settles_on) - 1):
            return None
        settles, replaced = self.agent.settles_on[step : step + 2]
        dates = range(max(settles, step + 1), min(replaced, last))
        if not dates:
            return None
        left, saving = np.clip(value, *self.agent.csa.unsecured), np.zeros_like(value)
        for each, _ in self.sides:
            weight = sum(each.rates[k] * each.carried[step:k].prod() for k in dates)
            saving += each.sign * each.side * weight * np.heaviside(each.side * left, 0.5)
        return floats(saving * (left != value))

    def next_step(self, step: int, funded: Floats) -> Floats:
        """The present value of the spreads over the step that starts on a date."""
        return funded * self.rate(step, funded)

    def rate(self, step: int, funded: Floats) -> Floats:
        """The same per unit funded, which depends only on the sign of that."""
        rate = np.zeros_like(funded)
        for each, _ in self.sides:
            rate += (each.sign * each.side * each.rates[step]) * (each.side * funded > 0)
        return rate

    def _fixed_theta(self, step: int, funded: Floats, fixed: Floats) -> Floats:
        """Today's fixed amount is paid, and the next date's takes its place."""
        return (self.next_step(step + 1, funded) - fixed) / self.time_grid.interval(step + 1)

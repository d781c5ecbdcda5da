"""Marks of the ladder's cleared swaps."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.market import TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.marks import ClearedMark, Marker, Move
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.series import Expansion, Series
from desksim.pricing.swaps.valuer import SwapValuer


@frozen(eq=False)
class ClearedSwapValuer:
    """The `Valuer` of one swap, with the annuity on which its bid-offer spread is paid."""

    swap: SwapValuer
    annuities: Sequence[Series]
    """By step. The period that is running counts for the part of it that is left."""

    @classmethod
    def of(cls, coupons: Coupons, model: HullWhite, time_grid: TimeGrid) -> Self:
        """From the coupons of a swap at par that starts today or later."""
        swap, fixed = SwapValuer.of(coupons, model, time_grid), coupons.annuity != 0
        ends, amounts = coupons.end[fixed], np.abs(coupons.annuity[fixed])
        amounts *= coupons.curve.discount(0.0, coupons.payment[fixed])
        lengths = np.diff(ends, prepend=coupons.start.min())
        expansion, annuities = Expansion(model, coupons.curve, swap.times), []
        for step, time in enumerate(swap.times[: swap.last_step + 1]):
            left = np.clip((ends - time) / lengths, 0.0, 1.0)
            annuities.append(expansion.of_bonds(step, ends[left > 0], (left * amounts)[left > 0]))
        return cls(swap, annuities)

    @property
    def last_step(self) -> int:
        return self.swap.last_step

    def start(self) -> Marker:
        swap = self.swap.start()

        def marker(move: Move) -> ClearedMark:
            mark = swap(move)
            if move.step == 0:  # It is at par, so all that it has is rounding.
                mark = evolve(mark, value=np.zeros_like(mark.value))
            self.annuities[move.step].add_to(
                annuity := np.zeros((1, mark.value.size)), move.now.rates
            )
            fields = mark.value, mark.due, mark.theta, mark.greeks, mark.revalued
            return ClearedMark(*fields, annuity=annuity[0])

        return marker

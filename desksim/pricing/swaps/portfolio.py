"""Booked swaps together, priced on the dates of a run."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, Indices, floats
from desksim.market import RateState, TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.swaps.bonds import each_step
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.valuer import SwapValuer


@frozen(eq=False, slots=False)
class SwapPortfolio:
    """The swaps of a netting set, or of one desk's part of it."""

    coupons: Coupons
    model: HullWhite
    time_grid: TimeGrid

    @cached_property
    def valuer(self) -> SwapValuer:
        """Their marks along the paths."""
        return SwapValuer.of(self.coupons, self.model, self.time_grid)

    @property
    def premiums(self) -> dict[str, float]:
        """Each swap's value at inception, by its id. What rounding leaves of par is dropped."""
        coupons, values = self.coupons, self.coupons.values
        gross = np.bincount(coupons.trade, np.abs(coupons.known), len(values))
        values[np.abs(values) < 1e-14 * gross] = 0.0
        return dict(zip(coupons.ids, values.tolist(), strict=True))

    @cached_property
    def _steps(self) -> Indices:
        return self.time_grid.steps_from(self.coupons.payment)

    @property
    def payments(self) -> Floats:
        """On each date, the value at inception of the coupons that are paid then."""
        dates = self.time_grid.steps + 1
        return floats(np.bincount(self._steps, self.coupons.present_values, dates))

    def times_maturity(self) -> "SwapPortfolio":
        """The same coupons, each multiplied by the time of the date that pays it."""
        coupons, times = self.coupons, np.array(self.time_grid.times)[self._steps]
        weighted = evolve(coupons, known=times * coupons.known, scale=times * coupons.scale)
        return SwapPortfolio(weighted, self.model, self.time_grid)

    def pays_on(self, step: int) -> bool:
        """Whether any coupon is paid on a date."""
        return self.valuer.pays_on(step)

    @cached_property
    def past_deltas(self) -> tuple[Floats, Floats]:
        """On each date, what the value and the payment gain through the rates already fixed, per
        unit of a shift in the factor that began in the past.

        Such a shift multiplies the bond for any time T by exp(−B(T − t) × shift), where B is
        negative for a T that is past. A mark's delta counts the bonds yet to mature, and this is
        the rest. It hardly differs by path, so it is taken on today's forwards.
        """
        coupons, grid, model = self.coupons, self.time_grid, self.model
        is_term = ~np.isnan(coupons.fixing)
        began = np.where(
            is_term, grid.steps_until(np.nan_to_num(coupons.fixing)), grid.steps_from(coupons.start)
        )
        rows, steps = each_step(began, self._steps + 1)
        now, scale = np.array(grid.times)[steps], (coupons.scale * coupons.forward_growth)[rows]
        to_start, to_end = (
            model.duration(each[rows] - now) for each in (coupons.start, coupons.end)
        )
        # A fixed term coupon is held as a bond to its end, whose own delta the mark has.
        deltas = scale * (is_term[rows] * np.maximum(to_end, 0.0) - to_start)
        deltas -= coupons.known[rows] * np.minimum(to_end, 0.0)
        deltas *= coupons.curve.discount(0.0, coupons.payment)[rows]
        deltas /= coupons.curve.discount(0.0, np.array(grid.times))[steps]
        is_paid = steps == self._steps[rows]
        held, paid = (
            np.bincount(steps, deltas * own, grid.steps + 1) for own in (~is_paid, is_paid)
        )
        return floats(held), floats(paid)

    def paid(self, rates: RateState) -> Iterator[tuple[str, Floats]]:
        """By swap, what is paid on each path of a date."""
        return self.coupons.paid(np.flatnonzero(self._steps == rates.step), rates)

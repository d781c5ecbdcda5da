"""Sums of bonds as Taylor series in the rate factor.

Under Hull-White a bond is P(t, T; 0) × exp(−B x), so any number of them add up to one power series
in x. It converges for every x, and is cut where its remainder is negligible within the factor's
reach. A term coupon's surprise also depends on the factor u of its fixing date, through

    G / forward G = exp((Bₑ − Bₛ) u + ½ (Bₑ² − Bₛ²) y)

where Bₛ, Bₑ and y are as of that date. Those give a series in two variables.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices
from desksim.kernels.polynomials import add_polynomial, exponential_series
from desksim.market import RateState
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite
from desksim.models.rates.taylor import reach, taylor, terms_needed
from desksim.pricing.swaps.bonds import Surprises


class Series(NamedTuple):
    """Σ coefficients[a, b] uᵃ xᵇ, with u the factor on one step and x that on another."""

    fixed_on: int
    seen_on: int
    coefficients: Floats

    def add_to(self, out: Floats, rates: RateState, factor: Floats | None = None) -> None:
        """Add it to (1, path), or with its two derivatives by x to (3, path).

        `factor` takes the place of x, to revalue.
        """
        x = rates.on_step(self.seen_on).factor if factor is None else factor
        add_polynomial(self.coefficients, rates.on_step(self.fixed_on).factor, x, out)


def merged(series: Iterable[Series]) -> tuple[Series, ...]:
    """The same sum, with one series for each pair of steps."""
    sums: dict[tuple[int, int], Floats] = {}
    for fixed_on, seen_on, own in series:
        if (before := sums.get((fixed_on, seen_on))) is None:
            sums[fixed_on, seen_on] = own
            continue
        sums[fixed_on, seen_on] = total = np.zeros(np.maximum(before.shape, own.shape))
        for each in (before, own):
            total[: each.shape[0], : each.shape[1]] += each
    return tuple(Series(*steps, coefficients) for steps, coefficients in sums.items())


@frozen(eq=False)
class Expansion:
    """Makes the series of bonds on the dates of a run."""

    model: HullWhite
    curve: RateCurve
    times: Floats

    @cached_property
    def _dates(self) -> list[tuple[float, float, float]]:
        """By step: inception's discount factor, the factor's variance, and its reach.

        A date's series is also read at the next date's factor, to revalue.
        """
        reaches = reach(self.model, np.append(self.times[1:], self.times[-1]))
        columns = self.curve.discount(0.0, self.times), self.model.variance(self.times), reaches
        return list(zip(*(each.tolist() for each in columns), strict=True))

    def of_bonds(self, step: int, maturity: Floats, present_value: Floats) -> Series:
        """The value on a date of bonds, given what each is worth at inception."""
        discount, variance, farthest = self._dates[step]
        duration = self.model.duration(maturity - self.times[step])
        values = present_value * np.exp(-variance / 2 * duration**2) / discount
        terms = terms_needed(farthest * float(duration.max(initial=0.0)))
        return Series(step, step, exponential_series(values, -duration, terms)[None])

    def of_surprises(
        self, surprises: Surprises, rows: Indices, steps: Indices, groups: Indices
    ) -> list[tuple[int, Series]]:
        """The values of some surprises, each on a date, summed by group and by their two dates.

        The three arrays have an entry for each pair of a surprise and a date.
        """
        if not rows.size or self.model.vol == 0:
            return []
        keys = np.array([groups, steps, surprises.fixed_on[rows]])
        order = np.lexsort(keys[::-1])
        keys, rows = keys[:, order], rows[order]
        firsts = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))

        model, now, then = self.model, self.times[keys[1]], self.times[keys[2]]
        start, end = surprises.start[rows], surprises.end[rows]
        to_start, to_end = model.duration(start - then), model.duration(end - then)
        convexity = (to_end**2 - to_start**2) * model.variance(then) / 2
        by_fixing = np.exp(convexity)[:, None] * taylor(model, self.times[-1], to_end - to_start)
        by_fixing[:, 0] = np.expm1(convexity)
        values = surprises.forward[rows] * model.bond(self.curve, now, end, 0.0)
        by_factor = values[:, None] * taylor(model, self.times[-1], -model.duration(end - now))
        sums = np.add.reduceat(by_fixing[:, :, None] * by_factor[:, None, :], firsts)
        return [
            (group, Series(fixed_on, step, coefficients))
            for (group, step, fixed_on), coefficients in zip(
                keys[:, firsts].T.tolist(), sums, strict=True
            )
        ]

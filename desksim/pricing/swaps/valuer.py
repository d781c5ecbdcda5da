"""Marks of swaps along the paths. No work is done per swap and path.

On a date, a list of coupons is worth the bonds that replicate it (see `bonds`), which are a few
series in the rate factor, plus what has matured and waits in the treasury's account. That last
part is one array, in units of the numeraire.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, Indices, floats
from desksim.market import RateState, RiskFactor, TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, Move
from desksim.pricing.swaps.bonds import NEVER, Bonds, Surprises, each_step
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.series import Expansion, Series, merged


@frozen(eq=False, kw_only=True)
class SwapValuer:
    """The `Valuer` of any number of swaps. The series are listed by step."""

    last_step: int
    times: Floats
    forwards: Floats
    """Inception's average forward rate from each date to the next."""
    held: Mapping[int, Sequence[Series]]
    """The bonds that have yet to mature."""
    arriving: Mapping[int, Sequence[Series]]
    """Those that have matured since the date before, and wait for their coupons to be paid."""
    leaving: Mapping[int, Sequence[Series]]
    """Those that have waited, and whose coupons are now paid."""
    passing: Mapping[int, Sequence[Series]]
    """Those that are paid on the date that they mature by. All three are as they were valued on
    the last date before they matured."""
    waiting: Indices
    """How many series have arrived and not left."""

    @classmethod
    def of(cls, coupons: Coupons, model: HullWhite, time_grid: TimeGrid) -> Self:
        """Tabulate the coupons. Those that are paid after the last date stay in its value."""
        times, bonds = np.array(time_grid.times), Bonds.of(coupons, time_grid)
        expansion = Expansion(model, coupons.curve, times)
        last_step = min(int(bonds.paid.max()), time_grid.steps)
        held = {
            step: [expansion.of_bonds(step, *bonds.held(step))] for step in range(last_step + 1)
        }
        arriving, leaving, passing = (defaultdict[int, list[Series]](list) for _ in range(3))
        waiting = np.zeros(last_step + 1, dtype=np.intp)

        def add(paid: int, series: Series, gone: int) -> None:
            if paid == gone:
                passing[paid].append(series)
            else:
                arriving[gone].append(series)
                leaving[paid].append(series)
                waiting[gone:paid] += 1

        matures = (bonds.paid != NEVER) & (bonds.gone <= last_step)
        for gone, paid, rows in _grouped(bonds.gone, bonds.paid, np.flatnonzero(matures)):
            series = expansion.of_bonds(
                max(gone - 1, 0), bonds.maturity[rows], bonds.present_value[rows]
            )
            add(paid, series, gone)

        surprises = Surprises.of(coupons, time_grid)
        rows, steps = each_step(surprises.fixed_on, np.minimum(surprises.gone, last_step + 1))
        for step, series in expansion.of_surprises(surprises, rows, steps, steps):
            held[step].append(series)
        rows = np.flatnonzero(surprises.gone <= last_step)
        steps, paid_on = surprises.gone[rows] - 1, surprises.paid[rows]
        for paid, series in expansion.of_surprises(surprises, rows, steps, paid_on):
            add(paid, series, series.seen_on + 1)
        return cls(
            last_step=last_step,
            times=times,
            forwards=coupons.curve.average(times, np.append(times[1:], times[-1])),
            held={step: merged(each) for step, each in held.items()},
            arriving={step: merged(each) for step, each in arriving.items()},
            leaving={step: merged(each) for step, each in leaving.items()},
            passing={step: merged(each) for step, each in passing.items()},
            waiting=waiting,
        )

    def pays_on(self, step: int) -> bool:
        """Whether any coupon is paid on a date."""
        return step in self.leaving or step in self.passing

    def start(self) -> "SwapMarker":
        return SwapMarker(self)


def _grouped(first: Indices, second: Indices, rows: Indices) -> Iterator[tuple[int, int, Indices]]:
    """Each distinct pair of steps among some rows, with the rows that have it."""
    rows = rows[np.lexsort((second[rows], first[rows]))]
    changes = np.flatnonzero((np.diff(first[rows]) != 0) | (np.diff(second[rows]) != 0))
    for group in np.split(rows, changes + 1) if rows.size else ():
        yield int(first[group[0]]), int(second[group[0]]), group


class SwapMarker:
    """Remembers each path's units of the numeraire that wait for their coupons to be paid."""

    def __init__(self, valuer: SwapValuer) -> None:
        self._valuer = valuer
        self._waiting: Floats | None = None
        self._value = np.zeros(0)

    def __call__(self, move: Move) -> Mark:
        valuer, step, rates = self._valuer, move.step, move.now.rates
        revalued = {}
        if step and rates.is_random:
            level = self._cash(move.before.rates, figures=1)
            for series in valuer.held[step - 1]:
                series.add_to(level, move.before.rates, rates.factor)
            revalued["rates"] = level[0]
        elif step:  # Nothing moves it. Beside stock trades, it must still count in their sum.
            revalued["spot"] = self._value
        mark, model, factor = self.advance(rates), rates.model, RiskFactor.rate()
        delta, gamma = mark.greeks.deltas[factor], mark.greeks.gammas.get(factor, 0.0)
        # The pricing equation gives Θ = r V − (y − a x) ∂V/∂x − ½ σ² ∂²V/∂x².
        drift = float(model.variance(rates.time)) - model.reversion * rates.factor
        theta = (valuer.forwards[step] + rates.factor) * mark.value - drift * delta
        theta -= model.vol**2 / 2 * gamma
        return Mark(mark.value, mark.due, theta, mark.greeks, revalued)

    def advance(self, rates: RateState) -> Mark:
        """Move on to the next date. The mark has no theta and no revaluation."""
        due, factor = self._settle(rates.step, rates), RiskFactor.rate()
        self._value, delta, gamma = figures = self._cash(rates, figures=3)
        for series in self._valuer.held[rates.step]:
            series.add_to(figures, rates)
        gammas = {factor: gamma} if rates.is_random else {}
        return Mark(self._value, due, greeks=Greeks({factor: delta}, gammas))

    def _cash(self, rates: RateState, figures: int) -> Floats:
        """(figure, path): what waits in the account, which has no delta and no gamma."""
        cash = np.zeros((figures, rates.factor.size))
        if self._waiting is not None:
            np.multiply(self._waiting, rates.numeraire, out=cash[0])
        return cash

    def _settle(self, step: int, rates: RateState) -> Floats | None:
        """Move the bonds that have matured into the account, and take out the coupons now due."""
        valuer = self._valuer
        left = _units(valuer.leaving.get(step, ()), rates)
        if not valuer.waiting[step]:
            self._waiting = None  # That clears it of its rounding.
        elif step in valuer.arriving or step in valuer.leaving:
            before = 0.0 if self._waiting is None else self._waiting
            self._waiting = floats(before + _units(valuer.arriving.get(step, ()), rates) - left)
        if not valuer.pays_on(step):
            return None
        return floats((left + _units(valuer.passing.get(step, ()), rates)) * rates.numeraire)


def _units(matured: Sequence[Series], rates: RateState) -> Amount:
    """The units of the numeraire that bonds became. That was known on the date before."""
    units: Amount = 0.0
    for series in matured:
        series.add_to(value := np.zeros((1, rates.factor.size)), rates)
        units = units + value[0] / rates.on_step(series.seen_on).numeraire
    return units

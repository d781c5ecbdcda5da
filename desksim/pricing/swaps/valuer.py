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

from desksim.arrays import Floats, Indices
from desksim.market import RateState, RiskFactor, TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, Move
from desksim.pricing.swaps.bonds import NEVER, Bonds, Surprises, each_step
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.series import Expansion, Series


@frozen(eq=False, kw_only=True)
class SwapValuer:
    """The `Valuer` of any number of swaps. The series are listed by step."""

    last_step: int
    times: Floats
    forwards: Floats
    """Inception's average forward rate from each date to the next."""
    held: Mapping[int, Sequence[Series]]
    """The bonds that have yet to mature."""
    maturing: Mapping[int, Sequence[Series]]
    """Those that matured since the date before, as they were valued on that date."""
    paying: Mapping[int, Sequence[Series]]
    """Those whose coupons are paid, each as it was valued on the last date before it matured."""

    @classmethod
    def of(cls, coupons: Coupons, model: HullWhite, time_grid: TimeGrid) -> Self:
        """Tabulate the coupons. Those that are paid after the last date stay in its value."""
        times, bonds = np.array(time_grid.times), Bonds.of(coupons, time_grid)
        expansion = Expansion(model, coupons.curve, times)
        last_step = min(int(bonds.paid.max()), time_grid.steps)
        held = {
            step: [expansion.of_bonds(step, *bonds.held(step))] for step in range(last_step + 1)
        }
        maturing, paying = defaultdict(list), defaultdict(list)

        def add(paid: int, series: Series, gone: int) -> None:
            maturing[gone].append(series)
            paying[paid].append(series)

        matures = (bonds.paid != NEVER) & (bonds.gone <= last_step)
        for gone, paid, rows in _grouped(bonds.gone, bonds.paid, np.flatnonzero(matures)):
            series = expansion.of_bonds(max(gone - 1, 0), bonds.maturity[rows], bonds.amount[rows])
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
            held=held,
            maturing=dict(maturing),
            paying=dict(paying),
        )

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
        self._coupons_waiting = 0
        """Counted in series. At none, the array is cleared of its rounding."""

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
        maturing, paying = self._valuer.maturing.get(step, ()), self._valuer.paying.get(step, ())
        if not maturing and not paying:
            return None
        at_once = {id(series) for series in maturing} & {id(series) for series in paying}
        arriving = [series for series in maturing if id(series) not in at_once]
        leaving = [series for series in paying if id(series) not in at_once]
        left = _units(leaving, rates)
        self._coupons_waiting += len(arriving) - len(leaving)
        if not self._coupons_waiting:
            self._waiting = None
        elif arriving or leaving:
            before = 0.0 if self._waiting is None else self._waiting
            self._waiting = before + _units(arriving, rates) - left
        if not paying:
            return None
        direct = _units([series for series in paying if id(series) in at_once], rates)
        return (left + direct) * rates.numeraire


def _units(matured: Sequence[Series], rates: RateState) -> Floats:
    """The units of the numeraire that bonds became. That was known on the date before."""
    units = np.zeros_like(rates.factor)
    for series in matured:
        value = np.zeros((1, units.size))
        series.add_to(value, rates)
        units += value[0] / rates.on_step(series.seen_on).numeraire
    return units

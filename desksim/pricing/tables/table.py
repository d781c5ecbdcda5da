"""Finished tables, and how a block of paths reads them."""

from typing import Protocol

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.kernels.lookup import look_up, look_up_between
from desksim.market import StockState
from desksim.models import Quote
from desksim.pricing.portfolio import ValueFunction
from desksim.pricing.tables.resolution import VarianceAxis

NO_CELLS = (0.0, 1.0, 0.0, 0.0)
"""The grid of a spline that is all ends."""


class Readable(Protocol):
    """Figures on every date."""

    def read(self, step: int, state: StockState, out: Floats) -> bool:
        """Fill `out` with the first figures, and say whether any path got NaN."""


@frozen(eq=False)
class Splines:
    """Figures as splines of log spot on every date, in the arrays that `kernels.lookup` reads."""

    nodes: Floats
    grids: Floats
    ends: Floats
    first_rows: tuple[int, ...]
    """Where each date's rows start, and where the last date's end."""
    axes: tuple[VarianceAxis, ...] = ()
    """For each date that has several rows, in a model whose variance moves."""

    def read(self, step: int, state: StockState, out: Floats) -> bool:
        first, last = self.first_rows[step], self.first_rows[step + 1]
        x, spot = np.ascontiguousarray(state.log_spot), np.ascontiguousarray(state.spot)
        if last - first > 1:
            assert state.variance is not None
            row = self.axes[step].row(state.variance)
            grids, ends = self.grids[first:last], self.ends[first:last]
            return look_up_between(self.nodes, grids, ends, x, spot, row, out)
        return look_up(self.nodes, self.grids[first], self.ends[first], x, spot, out)


@frozen(eq=False)
class Table:
    """A `ValueFunction` that reads splines, and asks the exact one about the paths left out."""

    splines: Readable
    names: tuple[str, ...]
    exact: ValueFunction

    def value(self, step: int, state: StockState) -> Floats:
        figures = np.empty((1, state.spot.size))
        if self.splines.read(step, state, figures):
            missed = np.flatnonzero(np.isnan(figures[0]))
            figures[0, missed] = self.exact.value(step, state.on(missed))
        return figures.ravel()

    def quote(self, step: int, state: StockState) -> Quote:
        figures = np.empty((len(self.names), state.spot.size))
        if self.splines.read(step, state, figures):
            missed = np.flatnonzero(np.isnan(figures[0]))
            exact = self.exact.quote(step, state.on(missed)).fields()
            figures[:, missed] = [exact[name] for name in self.names]
        return Quote(**dict(zip(self.names, figures, strict=True)))

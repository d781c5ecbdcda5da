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
"""The layout of a spline with no cells, which is a straight line at every spot."""


class Readable(Protocol):
    """The fields of a quote on every date."""

    def read(self, step: int, state: StockState, out: Floats) -> bool:
        """Fill `out` (field, path) with the first fields, and say whether any path got NaN."""


@frozen(eq=False)
class Splines:
    """A quote's fields as splines of the log spot, in the arrays that `kernels.lookup` reads."""

    nodes: Floats
    """The B-spline coefficients of all rows, end to end, with the shape (field, node)."""
    layout: Floats
    """For each row: its first log spot, cells per unit of log spot, cells, and first node."""
    ends: Floats
    """The straight lines beyond each row, as (row, low or high, intercept or slope, field)."""
    first_rows: tuple[int, ...]
    """Where each date's rows start, and where the last date's end."""
    axes: tuple[VarianceAxis, ...] = ()
    """The variances of each date that has several rows, in a model whose variance moves."""

    def read(self, step: int, state: StockState, out: Floats) -> bool:
        first, last = self.first_rows[step], self.first_rows[step + 1]
        x, spot = np.ascontiguousarray(state.log_spot), np.ascontiguousarray(state.spot)
        if last - first > 1:
            assert state.variance is not None
            row = self.axes[step].row(state.variance)
            layout, ends = self.layout[first:last], self.ends[first:last]
            return look_up_between(self.nodes, layout, ends, x, spot, row, out)
        return look_up(self.nodes, self.layout[first], self.ends[first], x, spot, out)


@frozen(eq=False)
class Table:
    """A `ValueFunction` that reads splines, and asks the exact one about the paths left out."""

    splines: Readable
    names: tuple[str, ...]
    exact: ValueFunction

    def value(self, step: int, state: StockState) -> Floats:
        fields = np.empty((1, state.spot.size))
        if self.splines.read(step, state, fields):
            missed = np.flatnonzero(np.isnan(fields[0]))
            fields[0, missed] = self.exact.value(step, state.on(missed))
        return fields.ravel()

    def quote(self, step: int, state: StockState) -> Quote:
        fields = np.empty((len(self.names), state.spot.size))
        if self.splines.read(step, state, fields):
            missed = np.flatnonzero(np.isnan(fields[0]))
            exact = self.exact.quote(step, state.on(missed)).fields()
            fields[:, missed] = [exact[name] for name in self.names]
        return Quote(**dict(zip(self.names, fields, strict=True)))

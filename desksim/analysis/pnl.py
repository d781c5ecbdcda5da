"""The P&L sheet: each desk's accounts on one date, line by line and path by path."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.analysis.fold import Gains, RunTerms
from desksim.analysis.metrics import TAYLOR_LINES, Formula
from desksim.arrays import Floats
from desksim.instruments import Role
from desksim.kernels.elementwise import add_on
from desksim.kernels.sums import Form, Rows
from desksim.ledger import Entry, Ledger
from desksim.pricing.marks import Mark, Marks

_OF_TRADES = Role.TRADE, Role.CVA, Role.FVA


@frozen
class Page:
    """One desk's lines on one date. Those that are not there are zero."""

    lines: Mapping[str, Floats]

    def metric(self, formula: Formula) -> Floats:
        """A metric on every path."""
        total = np.zeros_like(self.lines["wealth"])
        for line, sign in formula.items():
            if line in self.lines:
                total += sign * self.lines[line]
        return total


class Sheet:
    """The `Fold` that writes down the terms of each line. They are added up when asked for."""

    def __init__(self, terms: RunTerms, ledger: Ledger) -> None:
        self._terms, self._ledger = terms, ledger
        self.rows = Rows(ledger.paths)
        lines = terms.metrics.lines
        self._row = {
            desk: {line: n * len(lines) + index for index, line in enumerate(lines)}
            for n, desk in enumerate(terms.desks)
        }
        self._marks = Marks(-1, {})
        self._closed: dict[str, tuple[Floats, dict[str, Floats]]] = {}
        """Each desk's wealth and positions at the last close."""
        self._rare: dict[int, Floats] = {}
        """By row, the worth of today's events that touch only some paths."""

    def open(self, marks: Marks) -> None:
        """Explain what the positions of the date before have gained."""
        last, self._marks = self._marks, marks
        self.rows, self._rare = Rows(self._ledger.paths), {}
        add, roles = self.rows.add, self._terms.catalogue.roles
        for desk, (wealth, positions) in self._closed.items():
            row = self._row[desk]
            add(row["opening"], Form.PLAIN, 1.0, wealth)
            for valuation, units in positions.items():
                before, now, role = (
                    last.valuations[valuation],
                    marks.valuations.get(valuation),
                    roles[valuation],
                )
                add(row["opening"], Form.PRODUCT, 1.0, units, before.value)
                if now is not None and role is Role.STOCK:
                    add(row["shares"], Form.CHANGE, 1.0, units, now.value, before.value)
                    if now.due is not None:
                        add(row["dividends"], Form.PRODUCT, 1.0, units, now.due)
                elif now is not None and role is not Role.COLLATERAL:
                    book = "trade" if role in _OF_TRADES else "hedge"
                    self._revalue(row, book, units, now, before)
                    self._expand(row, units, before, last)

    def _revalue(
        self, row: Mapping[str, int], book: str, units: Floats, now: Mark, before: Mark
    ) -> None:
        level = before.value
        for effect, revalued in now.revalued.items():
            self.rows.add(row[f"{book}_{effect}"], Form.CHANGE, 1.0, units, revalued, level)
            level = revalued
        self.rows.add(row["time"], Form.CHANGE, 1.0, units, now.with_due(), level)

    def _expand(self, row: Mapping[str, int], units: Floats, before: Mark, last: Marks) -> None:
        """The Taylor terms of the paper's (2.1): Δ dx + ½ Γ dx² for each factor x, and Θ dt."""
        for factor, gamma in before.greeks.gammas.items():
            levels = self._marks.level(factor), last.level(factor)
            first, second = (row[line] for line in TAYLOR_LINES[factor.kind])
            self.rows.add(first, Form.SLOPE, 1.0, units, *levels, before.greeks.deltas[factor])
            self.rows.add(second, Form.CURVE, 0.5, units, *levels, gamma)
        if before.theta is not None:
            interval = self._terms.time_grid.interval(self._marks.step)
            self.rows.add(row["theta"], Form.PRODUCT, interval, units, before.theta)

    def record(self, entry: Entry, gains: Gains) -> None:
        """Book what an event is worth to the line that its type names."""
        for desk, gain in gains.items():
            row = self._row[desk][self._terms.metrics.event_lines[entry.kind] or ""]
            if entry.paths is None:
                self.rows.add(row, Form.PLAIN, 1.0, gain)
                continue
            if row not in self._rare:
                self._rare[row] = np.zeros(self._ledger.paths)
                self.rows.add(row, Form.PLAIN, 1.0, self._rare[row])
            add_on(entry.paths, self._rare[row], 1.0, gain)

    def close(self) -> None:
        """Value what each desk now holds."""
        marks = self._marks.valuations
        for desk, row in self._row.items():
            wealth = self._ledger.wealth(desk).copy()
            held = {name: each.copy() for name, each in self._ledger.positions(desk, marks).items()}
            self._closed[desk] = wealth, held
            self.rows.add(row["wealth"], Form.PLAIN, 1.0, wealth)
            for valuation, units in held.items():
                self.rows.add(row["portfolio"], Form.PRODUCT, 1.0, units, marks[valuation].value)

    def metric(self, formula: Formula) -> Floats:
        """(desk and then bank, path), once the date has closed."""
        values = np.zeros((len(self._row) + 1, self._ledger.paths))
        for own, rows in zip(values, self._row.values(), strict=False):
            self.rows.combined({rows[line]: sign for line, sign in formula.items()}, own)
            values[-1] += own
        return values

    def pages(self) -> dict[str, Page]:
        """By desk, once the date has closed."""
        values = self.rows.values()
        return {
            desk: Page({line: values[row] for line, row in rows.items() if row in values})
            for desk, rows in self._row.items()
        }

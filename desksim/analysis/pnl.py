"""The P&L sheet: each desk's accounts on one date, line by line and path by path."""

from collections.abc import Mapping

import numpy as np

from desksim.analysis.figures import EVENT_LINES, LINES, Formula
from desksim.analysis.fold import Terms, worth
from desksim.arrays import Floats
from desksim.instruments import Role
from desksim.kernels.elementwise import add_change, add_on, add_product, add_taylor_terms
from desksim.ledger import Entry, Ledger
from desksim.pricing.marks import Mark, Marks


class DeskSheet:
    """One desk's lines. Only those in `written` are today's: the others count as zero."""

    def __init__(self, rows: Floats) -> None:
        self.lines = dict(zip(LINES, rows, strict=True))
        self.written: set[str] = set()

    def into(self, line: str) -> tuple[Floats, bool]:
        """A line to add to, and whether it is the first addition of the date."""
        fresh = line not in self.written
        self.written.add(line)
        return self.lines[line], fresh

    def turn_page(self) -> None:
        """Begin a date, with the closing total of the date before as its opening."""
        closed = "wealth" in self.written
        held = "portfolio" in self.written
        self.written = set()
        if closed:
            portfolio = self.lines["portfolio"] if held else 0.0
            np.add(self.lines["wealth"], portfolio, out=self.into("opening")[0])

    def figure(self, formula: Formula) -> Floats:
        """A figure on every path."""
        total = np.zeros_like(self.lines["wealth"])
        for line, sign in formula.items():
            if line in self.written:
                total += sign * self.lines[line]
        return total


class Sheet:
    """The `Fold` that fills in every desk's sheet."""

    def __init__(self, terms: Terms, ledger: Ledger) -> None:
        self._terms, self._ledger = terms, ledger
        rows = np.empty((len(terms.desks), len(LINES), ledger.paths))
        self.rows = rows.reshape(-1, ledger.paths)
        self.desks = {desk: DeskSheet(rows[n]) for n, desk in enumerate(terms.desks)}
        self._marks = Marks(-1, {})
        self._positions: dict[str, Mapping[str, Floats]] = {desk: {} for desk in terms.desks}

    def open(self, marks: Marks) -> None:
        """Explain what the positions of the date before have gained."""
        last, self._marks = self._marks.valuations, marks
        for desk, sheet in self.desks.items():
            sheet.turn_page()
            for valuation, units in self._positions[desk].items():
                now, role = marks.valuations.get(valuation), self._terms.catalogue.roles[valuation]
                if now is not None and role is Role.STOCK:
                    add_change(*sheet.into("shares"), units, now.value, last[valuation].value)
                    if now.due is not None:
                        add_product(*sheet.into("dividends"), 1.0, units, now.due)
                elif now is not None and role is not Role.COLLATERAL:
                    book = "trade" if role in (Role.TRADE, Role.CVA) else "hedge"
                    self._revalue(sheet, book, units, now, last[valuation])
                    self._expand(sheet, units, last[valuation], last)

    def _revalue(self, sheet: DeskSheet, book: str, units: Floats, now: Mark, last: Mark) -> None:
        level = last.value
        for effect, revalued in now.revalued.items():
            add_change(*sheet.into(f"{book}_{effect}"), units, revalued, level)
            level = revalued
        add_change(*sheet.into("time"), units, now.with_due(), level)

    def _expand(
        self, sheet: DeskSheet, units: Floats, last: Mark, last_marks: Mapping[str, Mark]
    ) -> None:
        for stock, greeks in last.greeks.items():
            spots = self._marks.valuations[stock].value, last_marks[stock].value
            orders = sheet.into("delta")[0], *sheet.into("gamma")
            add_taylor_terms(*orders, units, greeks.delta, greeks.gamma, *spots)
        if last.theta is not None:
            interval = self._terms.calendar.interval(self._marks.step)
            add_product(*sheet.into("theta"), interval, units, last.theta)

    def record(self, entry: Entry) -> None:
        """Book what an event is worth to the line that its type names."""
        if (line := EVENT_LINES.get(entry.kind)) is None:
            return
        for desk, sheet in self.desks.items():
            gain = worth(entry, desk, self._marks, self._terms.catalogue.legs)
            if gain is None:
                continue
            row, fresh = sheet.into(line)
            if entry.paths is None:
                np.copyto(row, gain) if fresh else np.add(row, gain, out=row)
            else:
                if fresh:
                    row.fill(0.0)
                add_on(entry.paths, row, 1.0, gain)

    def close(self) -> None:
        """Value what each desk now holds."""
        marks = self._marks.valuations
        for desk, sheet in self.desks.items():
            np.copyto(sheet.into("wealth")[0], self._ledger.wealth(desk))
            self._positions[desk] = self._ledger.positions(desk, marks)
            for valuation, units in self._positions[desk].items():
                add_product(*sheet.into("portfolio"), 1.0, units, marks[valuation].value)

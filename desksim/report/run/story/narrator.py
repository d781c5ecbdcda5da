"""The sentences, tables and charts of a path's accounts."""

from functools import cached_property

import numpy as np

from desksim.analysis.closeouts import DefaultLoss
from desksim.ledger.parties import BANK, desk_name
from desksim.report.charts import Axis, Chart, Line, Rule
from desksim.report.losses import loss_statements
from desksim.report.names import METRIC_NAMES, line_name
from desksim.report.numerals import amount, counted, decimals_for, in_words
from desksim.report.page import Row, Table
from desksim.report.run.charts import TIME
from desksim.report.run.path import PathView
from desksim.report.run.story.prices import Prices
from desksim.report.shock_words import what_happens

MOST_LINES_NAMED = 3
MINOR = 0.05
"""A line below this share of the largest is not worth a word."""
MOST_DESKS_NAMED = 4


class Narrator:
    """Amounts share one number of decimals, which suits the largest Π + w on the path."""

    def __init__(self, path: PathView) -> None:
        self.path, self._accounts, self._desks = path, path.accounts, path.run.desks
        self.steps, self._times = path.key_steps, path.terms.time_grid.times
        largest = max(np.abs(self._accounts.of(desk, "total")).max() for desk in self._desks)
        self._decimals = decimals_for(float(largest))

    @cached_property
    def prices(self) -> Prices:
        """The market on the path."""
        return Prices.of(self.path)

    @property
    def rank(self) -> str:
        """Its place among the run's paths by the bank's result, as in "the worst of 500 paths"."""
        wealth = self.path.run.terminal[BANK]
        paths = counted(len(wealth), "window" if self.path.run.windows else "path")
        if len(wealth) == 1:
            return "the run's only path"
        if np.ptp(wealth) <= self.path.run.rounding:
            return f"one of {paths} that end alike"
        worse = int(np.sum(wealth < wealth[self.path.number]))
        return f"better than {worse:,} of the run's {paths}" if worse else f"the worst of {paths}"

    @property
    def main_step(self) -> int:
        """Of the dates that mattered most, the one with the largest move that the story tells."""
        return max(self.steps, key=lambda step: abs(self._told_change(step)))

    def outline(self) -> list[str]:
        """The result, the lines behind it, the defaults, and the largest move."""
        ends = {desk: float(self._accounts.of(desk, "total")[-1]) for desk in self._desks}
        result = ends.pop(BANK)
        outcome = f"ends with a {'loss' if result < 0 else 'gain'} of {self._amount(abs(result))}"
        said = [f"The bank {outcome if result else 'breaks even'}."]
        if ends:
            largest = sorted(ends, key=lambda desk: -abs(ends[desk]))[:MOST_DESKS_NAMED]
            parts = [f"{self._signed(ends[desk])} ({desk_name(desk)})" for desk in largest]
            lead = "By desk, that is" if len(largest) == len(ends) else "The largest parts are"
            said[0] += f" {lead} {in_words(parts)}."
        said += filter(None, [self._main_lines(BANK, None)])
        said += loss_statements(self.path.defaults, self._amount) or ["No client defaults."]
        if self._told_change(step := self.main_step):
            move = self._move(self._accounts.most_moved(step), step)
            said.append(f"The date that mattered most is {self.path.dateline(step)}: {move}")
        return said

    def heading(self, step: int) -> str:
        """Why the story stops at a date, in a few words."""
        clients = [each.counterparty for each in self._defaults_on(step)]
        who = in_words(clients) if len(clients) < 3 else counted(len(clients), "client")
        reasons = [f"{who} default{'' if clients[1:] else 's'}"] if clients else []
        reasons = reasons or ["Shock"] * (step in self.path.shocks)
        reasons += ["Inception"] * (step == 0)
        reasons += ["Maturity"] * (step == len(self._times) - 1)
        if reasons:
            return " at ".join([reasons[0], *map(str.lower, reasons[1:])])
        desk = self._accounts.most_moved(step)
        sign = np.sign(self._told_change(step))
        lines = self._accounts.lines(desk, step)
        cause = max(lines, key=lambda line: sign * lines[line], default="rounding")
        return f"{line_name(cause)} {'loss' if sign < 0 else 'gain'}"

    def remarks(self, step: int) -> list[str]:
        """What happens on a date."""
        desk = self._accounts.most_moved(step)
        move = self._move(desk, step)
        said = [f"{move[0].upper()}{move[1:]} {self._main_lines(desk, step)}".rstrip()]
        if step in self.path.shocks:
            said.insert(0, f"The scenario's shock: {what_happens(self.path.shocks[step])}.")
        if defaults := self._defaults_on(step):
            said += loss_statements(defaults, self._amount)
            if self.path.run.scenario.bank.cva in ("marked", "hedged"):
                said.append("The default line also counts any CVA that is no longer needed.")
            pnl, change = (
                self._signed(self._accounts.of(BANK, metric)[step])
                for metric in ("pnl_portfolio", "total_change")
            )
            if any(each.loss > self.path.run.rounding for each in defaults):
                said.append(
                    f"The bank's P&L of {pnl} leaves out the loss, since it counts no cash flow. "
                    f"The full change in Π + w is {change}."
                )
        return said

    def lines(self, step: int | None = None) -> Table:
        """Each desk's attribution of a date or of the whole path, largest first, and its P&L."""
        by_desk = [self._accounts.lines(desk, step) for desk in self._desks]
        order = dict.fromkeys(line for lines in reversed(by_desk) for line in lines)
        rows: list[Row] = [
            [line_name(line), *(self._signed(own[line]) if line in own else "–" for own in by_desk)]
            for line in order
        ]
        dates = slice(None) if step is None else slice(step, step + 1)
        for metric, label in (("total_change", ""), ("pnl_portfolio", ", market moves only")):
            sums = (self._accounts.of(desk, metric)[dates].sum() for desk in self._desks)
            rows.append([METRIC_NAMES[metric] + label, *map(self._signed, sums)])
        if step is not None:
            totals = (self._accounts.of(desk, "total")[step] for desk in self._desks)
            rows.append(["Π + w at the close", *map(self._amount, totals)])
        headings = ["Line", *map(desk_name, self._desks)]
        return Table("", headings, rows, subtotal=len(order), pinned=1)

    def dates(self) -> Table:
        """Each desk's change in Π + w on the dates that mattered most, and on all the others."""
        changes = np.array([self._accounts.of(desk, "total_change") for desk in self._desks]).T
        rows: list[Row] = [
            [
                f"{self.heading(step)} ({self.path.dateline(step)})",
                *map(self._signed, changes[step]),
            ]
            for step in self.steps
        ]
        if len(others := np.delete(changes, self.steps, axis=0)):
            rows.append(
                [counted(len(others), "other date"), *map(self._signed, others.sum(axis=0))]
            )
        rows.append(["Terminal wealth", *map(self._signed, changes.sum(axis=0))])
        headings = ["Change in Π + w", *map(desk_name, self._desks)]
        return Table("", headings, rows, total=True, pinned=1)

    def charts(self) -> list[Chart]:
        """The prices and each desk's Π + w, with the defaults marked."""
        steps = sorted({each.step for each in self.path.defaults} & {*self.steps})
        rules = [Rule("" if n else "Default", x=self._times[s]) for n, s in enumerate(steps)]
        return [*self.prices.charts(rules), self._totals(rules)]

    def chart_at(self, step: int) -> Chart:
        """Each desk's Π + w, with one date marked."""
        return self._totals([Rule("This date", x=self._times[step])])

    def _totals(self, rules: list[Rule]) -> Chart:
        lines = [
            Line(
                desk_name(desk),
                self._times,
                self._accounts.of(desk, "total"),
                colour=self.path.run.colour(desk),
                dashed=desk == BANK and len(self._desks) > 1,
            )
            for desk in self._desks
        ]
        unit = Axis("Made so far (currency)", from_zero=True)
        return Chart(METRIC_NAMES["total"], TIME, unit, [*lines, *rules])

    def _defaults_on(self, step: int) -> list[DefaultLoss]:
        return [each for each in self.path.defaults if each.step == step]

    def _told_change(self, step: int) -> float:
        return float(self._accounts.of(self._accounts.most_moved(step), "total_change")[step])

    def _move(self, desk: str, step: int) -> str:
        change = float(self._accounts.of(desk, "total_change")[step])
        how = f"{'falls' if change < 0 else 'rises'} by {self._amount(abs(change))}"
        whose = "the bank's Π + w" if desk == BANK else f"the Π + w of {desk_name(desk)}"
        return f"{whose} {how if change else 'does not change'}."

    def _main_lines(self, desk: str, step: int | None) -> str:
        lines = list(self._accounts.lines(desk, step).items())
        named = [
            f"{line_name(line).lower()} ({self._signed(total)})"
            for line, total in lines[:MOST_LINES_NAMED]
            if abs(total) >= MINOR * abs(lines[0][1])
        ]
        return f"The main {'lines are' if named[1:] else 'line is'} {in_words(named)}." * bool(
            named
        )

    def _amount(self, value: float) -> str:
        return amount(value, self._decimals)

    def _signed(self, value: float) -> str:
        return amount(value, self._decimals, signed=True)

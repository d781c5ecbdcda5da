"""A comparison's cases, as its report and its charts look them up."""

from collections.abc import Mapping, Sequence
from typing import Any

from desksim.ledger.parties import BANK
from desksim.report.numerals import CHANCE, amount, decimals_for
from desksim.report.page import Cell
from desksim.report.run.view import View, pointer


class Cases:
    """Cases are numbered from 1 on the page, and from 0 here."""

    def __init__(self, summary: Mapping[str, Any], views: Sequence[View]) -> None:
        self.all: list[dict[str, Any]] = summary["cases"]
        self.views = views
        self.desks = list(dict.fromkeys([BANK, *(desk for view in views for desk in view.desks)]))
        self.decimals = min(view.decimals for view in views)
        unexplained = max(case["desks"][BANK]["pnl_unexplained"] for case in self.all)
        self._step_decimals = decimals_for(unexplained * (unexplained > views[0].rounding), 3)

    def having(self, desk: str) -> list[int]:
        """The cases that have a desk. A single desk counts as the bank."""
        return [n for n, view in enumerate(self.views) if desk in (BANK, *view.desks)]

    def label(self, case: int) -> str:
        """Its number and its name."""
        return f"{case + 1}. {self.all[case]['name']}"

    def figure(self, case: int, key: str, desk: str = BANK) -> Any:
        """One of the summary's, which may be `None`."""
        return self.all[case]["desks"][desk][key]

    def amount(self, case: int, key: str, desk: str = BANK) -> Cell:
        """A figure for the page. A difference that may be chance is faint."""
        decimals = self._step_decimals if key.startswith("pnl") else self.decimals
        text = amount(self.figure(case, key, desk), decimals, signed=key.endswith("_diff"))
        style = "faint" if self.may_be_chance(case, key, desk) else ""
        return Cell(text, pointer(("cases", str(case), "desks", desk, key)), style=style)

    def may_be_chance(self, case: int, key: str, desk: str = BANK) -> bool:
        """Whether a difference has a standard error, and is within a few of them."""
        figures = self.all[case]["desks"][desk]
        error = figures.get(f"{key}_stderr")
        return error is not None and abs(figures[key]) <= CHANCE * error

    def is_as_the_first(self, case: int) -> bool:
        """Whether the bank ends with the same on every path."""
        first, other = (self.views[n].terminal[BANK] for n in (0, case))
        rounding = self.views[0].rounding
        return len(first) == len(other) and float(abs(first - other).max()) <= rounding

    def safest(self) -> int:
        """The first case with the lowest standard deviation for the bank, rounding apart."""
        stds = [self.figure(case, "std") for case in range(len(self.all))]
        return next(n for n, std in enumerate(stds) if std <= min(stds) + self.views[0].rounding)

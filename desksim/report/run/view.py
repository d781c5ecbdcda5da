"""A run's results, as its report and its charts look them up."""

from collections import defaultdict
from functools import cached_property, reduce
from operator import getitem
from typing import Any

import numpy as np

from desksim.analysis.audit.findings import OF_NOTIONAL
from desksim.analysis.by_date import ByDate
from desksim.analysis.fold import RunTerms
from desksim.arrays import Floats
from desksim.engine.results import Results
from desksim.ledger.parties import BANK, desk_key
from desksim.report.names import named_desk
from desksim.report.numerals import amount, decimals_for, percent
from desksim.report.page import Cell
from desksim.scenario import Scenario


class View:
    """Figures of one size share their number of decimals throughout a report."""

    def __init__(self, scenario: Scenario, results: Results, terms: RunTerms) -> None:
        self.scenario, self.summary, self.terminal = scenario, results.summary, results.terminal
        self._exposures = results.exposures
        self.terms, self.rounding = terms, OF_NOTIONAL * terms.notional
        self.by_date = ByDate(results.profiles, self.rounding)
        self.desks = list(self.summary["desks"]) if len(terms.desks) > 1 else [BANK]
        """Those worth showing: a single desk is the bank."""
        self.windows = "start_date" in self.terminal
        """Whether the paths are overlapping windows of history."""
        bank = self.summary["desks"][BANK]
        self.decimals = self._decimals(bank["terminal_wealth"])
        self.step_decimals = self._decimals(bank["pnl"])

    def _decimals(self, figure: dict[str, float]) -> int:
        size = max(abs(figure["mean"]), figure["std"])
        return decimals_for(size if size > self.rounding else 0.0)

    def amount(self, *keys: str, decimals: int | None = None) -> Cell:
        """An amount of the summary."""
        places = self.decimals if decimals is None else decimals
        return Cell(amount(self._at(keys), places), pointer(keys))

    def share(self, *keys: str) -> Cell:
        """A share of the summary, as a percentage."""
        return Cell(percent(self._at(keys)), pointer(keys))

    def _at(self, keys: tuple[str, ...]) -> Any:
        return reduce(getitem, keys, self.summary)

    def desk(self, key: object) -> str:
        """The key of a desk that a user names."""
        return named_desk(key, self.summary["desks"])

    def colour(self, desk: str) -> int:
        """A desk's place in the charts' palette. The xVA desk's and the bank's never change."""
        first, *more = map(desk_key, self.terms.roster.trading_desks)
        places = [first, desk_key(self.terms.roster.xva_desk or ""), BANK, *more]
        return places.index(desk)

    def lines(self, *desks: str) -> list[str]:
        """The metrics of the attribution that are not zero throughout for all of these desks."""
        metrics = (f"attribution_{line}" for line in self.terms.metrics.attribution)
        return [m for m in metrics if not all(self.by_date.is_zero(desk, m) for desk in desks)]

    def exposure(self, netting_set: str, measure: str) -> Floats:
        """Its "epe", "ene" or "pfe" on each date."""
        dates = len(self.by_date.times)
        first = dates * list(self._exposures["netting_set"][::dates]).index(netting_set)
        profile = self._exposures[measure][first : first + dates]
        return np.where(np.abs(profile) > self.rounding, profile, 0.0)

    @cached_property
    def cva(self) -> dict[str, dict[str, float]]:
        """At inception, by counterparty and then by netting set."""
        cva = defaultdict[str, dict[str, float]](dict)
        for name, each in self.summary["netting_sets"].items():
            cva[each["counterparty"]][name] = each["cva"]
        return dict(cva)

    def netting_sets(self) -> list[str]:
        """By their highest PFE, largest first."""
        names = self.summary["netting_sets"]
        return sorted(names, key=lambda name: -self.exposure(name, "pfe").max())


def pointer(keys: tuple[str, ...]) -> str:
    """A JSON pointer (RFC 6901)."""
    return "".join("/" + key.replace("~", "~0").replace("/", "~1") for key in keys)

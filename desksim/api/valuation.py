"""Values a book today, and prices new trades against it."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from attrs import evolve

from desksim.api.arguments import check_scenario, checked
from desksim.engine.plan import Plan
from desksim.errors import InputError, held_back_warnings, shown, some, warn
from desksim.files.stored.staging import Kind, written_whole
from desksim.instruments import Swap, Trade
from desksim.market.shocks import lowest_vol
from desksim.pricing.workers import Workers
from desksim.readers.books.frame import trade_list
from desksim.readers.file_names import as_path
from desksim.records import changed
from desksim.scenario import Scenario
from desksim.valuation import Row
from desksim.valuation.book import Book
from desksim.valuation.incremental import incremental
from desksim.valuation.sensitivities import Sensitivities

if TYPE_CHECKING:
    import pandas as pd

TABLES = ("counterparties", "netting_sets", "desks", "trades", "sensitivities", "hedges")


class Valuation:
    """A book today. `value` gives one.

    Each table is worked out when it is first read, and leaves out added trades.
    Amounts are in the book's currency, and CVA is positive. `stderr` is the standard error of
    `cva`, or in `sensitivities` of `amount`.
    """

    def __init__(self, scenario: Scenario, charge: Row | None, workers: Workers) -> None:
        self.scenario, self._workers = scenario, workers
        self.incremental = charge
        """What the added trades are worth, and their incremental and stand-alone adjustments."""

    @cached_property
    def _book(self) -> Book:
        plan = Plan.of(changed(self.scenario, shocks=()), workers=self._workers)
        for warning in plan.prices.warnings:
            warn(warning)
        return Book(plan)

    @cached_property
    def counterparties(self) -> "pd.DataFrame":
        """Value and adjustments by counterparty."""
        return _frame(self._book.counterparties())

    @cached_property
    def netting_sets(self) -> "pd.DataFrame":
        """Value and adjustments by netting set, as a run has them at inception."""
        return _frame(self._book.netting_sets())

    @cached_property
    def desks(self) -> "pd.DataFrame":
        """Value and adjustments by the desk that booked the trades."""
        return _frame(self._book.desks())

    @cached_property
    def trades(self) -> "pd.DataFrame":
        """Each trade's value, and its share of its netting set's CVA by Euler's rule."""
        return _frame(self._book.trades())

    @cached_property
    def sensitivities(self) -> "pd.DataFrame":
        """The delta, vega, DV01, CS01 and jump to default of the value, CVA and booked FVA."""
        for note in self._without_vega():
            warn(note)
        return _frame(Sensitivities(self.scenario, self._book.plan, self._workers).rows())

    @cached_property
    def hedges(self) -> "pd.DataFrame":
        """What each desk would buy today: shares, options, and notionals of payer swaps and CDS."""
        return _frame(self._book.hedges(), ["desk", "asset", "units"])

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Everything as plain data: each table's rows, the book's `total`, and the `notes`."""
        tables = {name: getattr(self, name).to_dict("records") for name in TABLES}
        about = {"adjustments": self._book.adjustments, "total": self._book.total()}
        notes = [*self._book.plan.prices.warnings, *self._without_vega()]
        return self.brief | about | tables | {"notes": [*self.brief["notes"], *notes]}

    @property
    def brief(self) -> dict[str, Any]:
        """The part of `summary` that needs no valuation of the whole book."""
        today = self.scenario.valuation_date
        # Those about shocks do not apply, since a valuation leaves them out.
        doubts = (each for each in self.scenario.warnings() if not each[0].startswith("shocks"))
        notes = [*self.scenario.notes, *(f"{key}: {why}" for key, why in doubts)]
        return {
            "name": self.scenario.name,
            "valuation_date": today and today.isoformat(),
            "notes": notes + [SHOCKS_IGNORED] * bool(self.scenario.shocks),
            "incremental": self.incremental,
        }

    def report(self) -> str:
        """One self-contained HTML page."""
        from desksim.report.valuation.page import valuation_page

        return valuation_page(self.summary)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `report.html`, `valuation.xlsx` and `valuation.json`, whole or not at all."""
        from desksim.files.exports.workbook import write_workbook
        from desksim.files.stored.folder import summary_json

        destination, page = as_path(folder, "folder"), self.report()
        sheets = {name: getattr(self, name) for name in TABLES}
        if self.incremental is not None:
            sheets = {"incremental": _frame(self.incremental["netting_sets"])} | sheets
        if notes := self.summary["notes"]:
            sheets["notes"] = _frame([{"note": note} for note in notes])
        with written_whole(destination) as staged:
            (staged / "report.html").write_bytes(page.encode())
            (staged / Kind.VALUATION.value).write_bytes(summary_json(self.summary).encode() + b"\n")
            write_workbook(staged / "valuation.xlsx", sheets, float_format="#,##0.00")

    def __str__(self) -> str:
        from desksim.report.valuation.text import valuation_text

        return valuation_text(self.summary if self.incremental is None else self.brief)

    def __repr__(self) -> str:
        return f"<Valuation of {self.scenario.name!r}>"

    def _repr_html_(self) -> str:
        from desksim.report.notebook import valuation_html

        return valuation_html(self.summary if self.incremental is None else self.brief)

    def _without_vega(self) -> list[str]:
        traded = {each.underlying for each in self.scenario.trades if isinstance(each, Trade)}
        stocks = self.scenario.market.stocks.items()
        own = [shown(n) for n, each in stocks if n in traded and lowest_vol(each.model) is None]
        why = "a model of your own has no volatility that desksim can move"
        return [f"market.stocks: no vega is given for {some(own)}: {why}."] if own else []


SHOCKS_IGNORED = "shocks: are left out, because a valuation is of today's market. A run has them."


def value(
    scenario: Scenario,
    *,
    add: "Sequence[Trade | Swap | Mapping[str, Any]] | Trade | Swap | pd.DataFrame | None" = None,
) -> Valuation:
    """Value a scenario's book today, without running the desks.

    `add` takes new trades as `Scenario(trades=...)` does. They are priced against the book at
    once, and only the netting sets that they join are valued for that.
    """
    check_scenario(scenario)
    if add is None:
        return valued(scenario, (), (), Workers())
    trades = checked("add", [add] if isinstance(add, Trade | Swap | Mapping) else add, trade_list)
    if not trades:
        raise InputError("add: has no trades. Give some, or leave it out.")
    return valued(scenario, trades, [f"add[{n}]" for n in range(1, len(trades) + 1)], Workers())


def valued(
    scenario: Scenario, new: Sequence[Trade | Swap], origins: Sequence[str], workers: Workers
) -> Valuation:
    """`value`, given where the user would find each new trade, and who is told of progress."""
    if scenario.shocks:
        warn(SHOCKS_IGNORED)
    if not new:
        return Valuation(scenario, None, workers)

    def placed(problem: str) -> str:
        def origin(found: re.Match[str]) -> str:
            place = int(found[1]) - len(scenario.trades) - 1
            return found[0] if place < 0 else origins[place] + ", " * bool(found[2])

        return re.sub(r"\btrades\[(\d+)\](\.(?=\w))?", origin, problem)

    try:
        with held_back_warnings() as messages:
            joined = evolve(scenario, trades=(*scenario.trades, *new), shocks=())
    except InputError as error:
        raise InputError(*map(placed, error.problems)) from None
    for message in messages:
        if placed(message) != message:  # The book's own warnings have been given.
            warn(placed(message))
    return Valuation(scenario, incremental(joined, len(new)), workers)


def _frame(rows: list[Row], columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)

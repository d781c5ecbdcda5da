"""One path of a run, as its journal, its diagrams and its story look it up."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from desksim.analysis.closeouts import DefaultLoss, default_losses
from desksim.analysis.dates import PathDates, When
from desksim.analysis.journal import Selection, with_balances, with_prices
from desksim.analysis.log import Log, text_frame
from desksim.analysis.path_accounts import PathAccounts
from desksim.analysis.review import accounts_of
from desksim.arrays import Floats, floats
from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.errors import InputError, one_of
from desksim.ledger.parties import desk_key
from desksim.report.numerals import counted
from desksim.report.run.view import View
from desksim.scenario.resolved import ResolvedScenario

if TYPE_CHECKING:
    import pandas as pd

    from desksim.report.diagram import Diagram

Names = str | Iterable[str] | None
"""One name, several, or `None` for all."""


class PathView:
    """All that follows from one path's log. Each part is worked out when it is first asked for."""

    def __init__(self, run: View, number: int, log: Log) -> None:
        self.run, self.number, self.log, self.terms = run, number, log, run.terms

    @cached_property
    def name(self) -> str:
        """As headings give it. A window of history is known by its start."""
        window = f" (the window from {self.dates.days[0]})" if self.run.windows else ""
        return f"path {self.number}{window}"

    @cached_property
    def dates(self) -> PathDates:
        """The days of a window are those of history. Otherwise they count from `valuation_date`."""
        grid, today = self.terms.time_grid, self.run.scenario.valuation_date
        days: list[date] = []
        if self.run.windows and (history := ResolvedScenario.of(self.run.scenario).replay):
            days += history.dates[self.number : self.number + grid.steps + 1]
        elif today is not None:
            days += (today + timedelta(round(time * DAYS_PER_YEAR)) for time in grid.times)
        return PathDates(grid, days)

    def dateline(self, step: int) -> str:
        """As in "step 100, 0.5 years, 2025-12-10"."""
        time = counted(float(self.terms.time_grid.times[step]), "year")
        return ", ".join([f"step {step}", time, *map(str, self.dates.days[step : step + 1])])

    @cached_property
    def marks(self) -> "pd.DataFrame":
        """The price of every stock, and of every other asset held."""
        return text_frame([self.log.marks])

    @cached_property
    def journal(self) -> "pd.DataFrame":
        """Every transfer, with the balances that it leaves, its asset's price, and any day."""
        journal = with_prices(with_balances(text_frame([self.log.events])), self.marks)
        return self.dated(journal)

    def dated(self, table: "pd.DataFrame") -> "pd.DataFrame":
        """With the `date` of each row's step, if the path has a calendar."""
        days = self.dates.days
        return table.assign(date=[days[step] for step in table["step"]]) if days else table

    def selection(
        self,
        *,
        at: When | None = None,
        start: When | None = None,
        end: When | None = None,
        desk: Names = None,
        kind: Names = None,
        trade: Names = None,
    ) -> Selection:
        """The rows of the journal that a user asks for. A name that the run lacks is refused."""
        if at is not None and (start is not None or end is not None):
            raise InputError("at: is one date. Give it, or else the start and the end of a period.")
        first, last = (
            self._step_of(at, "at") if at is not None else self._step_of(when, key)
            for key, when in (
                ("start", "inception" if start is None else start),
                ("end", "maturity" if end is None else end),
            )
        )
        if first > last:
            raise InputError(f"start: is step {first}, after the end at step {last}. Swap them.")
        desks = {key: name for name in self.terms.desks for key in (desk_key(name), name)}
        trades = [each.id for held in self.terms.netting_sets.values() for each in held.trades]
        return Selection(
            steps=range(first, last + 1),
            desks=[desks[key] for key in _known("desk", desk, desks)],
            kinds=_known("kind", kind, self.terms.metrics.event_lines),
            trades=_known("trade", trade, trades),
        )

    def _step_of(self, when: object, key: str) -> int:
        if not isinstance(when, str) or when != "default":
            return self.dates.step_of(when, key, ["default"])
        if not self.defaults:
            remedy = "Choose another path or date."
            raise InputError(f"{key}: no counterparty defaults on path {self.number}. {remedy}")
        return self.defaults[0].step

    @cached_property
    def explain(self) -> "pd.DataFrame":
        """A column for each metric, by date and desk."""
        import pandas as pd

        return pd.DataFrame(accounts_of(self.terms, self.log))

    @cached_property
    def accounts(self) -> PathAccounts:
        """The same, for looking up."""
        return PathAccounts(self.explain, self.run.rounding)

    @cached_property
    def defaults(self) -> list[DefaultLoss]:
        """In the order in which they happen."""
        return default_losses(self.terms, self.log)

    @cached_property
    def shocks(self) -> dict[int, dict[str, Any]]:
        """The summary's entry for each step that has any."""
        return {shock["step"]: shock for shock in self.run.summary.get("shocks", ())}

    @cached_property
    def key_steps(self) -> list[int]:
        """The dates that mattered most."""
        return self.accounts.key_steps(self.defaults, list(self.shocks))

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """Each valuation on every date until it ends, such as a stock or a netting set's value."""
        rows = text_frame([self.log.valuations]).query("field == 'value'")
        return {str(name): floats(own) for name, own in rows.groupby("valuation")["value"]}

    def diagram(
        self, at: When, counterparty: str | None = None, title: str | None = None
    ) -> "Diagram":
        """The flows of one date, or with "all" the net flows over the path's life."""
        from desksim.report.diagram import TITLES, draw

        is_word = isinstance(at, str) and at in TITLES
        return draw(
            self.journal,
            self.terms.roster,
            at=str(at) if is_word else self.dates.step_of(at, words=["default", "all"]),
            counterparty=counterparty,
            title=title,
            name=self.name,
            days=self.dates.days,
            cva=self.run.cva,
            defaults=self.defaults,
        )


def _known(key: str, given: object, known: Collection[str]) -> list[str]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [one_of(key, each, known) for each in (given if several else [given])]  # type: ignore[attr-defined]

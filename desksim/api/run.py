"""A finished run."""

from collections.abc import Callable, Iterable
from functools import cached_property
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from desksim.analysis.audit import Audit, Finding
from desksim.analysis.dates import When
from desksim.analysis.fold import RunTerms
from desksim.analysis.log import Log, text_frame
from desksim.analysis.review import audit_of
from desksim.api.saving import write_log, write_pictures
from desksim.api.story import Story
from desksim.engine.logs import LogStore, Regenerator
from desksim.engine.results import Results
from desksim.errors import InputError, RunError, shown, warn
from desksim.files.stored.staging import written_whole
from desksim.ledger.parties import BANK
from desksim.readers.file_names import as_path
from desksim.report.progress import shown_progress
from desksim.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from desksim.files.stored.folder import StoredRun
    from desksim.report.diagram import Diagram
    from desksim.report.run.exhibits import Exhibits
    from desksim.report.run.path import PathView
    from desksim.report.run.view import View

AUDITED_WITHOUT_A_LOG = 5
"""Paths that are run again for the audit of a run that kept none."""


class Run:
    """The results of a scenario, and the log behind them. `simulate` and `load_run` give one."""

    def __init__(
        self,
        scenario: Scenario,
        results: Results,
        regenerator: Regenerator,
        *,
        stored: "StoredRun | None" = None,
    ) -> None:
        self.scenario = scenario
        self.summary: dict[str, Any] = results.summary
        self._results, self._regenerator = results, regenerator
        self._stored = stored

    def __repr__(self) -> str:
        size = f"{self.summary['paths']:,} paths by {self.summary['steps']:,} steps"
        return f"<Run {self.scenario.name!r}: {size}>"

    def __str__(self) -> str:
        from desksim.report.terminal import summary_text

        return summary_text(self.summary, plus_minus="+/-")

    def _repr_html_(self) -> str:
        from desksim.report.notebook import run_html

        return run_html(view_of(self))

    @cached_property
    def terminal(self) -> "pd.DataFrame":
        """A row for every path: each desk's terminal wealth, and the step of the first closeout."""
        return _frame(self._results.terminal)

    @cached_property
    def profiles(self) -> "pd.DataFrame":
        """The mean and standard deviation over paths of each metric, by desk and date."""
        return _frame(self._results.profiles)

    @cached_property
    def exposures(self) -> "pd.DataFrame":
        """EPE, ENE and PFE by netting set and date."""
        return _frame(self._results.exposures)

    @cached_property
    def events(self) -> "pd.DataFrame":
        """A row for each transfer of the kept paths."""
        return self._kept("events")

    @cached_property
    def marks(self) -> "pd.DataFrame":
        """The price of every stock, and of every other asset held, on the kept paths."""
        return self._kept("marks")

    def journal(
        self,
        *,
        path: int | Literal["worst"] = 0,
        at: When | None = None,
        start: When | None = None,
        end: When | None = None,
        desk: str | Iterable[str] | None = None,
        kind: str | Iterable[str] | None = None,
        trade: str | Iterable[str] | None = None,
    ) -> "pd.DataFrame":
        """Any path's transfers, with their prices and the balances that each leaves its two sides.

        `at` keeps one date, as for `diagram`, and `start` and `end` keep a period with both its
        ends. `desk`, `kind` and `trade` each keep the rows of one name, or of several.
        """
        view = path_of(self, path)
        chosen = view.selection(at=at, start=start, end=end, desk=desk, kind=kind, trade=trade)
        return chosen.of(view.journal)

    def beancount(self, *, path: int | Literal["worst"] = 0) -> str:
        """Any path's journal as a beancount ledger, with its marks and balance assertions."""
        from desksim.files.exports.beancount import beancount_text

        view = path_of(self, path)
        title, today = f"{self.scenario.name}: {view.name}", self.scenario.valuation_date
        return beancount_text(view.journal, view.marks, view.terms.roster, title, today)

    def explain(self, *, path: int | Literal["worst"] = 0) -> "pd.DataFrame":
        """Any path's accounts and P&L explain: a column per metric, by date and desk."""
        return path_of(self, path).explain

    def story(self, *, path: int | Literal["worst"] = "worst") -> Story:
        """What happened on a path, as text or a page. On the worst, the bank ends lowest."""
        from desksim.report.run.story.narrator import Narrator

        return Story(Narrator(path_of(self, path)))

    def diagram(
        self,
        *,
        path: int | Literal["worst"] | None = None,
        at: When = "all",
        counterparty: str | None = None,
    ) -> "Diagram":
        """The cash flows of one date, or of "all" dates.

        `at` is a step (an int), a time in years (a float), a day, "inception", "default" or
        "maturity". Without a path it takes the first, or for "default" the first that has one.
        """
        if path is None:
            path = self._path_with_default(counterparty) if at == "default" else 0
        return path_of(self, path).diagram(at, counterparty)

    def chart(
        self,
        name: str,
        *,
        desk: str | None = None,
        statistic: str | None = None,
        netting_set: str | None = None,
    ) -> "Figure":
        """A chart of the report as a matplotlib figure, which shows in a notebook.

        `name` is "terminal_wealth", "attribution", "exposure", "windows" (wealth by the start of
        a window of history) or a metric of `profiles`, such as "total". `statistic` is "mean"
        (the default) or "std". The default `netting_set` is the one with the highest PFE.
        """
        from desksim.report.run.charts import named_chart

        options = {"desk": desk, "statistic": statistic, "netting_set": netting_set}
        return named_chart(view_of(self), name, **options).figure()

    def report(self) -> str:
        """The report, as one HTML page that needs no other file and no network."""
        from desksim.report.run.report import run_page

        return run_page(view_of(self), self._exhibits())

    def audit(self) -> Audit:
        """Rebuild the accounts of the kept paths from their log, and check them.

        A stored run's files are checked too. What the run itself found, on any path, still counts.
        """
        from desksim.files.stored.inspection import audit_of_stored, changed_files

        terms, kept = self._regenerator.terms, self._regenerator.kept
        audit = Audit(paths=0) if self._stored is None else changed_files(self._stored)
        if self._stored is not None and kept:
            audit = audit.merged(audit_of_stored(self._stored, terms, kept))
        else:
            paths = kept or min(AUDITED_WITHOUT_A_LOG, self.summary["paths"])
            if not kept:
                warn(f"simulation.keep_paths: is 0, so the audit runs {paths} of the paths again.")
            pieces = self._regenerator.pieces(paths)
            audit = audit.merged(audit_of(terms, pieces, self._results.terminal))
        live = (Finding(message=f"as it ran, {each}") for each in self.summary["audit"]["findings"])
        return audit.merged(Audit(paths=0, findings=tuple(live)))

    def save(
        self, folder: str | PathLike[str], *, progress: bool | Callable[[float], None] = False
    ) -> None:
        """Write the run folder, whole or not at all.

        It takes the place of an earlier run, and keeps any files that were added to that. No
        other folder that holds files is replaced. `progress` is as for `simulate`.
        """
        from desksim.files.stored.folder import write_results
        from desksim.report.run.report import run_page

        destination = as_path(folder, "folder")
        with written_whole(destination) as staged:
            if self._stored is not None:
                self._stored.copy_to(staged)
                return
            with shown_progress(progress, "Storing the log") as tell:
                write_log(staged, destination, self._regenerator, tell)
            write_results(staged, self.scenario, self._results)
            exhibits = self._exhibits()
            diagrams = {at: diagram.svg for at, diagram in exhibits.diagrams.items()}
            write_pictures(staged, diagrams, run_page(view_of(self), exhibits))

    @cached_property
    def _store(self) -> LogStore:
        if self._stored is None:
            return self._regenerator
        from desksim.files.stored.log_files import StoredLog

        return StoredLog(self._stored.manifest, self._regenerator.kept)

    def _log(self, path: int) -> Log:
        if path < (kept := self._regenerator.kept):
            return self._store.of_path(path)
        try:
            return self._regenerator.of_path(path)
        except InputError as error:
            others = f"only the paths up to {kept - 1}" if kept else "no path"
            raise InputError(
                f"path: {path} was not kept, and cannot be run again. The run kept {others}.",
                *error.problems,
            ) from None

    def _checked(self, path: object) -> int:
        paths = self.summary["paths"]
        if isinstance(path, str) and path == "worst":
            return int(self.summary["desks"][BANK]["terminal_wealth"]["worst_path"])
        if isinstance(path, bool) or not isinstance(path, Integral) or not 0 <= int(path) < paths:
            remedy = f"Give one from 0 to {paths - 1}, or 'worst'."
            raise InputError(f"path: cannot be {shown(path)}. {remedy}")
        return int(path)

    def _exhibits(self) -> "Exhibits":
        """What the report shows of the worst path, or of the worst kept if it cannot be rerun."""
        from desksim.report.run.exhibits import Exhibits

        wealth, at_hand, obstacle = self._results.terminal[BANK], self.summary["paths"], ""
        try:
            worst = path_of(self, "worst")
        except (InputError, RunError) as error:
            at_hand, obstacle = self._regenerator.kept, " ".join(str(error).split())
            if self._stored is None or wealth.argmin() < at_hand:
                raise
            if not at_hand:
                return Exhibits(None, {}, obstacle)
            worst = path_of(self, int(wealth[:at_hand].argmin()))
        defaulted = np.flatnonzero(self._results.terminal["default_step"][:at_hand] >= 0)
        with_default = worst if worst.defaults else None
        if with_default is None and defaulted.size:
            try:
                with_default = path_of(self, int(defaulted[0]))
            except (InputError, RunError):
                if self._stored is None or defaulted[0] < self._regenerator.kept:
                    raise
        return Exhibits.of(worst, with_default, obstacle)

    def _kept(self, table: str) -> "pd.DataFrame":
        pieces = [getattr(log, table) for log in self._store.pieces()]
        return text_frame(pieces or [getattr(self._store.of_path(0), table).slice(0, 0)])

    def _path_with_default(self, counterparty: str | None) -> int:
        defaulted = np.flatnonzero(self._results.terminal["default_step"] >= 0)
        if counterparty is not None and defaulted.size:
            defaulted = self._regenerator.paths_with_default(counterparty)
        if not defaulted.size:
            whose = "" if counterparty is None else f" of {shown(counterparty)}"
            remedy = "Pick another date, or run more paths or a higher hazard_rate."
            raise InputError(f"at: no path of this run has a default{whose}. {remedy}")
        return int(defaulted[0])


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a run folder, with no simulation. A file that has been changed is reported by name."""
    from desksim.files.stored.folder import StoredRun

    stored = StoredRun.open(as_path(folder, "folder"))
    scenario, results = stored.scenario, stored.results
    return Run(scenario, results, Regenerator(scenario, results), stored=stored)


def results_of(run: Run) -> Results:
    """What a comparison reads of a run. Being no part of the public API, it is not a method."""
    return run._results


def terms_of(run: Run) -> RunTerms:
    """A run's parties, lines and contracts."""
    return run._regenerator.terms


def path_of(run: Run, path: object) -> "PathView":
    """The path that a user names, from the stored log or run again."""
    from desksim.report.run.path import PathView

    number = run._checked(path)
    return PathView(view_of(run), number, run._log(number))


def view_of(run: Run) -> "View":
    """A run as reports and charts look it up."""
    from desksim.report.run.view import View

    return View(run.scenario, run._results, terms_of(run))


def _frame(columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(dict(columns))

"""A finished run."""

from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from desksim.analysis.audit import Audit
from desksim.analysis.journal import with_balances
from desksim.analysis.log import Log
from desksim.analysis.review import accounts_of, audit_of
from desksim.engine.logs import LogStore, Regenerator
from desksim.engine.results import Results
from desksim.errors import InputError, shown
from desksim.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from desksim.report.diagram import Diagram


class Run:
    """The results of a scenario, and the log behind them. `simulate` and `load_run` give one."""

    def __init__(
        self,
        scenario: Scenario,
        results: Results,
        regenerator: Regenerator,
        store: LogStore | None = None,
    ) -> None:
        self.scenario = scenario
        self.summary: dict[str, Any] = results.summary
        self._results, self._regenerator = results, regenerator
        self._store = store or regenerator

    def __repr__(self) -> str:
        size = f"{self.summary['paths']:,} paths by {self.summary['steps']:,} steps"
        return f"<Run {self.scenario.name!r}: {size}>"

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

    def journal(self, path: int = 0) -> "pd.DataFrame":
        """Any path's transfers, with the balances that each leaves its sender and receiver."""
        return with_balances(_text_frame([self._log(path).events]))

    def explain(self, path: int = 0) -> "pd.DataFrame":
        """Any path's accounts and P&L explain: a column per metric, by date and desk."""
        import pandas as pd

        return pd.DataFrame(accounts_of(self._regenerator.terms, self._log(path)))

    def diagram(
        self, path: int | None = None, at: int | str = "all", *, counterparty: str | None = None
    ) -> "Diagram":
        """The cash flows of a step, of "inception", "default" or "maturity", or of "all" dates.

        Without a path it takes the first, or for "default" the first that has one.
        """
        from desksim.report.diagram import draw

        if path is None:
            path = self._path_with_default(counterparty) if at == "default" else 0
        return draw(_text_frame([self._log(path).events]), at=at, counterparty=counterparty)

    def audit(self) -> Audit:
        """Rebuild the accounts of the kept paths from their log, and check them."""
        return audit_of(self._regenerator.terms, self._store.pieces(), self._results.terminal)

    def _log(self, path: int) -> Log:
        paths = self.summary["paths"]
        if isinstance(path, bool) or not isinstance(path, Integral) or not 0 <= path < paths:
            raise InputError(f"path: cannot be {shown(path)}. Give one from 0 to {paths - 1}.")
        source = self._store if path < self._regenerator.kept else self._regenerator
        return source.of_path(int(path))

    def _kept(self, table: str) -> "pd.DataFrame":
        pieces = [getattr(log, table) for log in self._store.pieces()]
        return _text_frame(pieces or [getattr(self._log(0), table).slice(0, 0)])

    def _path_with_default(self, counterparty: str | None) -> int:
        defaulted = np.flatnonzero(self._results.terminal["default_step"] >= 0)
        if counterparty is not None and defaulted.size:
            defaulted = self._regenerator.paths_with_default(counterparty)
        if not defaulted.size:
            whose = "" if counterparty is None else f" of {shown(counterparty)}"
            remedy = "Pick another date, or run more paths or a higher hazard_rate."
            raise InputError(f"at: no path of this run has a default{whose}. {remedy}")
        return int(defaulted[0])


def _frame(columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(dict(columns))


def _text_frame(tables: list["pa.Table"]) -> "pd.DataFrame":
    """With plain text columns, which compare and group as users expect."""
    import pyarrow as pa

    table = pa.concat_tables(tables)
    plain = [
        field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    frame: pd.DataFrame = table.cast(pa.schema(plain)).to_pandas()
    return frame

"""Alternatives on the same paths, side by side."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from desksim.api.cases import Source, cases_of
from desksim.api.run import Run, results_of, view_of
from desksim.api.simulation import run_scenario
from desksim.engine.contrast import contrast, why_unpaired
from desksim.errors import shown, warn
from desksim.files.stored.staging import Kind, written_whole
from desksim.readers.file_names import as_path
from desksim.report.numerals import in_words
from desksim.report.progress import shown_progress
from desksim.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from desksim.report.comparison.view import Cases


class Comparison:
    """Some runs, each set against the first. `compare` gives one."""

    def __init__(self, runs: Mapping[str, Run], unpaired: Mapping[str, list[str]]) -> None:
        self.runs = dict(runs)
        """By the name of the case."""
        results = {name: results_of(run) for name, run in runs.items()}
        scenarios = {name: run.scenario for name, run in runs.items()}
        self.summary: dict[str, Any] = contrast(scenarios, results, unpaired)
        """As `comparison.json`."""

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.runs)} cases>"

    def __str__(self) -> str:
        from desksim.report.comparison.text import comparison_text

        return comparison_text(self.summary, plus_minus="+/-")

    def _repr_html_(self) -> str:
        from desksim.report.notebook import comparison_html

        return comparison_html(self._cases())

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each case and desk.

        `mean`, `stderr`, `std`, `var_99` and `es_975` are of terminal wealth, `cost` is the mean
        transaction cost, and `pnl_unexplained` is a standard deviation per step. A `_diff` is from
        the first case, and a `_diff_stderr` is its paired standard error. `cva` is the case's, at
        inception. Where a figure does not apply it is NaN.
        """
        import pandas as pd

        rows = [
            {"case": case["name"], "desk": desk}
            | {key: float("nan") if figure is None else figure for key, figure in figures.items()}
            | {"cva": case["cva"], "paired": case["paired"]}
            for case in self.summary["cases"]
            for desk, figures in case["desks"].items()
        ]
        return pd.DataFrame(rows)

    def chart(self, name: str, *, desk: str = "bank", statistic: str | None = None) -> "Figure":
        """A chart of the report as a matplotlib figure, which shows in a notebook.

        `name` is "cost_risk", "mean_risk", "terminal_wealth" or a metric of a run's `profiles`,
        such as "total". For a metric, `statistic` is "mean" (the default) or "std".
        """
        from desksim.report.comparison.charts import named_chart

        return named_chart(self._cases(), name, desk, statistic).figure()

    def report(self) -> str:
        """The report, as one HTML page that needs no other file and no network."""
        from desksim.report.comparison.report import comparison_page

        return comparison_page(self._cases())

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `report.html`, the table as CSV, the summary as JSON, and each case's scenario.

        The folder is written whole or not at all. It takes the place of an earlier comparison,
        and of no other folder that holds files.
        """
        from desksim.files.exports.csv_text import csv_text
        from desksim.files.scenario_file import scenario_toml
        from desksim.files.stored.folder import summary_json

        destination = as_path(folder, "folder")
        texts = {
            "report.html": self.report(),
            "comparison.csv": csv_text(self.table),
            Kind.COMPARISON.value: summary_json(self.summary) + "\n",
        }
        for number, run in enumerate(self.runs.values(), 1):
            texts[f"case-{number}.toml"] = scenario_toml(run.scenario)
        with written_whole(destination) as staged:
            for name, text in texts.items():
                (staged / name).write_bytes(text.encode())

    def _cases(self) -> "Cases":
        from desksim.report.comparison.view import Cases

        return Cases(self.summary, [view_of(run) for run in self.runs.values()])


def compare(
    scenarios: Source | Iterable[Source],
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[float], None] = False,
) -> Comparison:
    """Run scenarios, or their files, on the same paths and set each against the first.

    `vary` runs each at every combination of some values by dotted key, as in
    `{"hedging.credit": ["warehouse", "cds"]}`, where `None` leaves a key out. `overrides` sets
    keys in all of them. Every case is checked before any is run, and one that cannot share the
    first's paths draws a warning. The other arguments are those of `simulate`.
    """
    cases = cases_of(scenarios, vary, overrides)
    unpaired = _unpaired(cases)
    with shown_progress(progress, f"Comparing {len(cases)} cases") as tell:

        def advance(finished: int, share: float) -> None:
            tell((finished + share) / len(cases))

        runs = {
            name: run_scenario(case, workers, executor, partial(advance, n), compared=True)
            for n, (name, case) in enumerate(cases.items())
        }
    return Comparison(runs, unpaired)


def _unpaired(cases: Mapping[str, Scenario]) -> dict[str, list[str]]:
    first = next(iter(cases.values()))
    unpaired = {name: why_unpaired(first, case) for name, case in cases.items()}
    for name, reasons in unpaired.items():
        if reasons:
            warn(
                f"{shown(name)} is not on the same paths as the first case, since their "
                f"{in_words(reasons)} differ. Its differences hold more chance, and any standard "
                "errors allow for that."
            )
    return unpaired

"""The finished study, and the folder that it is written to."""

import io
from collections.abc import Callable
from functools import cached_property
from os import PathLike

from attrs import evolve

from desksim.files.stored.staging import written_whole
from desksim.readers.file_names import as_path
from desksim.report.charts import Chart
from desksim.report.page import render
from desksim.report.progress import shown_progress
from desksim.study import charts, experiments, series, tables
from desksim.study.batches import run_batches
from desksim.study.claims import claims
from desksim.study.diagrams import diagrams
from desksim.study.experiments import FULL, PLAIN, Size
from desksim.study.sample import Sample
from desksim.study.verdicts import CONFIDENCE, Claim


class Study:
    """The paper's experiments, and what they say of its claims. `reproduce` gives one."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    @cached_property
    def claims(self) -> dict[str, list[Claim]]:
        """By topic, each with its `figure` and `verdict`."""
        return claims(self.sample)

    @property
    def findings(self) -> list[str]:
        """What the audits of the runs found. It is empty if they all passed."""
        batches = (batch for each in self.sample.batches.values() for batch in each)
        return [finding for batch in batches for finding in batch.findings]

    def text(self, *, plus_minus: str = "±") -> str:
        """The table of claims, for a terminal."""
        size = self.sample.size
        heading = f"The paper's claims, on {size.paths:,} paths by {size.steps:,} steps"
        failed = ["Audit FAILED:", *(f"  {each}" for each in self.findings)]
        audit = failed if self.findings else ["Every run passed its audit."]
        return "\n".join([heading, tables.claims_text(self.claims, plus_minus), *audit])

    def report(self) -> str:
        """One HTML page that needs no other file and no network."""
        return render(
            "paper.html",
            package="desksim.study",
            study=self,
            sample=self.sample,
            size=self.sample.size,
            confidence=CONFIDENCE,
            charts=charts,
            tables=tables,
            series=series,
            case=experiments,
            diagrams=diagrams(self.sample.size.steps),
        )

    def main_charts(self) -> dict[str, Chart]:
        """The four that say most, by name."""
        hedge = charts.std(self.sample, PLAIN, "pnl_portfolio")
        return {
            "cva_charge": charts.charge(self.sample),
            "cva_hedge": evolve(hedge, title=f"{hedge.title}, under Black-Scholes"),
            "analytic_variance": charts.against_formula(self.sample)[0],
            "jump_hedges": charts.jump_hedges(self.sample),
        }

    def save(self, folder: str | PathLike[str]) -> None:
        """Write report.html, claims.csv and the main charts, whole or not at all."""
        destination = as_path(folder, "folder")
        files = {"report.html": self.report(), "claims.csv": tables.claims_csv(self.claims)}
        files |= {f"charts/{name}.svg": _svg(chart) for name, chart in self.main_charts().items()}
        with written_whole(destination) as staged:
            (staged / "charts").mkdir()
            for name, text in files.items():
                (staged / name).write_bytes(text.encode())


def reproduce(
    size: Size = FULL,
    *,
    workers: int | None = None,
    progress: bool | Callable[[float], None] = False,
) -> Study:
    """Run every experiment. `workers` and `progress` are as for `simulate`."""
    with shown_progress(progress, "The paper's experiments") as tell:
        return Study(Sample(size, run_batches(size, workers, tell)))


def _svg(chart: Chart) -> str:
    """Its text stays text, and the same chart gives the same bytes."""
    from matplotlib import rc_context

    picture = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "desksim"}):
        chart.figure().savefig(picture, format="svg", metadata={"Date": None})
    return picture.getvalue()

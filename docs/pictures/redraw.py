"""Redraw the manual's pictures: all of them, or those named on the command line.

Each comes from the same scenario as the example that it stands beside. The screenshots of reports
need Chromium or Chrome on the PATH.
"""

import io
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure
from PIL import Image

import desksim
import desksim.study

HERE = Path(__file__).parent
SCENARIOS = HERE.parents[1] / "scenarios"
BROWSERS = "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"
COLOURS = 64
"""A palette this small makes a file about a third of the size, and looks the same."""


def report() -> None:
    """The top of the first run's report, for the README."""
    run = desksim.simulate(desksim.load_scenario(SCENARIOS / "two_desks.toml"))
    _screenshot(run.report(), "report.png", width=1000, height=1150)


def first_run() -> None:
    """How the risk of each desk builds up, for first-run.md."""
    scenario = desksim.load_scenario(SCENARIOS / "two_desks.toml")
    run = desksim.simulate(scenario.replace({"simulation.paths": 5_000}))
    _chart(run.chart("total", statistic="std"), "first_run.png")


def comparison() -> None:
    """Terminal wealth with and without a CDS, for should-we-buy-cds.md."""
    cases = desksim.compare(
        SCENARIOS / "two_desks.toml",
        overrides={"simulation.paths": 20_000, "costs.cds": 0.001},
        vary={"hedging.credit": ["warehouse", "cds"]},
    )
    _chart(cases.chart("terminal_wealth"), "comparison.png")


def swap_exposure() -> None:
    """The exposure of one swap, for your-swaps.md."""
    swap = desksim.Swap(
        side="payer", notional=10e6, fixed_rate="par", maturity="5Y", counterparty="Client"
    )
    scenario = desksim.Scenario(
        valuation_date=date(2025, 6, 11),
        simulation=desksim.Simulation(paths=2_000, steps_per_year=12),
        market=desksim.Market(
            curve=desksim.Curve(index="SOFR", par_rates={"1Y": 0.0402, "5Y": 0.0371}),
            hull_white=desksim.HullWhite(reversion=0.03, vol=0.01),
        ),
        counterparties={"Client": desksim.Counterparty(hazard_rate=0.02, recovery=0.4)},
        trades=[swap],
    )
    _chart(desksim.simulate(scenario).chart("exposure"), "swap_exposure.png")


def stress() -> None:
    """What the report says of two shocks, for stress.md."""
    scenario = desksim.load_scenario(SCENARIOS / "crash.toml")
    run = desksim.simulate(scenario.replace({"simulation.paths": 5_000}))
    _screenshot(run.report(), "stress.png", width=860, height=1240)


def valuation() -> None:
    """The top of the swap book's valuation, with a new trade, for value.md."""
    swap = desksim.Swap(
        side="receiver",
        notional=25e6,
        fixed_rate="par",
        maturity="10Y",
        counterparty="Hazel Property",
    )
    book = desksim.load_scenario(SCENARIOS / "swaps.toml")
    _screenshot(desksim.value(book, add=swap).report(), "valuation.png", width=860, height=1080)


def funding() -> None:
    """Who pays FVA at inception, for funding.md."""
    swap = desksim.Swap(
        side="payer", notional=1e7, fixed_rate=0.015, maturity=10, counterparty="Client"
    )
    scenario = desksim.Scenario(
        simulation=desksim.Simulation(paths=1, steps_per_year=4),
        market=desksim.Market(rate=0.03, hull_white=desksim.HullWhite(reversion=0.03, vol=0.01)),
        counterparties={"Client": desksim.Counterparty(hazard_rate=0)},
        trades=[swap],
        bank=desksim.Bank(fva="hedged", borrow_spread=0.01, lend_spread=0.01, repo_spread=0),
    )
    desksim.simulate(scenario).diagram(path=0, at="inception").save(HERE / "funding.svg")


def paper() -> None:
    """The study's four charts, for paper.md. They take far longer than the others."""
    with TemporaryDirectory() as scratch:
        study = Path(scratch) / "study"
        desksim.study.reproduce(progress=True).save(study)
        shutil.copytree(study / "charts", HERE.parent / "paper", dirs_exist_ok=True)


PICTURES: dict[str, Callable[[], None]] = {
    draw.__name__: draw
    for draw in (report, first_run, comparison, swap_exposure, stress, valuation, funding, paper)
}


def _chart(figure: Figure, name: str) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=110)
    _save(Image.open(drawn), name)


def _screenshot(html: str, name: str, *, width: int, height: int) -> None:
    """Save the top of a page, as a window of this size in pixels shows it."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        sys.exit(f"{name} needs a browser. Put one of these on the PATH: {', '.join(BROWSERS)}.")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium then refuses its sandbox.
    with TemporaryDirectory() as scratch:
        page, shot = Path(scratch) / "page.html", Path(scratch) / name
        page.write_text(html, encoding="utf-8")
        flags = [
            *("--headless", "--disable-gpu", "--disable-background-networking"),
            *("--hide-scrollbars", f"--window-size={width},{height}", f"--screenshot={shot}"),
            f"--user-data-dir={Path(scratch) / 'profile'}",
            *["--no-sandbox"] * as_root,
        ]
        subprocess.run([browser, *flags, page.as_uri()], check=True, capture_output=True)
        with Image.open(shot) as image:
            _save(image, name)


def _save(image: Image.Image, name: str) -> None:
    few_colours = image.convert("RGB").quantize(COLOURS, method=Image.Quantize.MAXCOVERAGE)
    few_colours.save(HERE / name, optimize=True)


if __name__ == "__main__":
    names = sys.argv[1:] or list(PICTURES)
    if unknown := [name for name in names if name not in PICTURES]:
        sys.exit(f"There is no picture called {unknown[0]}. Choose from: {', '.join(PICTURES)}.")
    for name in names:
        PICTURES[name]()

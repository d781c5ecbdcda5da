"""Redraw the paper's nine cash-flow figures, and three of a central xVA desk, from scenarios/."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import desksim
from desksim.api.run import path_of
from desksim.report.diagram import Diagram

HERE = Path(__file__).parent
PATHS_SEARCHED = 256
REBALANCING = 100
"""The step drawn for a date on which nothing happens but interest and the hedge."""

STRUCTURES = {
    "no_ccr": "No counterparty risk",
    "single_desk": "One desk",
    "two_desks": "Two desks",
    "central_xva": "A central xVA desk",
}
QUIET_LIFE: dict[str, tuple[int | str, str]] = {
    "inception": ("inception", "inception"),
    "rebalancing": (REBALANCING, "a rebalancing date"),
    "maturity": ("maturity", "maturity"),
}
LIFE_WITH_DEFAULT: dict[str, tuple[int | str, str]] = {
    "inception": ("inception", "inception"),
    "default": ("default", "the counterparty defaults"),
    "maturity": ("maturity", "maturity, after a default"),
}


def figures() -> Iterator[tuple[str, Diagram]]:
    """Each figure with the name of its file. All follow one path of the stock."""
    runs = {structure: _run(structure) for structure in STRUCTURES}
    path = _path_like_the_papers(runs["two_desks"].events)
    for structure, heading in STRUCTURES.items():
        drawn = path_of(runs[structure], path)
        dates = QUIET_LIFE if structure == "no_ccr" else LIFE_WITH_DEFAULT
        for name, (at, words) in dates.items():
            yield f"{structure}_{name}.svg", drawn.diagram(at, title=f"{heading}: {words}")


def _run(structure: str) -> desksim.Run:
    scenario = desksim.load_scenario(HERE.parent / "scenarios" / f"{structure}.toml")
    few = {"simulation.paths": PATHS_SEARCHED, "simulation.keep_paths": "all"}
    return desksim.simulate(scenario.replace(few), workers=1)


def _path_like_the_papers(events: pd.DataFrame) -> int:
    """The first path that goes the way the paper draws it.

    The client defaults in mid-life, the option ends in the money, and the trading desk sells
    shares both at the default and on the rebalancing date.
    """
    defaults = events.query("kind == 'closeout' and 50 <= step <= 150")
    sales = events.query("sender == 'Trading desk' and receiver == 'Exchange' and asset != 'cash'")
    suitable = (
        set(defaults.merge(sales, on=["path", "step"])["path"])
        & set(sales.query(f"step == {REBALANCING}")["path"])
        & set(events.query("kind == 'settlement'")["path"])
    )
    return int(min(suitable))


if __name__ == "__main__":
    for name, diagram in figures():
        diagram.save(HERE / name)

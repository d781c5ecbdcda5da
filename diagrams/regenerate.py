"""Redraw the paper's nine cash-flow figures from the scenarios that ship with desksim."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from attrs import evolve

import desksim
from desksim.report.diagram import Diagram, draw

HERE = Path(__file__).parent
PATHS_SEARCHED = 256
REBALANCING = 100
"""The step drawn for a date on which nothing happens but interest and the hedge."""

STRUCTURES = {
    "no_ccr": "No counterparty risk",
    "single_desk": "One desk",
    "two_desks": "Two desks",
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
    """Each figure with the name of its file. All nine follow one path of the stock."""
    events = {structure: _events(structure) for structure in STRUCTURES}
    path = _path_like_the_papers(events["two_desks"])
    for structure, heading in STRUCTURES.items():
        rows = events[structure][events[structure]["path"] == path]
        dates = QUIET_LIFE if structure == "no_ccr" else LIFE_WITH_DEFAULT
        for name, (at, words) in dates.items():
            yield f"{structure}_{name}.svg", draw(rows, at=at, title=f"{heading}: {words}")


def _events(structure: str) -> pd.DataFrame:
    scenario = desksim.load_scenario(HERE.parent / "scenarios" / f"{structure}.toml")
    few = evolve(scenario.simulation, paths=PATHS_SEARCHED, keep_paths="all")
    return desksim.simulate(evolve(scenario, simulation=few), workers=1).events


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

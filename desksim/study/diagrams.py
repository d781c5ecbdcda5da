"""The paper's nine drawings of cash flows, from the ledger of one path."""

from typing import Any

import desksim
from desksim.study.experiments import PLAIN, Experiment

PATHS_SEARCHED = 200


def diagrams(steps: int) -> dict[str, list[desksim.Diagram]]:
    """Three dates for each structure of the bank."""

    def run(structure: str, **changes: Any) -> desksim.Run:
        bank = desksim.Bank(structure=structure, cva="hedged")
        simulation = desksim.Simulation(paths=PATHS_SEARCHED, steps_per_year=steps, keep_paths=0)
        case = Experiment(PLAIN, "hedged", steps)
        scenario = case.scenario(PATHS_SEARCHED, bank=bank, simulation=simulation, **changes)
        return desksim.simulate(scenario, workers=1)

    riskless = run("single_desk", counterparties={"Client": desksim.Counterparty(hazard_rate=0)})
    one_desk, two_desks = run("single_desk"), run("two_desks")
    path = _costliest_default(two_desks)
    cases: dict[str, tuple[desksim.Run, int | str]] = {
        "No counterparty risk": (riskless, (steps + 1) // 2),
        "One desk": (one_desk, "default"),
        "Two desks": (two_desks, "default"),
    }
    return {
        name: [each.diagram(path=path, at=at) for at in ("inception", between, "maturity")]
        for name, (each, between) in cases.items()
    }


def _costliest_default(run: desksim.Run) -> int:
    """Among those in the first two thirds. Its call is deep in the money, so every flow shows."""
    paths = run.terminal
    early = paths[paths["default_step"].between(1, max(2 * run.summary["steps"] // 3, 1))]
    return int(early.sort_values("bank")["path"].iloc[0])

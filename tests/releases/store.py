"""Stores the runs that pin a release: `python -m tests.releases.store FOLDER`.

It is run once, with that release installed. `release_1/` was made at commit 32950dc. Each run has
twelve paths and keeps the log of three. Its report and diagrams, which a user may delete, are gone.
"""

import shutil
import sys
from pathlib import Path

import numpy as np

import desksim
from tests.cases import HESTON, KOU, MERTON, PUT_HEDGE, history, paper, scenario_of, trade


class HalfDelta:
    def targets(self, risk):
        return {risk.stock: -0.5 * risk.delta}


def case(*, steps=6, client=(), simulation=(), **tables):
    """The paper's case with a client that defaults on most paths."""
    client, simulation = {"hazard_rate": 0.9} | dict(client), {"keep_paths": 3} | dict(simulation)
    return paper(paths=12, steps=steps, client=client, simulation=simulation, **tables)


MIXED = [trade(), trade(strike=110, quantity=-150), trade(type="put", maturity=0.5, quantity=-80)]
FUNDED = {"hazard_rate": 0.05, "recovery": 0.4, "borrow_spread": 0.01, "lend_spread": 0.005}
ROLLED = {"type": "put", "underlying": "ACME", "moneyness": 0.9, "tenor": 0.5}
PAST = history(100 * np.exp(0.02 * np.sin(np.arange(40.0) ** 2).cumsum()))

CASES = {
    "collateral": case(
        trades=MIXED,
        client={"csa": {"threshold": 50, "minimum_transfer": 10, "margin_period_days": 61}},
    ),
    "cds": case(
        model=MERTON,
        hedging=PUT_HEDGE | {"credit": "cds"},
        costs={"stock": 0.001, "option": 0.01, "cds": 0.0005},
        limits={"pnl": 50},
    ),
    "regression": case(
        market={"stocks": {"BOLT": {"spot": 50, "vol": 0.35}}, "correlation": 0.5},
        trades=[trade(), trade(underlying="BOLT", strike=50, quantity=-150)],
        client={"stochastic_hazard": {"reversion": 0.5, "vol": 0.4, "correlation": {"ACME": 0.6}}},
    ),
    "history": case(steps=252, stock={"history": PAST}, trades=[trade(maturity=8 / 252)]),
    "policy": case(hedging={"policy": HalfDelta()}),
    "grid": case(
        model=KOU,
        stock={"dividend_yield": 0.03, "drift": 0.15},
        trades=MIXED,
        bank={"structure": "single_desk"} | FUNDED,
        hedging={"policy": "min_variance", "options": [ROLLED]},
    ),
    "heston": case(
        model=HESTON,
        trades=[trade(), trade(type="put", maturity=0.5)],
        bank={"cva": "marked"},
        hedging={"model": "black_scholes", "rebalance_every": 3, "risk_aversion": 0.01},
        costs={"stock": 0.002},
    ),
}

if __name__ == "__main__":
    for name, table in CASES.items():
        folder = Path(sys.argv[1], name)
        desksim.simulate(scenario_of(table)).save(folder)
        shutil.rmtree(folder / "diagrams")
        (folder / "report.html").unlink()

"""Runs that try a report from every side. Each is made once."""

from functools import cache

import numpy as np

from tests.cases import RISKLESS, history, paper, run_of, trade
from tests.pages import ODD, assert_is_sound

PRICES = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.01, 60)))


def _large_book():
    clients = {f"Client {n}": {"hazard_rate": 0.1, "recovery": 0.4} for n in range(49)}
    names = [*clients, "Client"]
    trades = [
        trade(counterparty=names[n % 50], strike=80 + n % 40, quantity=1e5 + n) for n in range(200)
    ]
    few = {"keep_paths": 2, "pricing": "exact"}
    return paper(steps=2, counterparties=clients, trades=trades, simulation=few)


def _odd_names():
    case = paper(name=ODD, trades=[trade(counterparty=ODD, id=ODD, netting_set=ODD + "W" * 80)])
    return case | {"counterparties": {ODD: {"hazard_rate": 2, "recovery": 0.5}}}


CASES = {
    "full": lambda: paper(
        paths=2_000,
        steps=12,
        simulation={"keep_paths": 20},
        bank={"hazard_rate": 0.01, "recovery": 0.4, "borrow_spread": 0.01},
        hedging={"credit": "cds"},
        costs={"stock": 0.001},
        limits={"pnl": 60, "pnl_unexplained": 1e6},
    ),
    "ignored": lambda: paper(
        paths=2_000,
        simulation={"keep_paths": 20},
        bank={"structure": "single_desk", "cva": "ignored"},
    ),
    "no default": lambda: paper(paths=500, client=RISKLESS, simulation={"keep_paths": 0}),
    "one path and one step": lambda: paper(paths=1, steps=1, client={"hazard_rate": 9}),
    "perfect hedge": lambda: paper(client=RISKLESS, rate=0, trades=[trade(type="forward")]),
    "windows": lambda: paper(
        paths=100,
        steps=252,
        client=RISKLESS,
        stock={"history": history(PRICES)},
        trades=[trade(maturity=5 / 252, strike=100, quantity=-100)],
    ),
    "large book": _large_book,
    "odd names": _odd_names,
}


@cache
def run(case):
    return run_of(CASES[case]())


@cache
def source(case):
    return run(case).report()


@cache
def page(case):
    return assert_is_sound(source(case))

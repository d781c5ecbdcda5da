"""The scenarios that are timed: those that ship with desksim, and variations on them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

import desksim
from benchmarks import books

SCENARIOS = Path(__file__).parents[1] / "scenarios"
PAPER = SCENARIOS / "two_desks.toml"

_STOCK = "market.stocks.ACME"
MERTON = {"spot": 100, "model": "merton", "vol": 0.2}
MERTON |= {"jump_intensity": 0.1, "jump_mean": -0.125, "jump_vol": 0.1}
HESTON = {"spot": 100, "model": "heston", "variance": 0.04, "mean_variance": 0.04}
HESTON |= {"reversion": 1.5, "vol_of_vol": 0.5, "spot_vol_correlation": -0.7}
WRONG_WAY = {"reversion": 0.5, "vol": 0.4, "correlation": {"ACME": 0.6}}
NEW_SWAP = {"type": "swap", "side": "payer", "notional": 1e7, "fixed_rate": "par"}
NEW_SWAP |= {"maturity": "10Y", "counterparty": "Cedar Insurance"}


def _paper(overrides: dict[str, Any]) -> Callable[[], desksim.Scenario]:
    return lambda: desksim.load_scenario(PAPER, overrides=overrides)


def _hedged(stock: dict[str, Any], policy: str, *options: tuple[str, float]) -> dict[str, Any]:
    listed = [
        {"type": kind, "underlying": "ACME", "strike": strike, "maturity": 1}
        for kind, strike in options
    ]
    return {_STOCK: stock, "hedging": {"policy": policy, "options": listed}}


def _thousand_options() -> desksim.Scenario:
    paper, strikes = desksim.load_scenario(PAPER), np.random.default_rng(1).uniform(70, 130, 1000)
    trades = [
        evolve(
            paper.trades[0], type=("call", "put")[n % 5 % 2], strike=k, maturity=(n % 12 + 1) / 12
        )
        for n, k in enumerate(strikes)
    ]
    return evolve(paper, trades=tuple(trades))


def _real_book(copies: int) -> desksim.Scenario:
    book = desksim.load_scenario(SCENARIOS / "real_book.toml")
    trades = [
        evolve(
            trade, id=None, strike=trade.strike * (1 + n / 200), quantity=trade.quantity / copies
        )
        for trade in book.trades
        if isinstance(trade, desksim.Trade)
        for n in range(copies)
    ]
    return evolve(book, trades=tuple(trades))


_FOUR = ("put", 80), ("put", 90), ("call", 100), ("call", 110)
_ROLLED = [{"type": "put", "underlying": "ACME", "moneyness": 0.9, "tenor": 0.25}]

BY_NAME: dict[str, Callable[[], desksim.Scenario]] = {
    "paper": _paper({}),
    "merton": _paper(_hedged(MERTON, "jump", ("put", 90))),
    "options": _thousand_options,
    "million": _paper({"simulation.paths": 1_000_000}),
    "dates": _paper({"simulation.steps_per_year": 2_000}),
    "long": _paper({"simulation.paths": 400_000}),
    "book": lambda: _real_book(1),
    "book_x10": lambda: _real_book(10),
    "cds": _paper({"hedging.credit": "cds"}),
    "four_options": _paper(_hedged(MERTON, "min_variance", *_FOUR)),
    "heston": _paper({_STOCK: HESTON}),
    "heston_put": _paper(_hedged(HESTON, "min_variance", ("put", 90))),
    "wrong_way": _paper({"counterparties.Client.stochastic_hazard": WRONG_WAY}),
    "rolled": _paper({_STOCK: MERTON, "hedging": {"policy": "min_variance", "options": _ROLLED}}),
    "book_30_stocks": lambda: books.on_more_stocks(_real_book(1), 10),
    "stocks": lambda: books.option_book(clients=5, stocks=200),
    "clients": lambda: books.option_book(clients=1_000, stocks=1),
    "three_swaps": books.three_swaps,
    "swaps": lambda: books.swap_book(200, 5_000),
    "swaps_x10": lambda: books.swap_book(200, 50_000),
}

"""Made-up books of a bank's size, and the three swaps of the race with ORE."""

from typing import Any

import numpy as np
from attrs import evolve

import desksim

HULL_WHITE = {"rate": 0.03, "hull_white": {"reversion": 0.03, "vol": 0.01}}


def three_swaps() -> desksim.Scenario:
    """The book of `ore/Input`: 8,191 paths by 260 dates."""
    swap = {"type": "swap", "counterparty": "Client", "index": "6M", "side": "payer"}
    trades = [
        swap | {"notional": 10e6, "fixed_rate": 0.03, "maturity": 10},
        swap | {"notional": 15e6, "fixed_rate": 0.035, "maturity": 5, "side": "receiver"},
        swap | {"notional": 5e6, "fixed_rate": 0.025, "maturity": 7, "start": 2},
    ]
    return _scenario(
        simulation={"paths": 8_191, "steps_per_year": 26},
        market=HULL_WHITE,
        counterparties={"Client": {"hazard_rate": 0.03, "recovery": 0.4}},
        trades=trades,
    )


def swap_book(clients: int, swaps: int) -> desksim.Scenario:
    """Overnight swaps of one to ten years, on 10,000 paths with monthly dates."""
    generator, names = np.random.default_rng(1), _clients(clients, margin_period_days=30)
    trades = [
        {
            "type": "swap",
            "counterparty": f"Client {n % clients + 1}",
            "side": str(generator.choice(["payer", "receiver"])),
            "notional": 1e6 * int(generator.integers(1, 50)),
            "fixed_rate": round(generator.uniform(0.02, 0.04), 4),
            "maturity": int(generator.integers(12, 121)) / 12,
        }
        for n in range(swaps)
    ]
    simulation = {"paths": 10_000, "steps_per_year": 12}
    return _scenario(simulation=simulation, market=HULL_WHITE, counterparties=names, trades=trades)


def option_book(*, clients: int, stocks: int) -> desksim.Scenario:
    """The paper's call, once for each client or each stock, on 100 paths by 200 dates."""
    call = {"type": "call", "maturity": 1.0, "quantity": 100}
    trades = [
        call
        | {"strike": 90 + n % 20, "underlying": f"S{n % stocks + 1}"}
        | {"counterparty": f"Client {n % clients + 1}"}
        for n in range(max(clients, stocks))
    ]
    market = {
        "rate": 0.03,
        "stocks": {f"S{n + 1}": {"spot": 100, "vol": 0.2} for n in range(stocks)},
    }
    return _scenario(
        simulation={"paths": 100, "steps_per_year": 200},
        market=market | ({"correlation": 0.3} if stocks > 1 else {}),
        counterparties=_clients(clients, margin_period_days=14),
        trades=trades,
    )


def on_more_stocks(book: desksim.Scenario, copies: int) -> desksim.Scenario:
    """The same trades, dealt out in turn among copies of each stock."""
    stocks = {
        f"{name}{n}": stock for name, stock in book.market.stocks.items() for n in range(copies)
    }
    trades = [
        evolve(trade, underlying=f"{trade.underlying}{n % copies}")
        for n, trade in enumerate(book.trades)
        if isinstance(trade, desksim.Trade)
    ]
    market = evolve(book.market, stocks=stocks, correlation=0.35)
    return evolve(book, market=market, trades=tuple(trades))


def _clients(count: int, margin_period_days: int) -> dict[str, dict[str, Any]]:
    """Every fifth posts collateral."""
    csa = {"csa": {"margin_period_days": margin_period_days, "opening_balance": 0}}
    return {
        f"Client {n}": {"hazard_rate": 0.005 * (1 + n % 7), "recovery": 0.4}
        | ({} if n % 5 else csa)
        for n in range(1, count + 1)
    }


def _scenario(**tables: Any) -> desksim.Scenario:
    bank = {"structure": "two_desks", "cva": "hedged"}
    return desksim.Scenario.from_table(tables | {"bank": bank})

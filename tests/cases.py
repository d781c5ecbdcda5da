"""Scenarios that many tests start from, as the tables of a scenario file.

Two figures of the paper's case recur in the tests. The call on 100 shares is worth 1643.8644 by
Black and Scholes's formula, at spot 100, strike 95, one year, rate 0.1 and volatility 0.2. Its CVA
is (1 − recovery) × value × (1 − exp(−hazard rate × 1 year)), which is 148.9910.
"""

import copy
import warnings
from datetime import date, timedelta

import numpy as np

import desksim

STRUCTURES = ("single_desk", "two_desks")
TREATMENTS = ("ignored", "cash", "marked", "hedged")
DESKS = {"trading": "Trading desk", "xva": "xVA desk"}

BLACK_SCHOLES = {"vol": 0.2}
MERTON = {
    "model": "merton",
    "vol": 0.2,
    "jump_intensity": 0.1,
    "jump_mean": -0.125,
    "jump_vol": 0.1,
}
STRESSED_MERTON = MERTON | {"jump_intensity": 0.2, "jump_mean": -0.4, "jump_vol": 0.2}
KOU = {"model": "kou", "vol": 0.16, "jump_intensity": 1}
KOU |= {"up_probability": 0.4, "up_rate": 10, "down_rate": 5}
HESTON = {"model": "heston", "variance": 0.04, "mean_variance": 0.04, "reversion": 1.5}
HESTON |= {"vol_of_vol": 0.5, "spot_vol_correlation": -0.7}
MODELS = {"black_scholes": BLACK_SCHOLES, "merton": MERTON, "kou": KOU, "heston": HESTON}

HEDGE_PUT = {"type": "put", "underlying": "ACME", "strike": 90, "maturity": 1.0}
PUT_HEDGE = {"policy": "jump", "options": [HEDGE_PUT]}
RISKLESS = {"hazard_rate": 0}


def trade(**terms):
    """The paper's call, with some terms changed."""
    call = {"type": "call", "underlying": "ACME", "strike": 95, "maturity": 1.0, "quantity": 100}
    return call | {"counterparty": "Client"} | terms


def paper(*, paths=20, steps=4, model=BLACK_SCHOLES, rate=0.1, stock=(), client=(), **tables):
    """The paper's case on a few paths and dates. `stock`, `client` and tables add to its own."""
    case = {
        "simulation": {"paths": paths, "steps_per_year": steps, "keep_paths": "all"},
        "market": {"rate": rate, "stocks": {"ACME": {"spot": 100} | model | dict(stock)}},
        "counterparties": {"Client": {"hazard_rate": 0.2, "recovery": 0.5} | dict(client)},
        "trades": [trade()],
        "bank": {"structure": "two_desks", "cva": "hedged"},
    }
    return changed(case, **tables)


def changed(table, **tables):
    """A copy with some tables merged in, at any depth. A list replaces the one before."""
    merged = copy.deepcopy(table)
    for key, value in tables.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = changed(merged[key], **value) if both else copy.deepcopy(value)
    return merged


def history(prices):
    """A `history` table with a price on each weekday from Monday 2 January 2006."""
    days = [date(2006, 1, 2) + timedelta(7 * (n // 5) + n % 5) for n in range(len(prices))]
    return {"dates": days, "prices": [float(price) for price in prices]}


def scenario_of(table):
    """The scenario, without its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", desksim.InputWarning)
        return desksim.Scenario.from_table(table)


def run_of(table):
    """A run on one core that passed its audit."""
    run = desksim.simulate(scenario_of(table), workers=1)
    assert run.summary["audit"] == {"passed": True, "findings": []}
    return run


def prices(run, asset="ACME"):
    """(date, path) of an asset's marks on the kept paths, NaN where nobody held it."""
    rows = run.marks[run.marks.asset == asset]
    table = np.full((run.summary["steps"] + 1, run.marks.path.max() + 1), np.nan)
    table[rows.step, rows.path] = rows.price
    return table


def flows(run, party, asset="cash", **where):
    """(date, path) of what a party gains of an asset, by the events that match `where`."""
    rows = run.events[run.events.asset == asset]
    for column, wanted in where.items():
        rows = rows[rows[column] == wanted]
    sign = (rows.receiver == party).to_numpy(float) - (rows.sender == party).to_numpy(float)
    table = np.zeros((run.summary["steps"] + 1, run.events.path.max() + 1))
    np.add.at(table, (rows.step, rows.path), sign * rows.amount.to_numpy())
    return table


def holdings(run, party, asset="cash"):
    """(date, path) of a party's balance at each close."""
    return flows(run, party, asset).cumsum(axis=0)


def profile(run, desk, metric):
    """The mean and the standard deviation over paths, on each date."""
    rows = run.profiles[(run.profiles.desk == desk) & (run.profiles.metric == metric)]
    return rows["mean"].to_numpy(), rows["std"].to_numpy()

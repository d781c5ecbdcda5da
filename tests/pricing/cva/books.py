"""The netting sets that the CVA tests share. Each faces one client, named Client."""

import numpy as np
from attrs import evolve

import desksim
from desksim.engine.plan import Plan
from desksim.pricing.cva.method import Wanted
from desksim.pricing.cva.regression import regress
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer
from desksim.pricing.workers import Workers

ACME = {"spot": 100, "vol": 0.2}
HESTON = {
    "spot": 100,
    "model": "heston",
    "variance": 0.04,
    "mean_variance": 0.04,
    "reversion": 1.5,
    "vol_of_vol": 0.5,
    "spot_vol_correlation": -0.7,
}
MERTON = ACME | {"model": "merton", "jump_intensity": 1, "jump_mean": -0.125, "jump_vol": 0.1}
CSA = {"threshold": 200, "margin_period_days": 14}
FUNDING = {"hazard_rate": 0.05, "recovery": 0.4, "borrow_spread": 0.01, "lend_spread": 0.005}


def trade(kind, strike, maturity, quantity, underlying="ACME"):
    terms = {"type": kind, "strike": strike, "maturity": maturity, "quantity": quantity}
    return terms | {"underlying": underlying, "counterparty": "Client"}


CALL = trade("call", 95, 1, 100)
NETTED = [CALL, trade("call", 110, 1, -150), trade("put", 90, 182 / 365, -80)]
TWO_STOCKS = {
    "trades": [CALL, trade("call", 50, 1, -150, "BOLT")],
    "stocks": {"ACME": ACME, "BOLT": {"spot": 50, "vol": 0.35}},
    "correlation": 0.5,
}


def random_hazard(correlation, vol=0.4):
    return {
        "stochastic_hazard": {"reversion": 0.5, "vol": vol, "correlation": {"ACME": correlation}}
    }


def scenario(
    trades,
    *,
    stocks=None,
    correlation=None,
    rate=0.1,
    client=None,
    steps=20,
    paths=10_000,
    **tables,
):
    simulation = {"paths": paths, "steps_per_year": steps, "keep_paths": 2}
    return desksim.Scenario(
        simulation=simulation | tables.pop("simulation", {}),
        market={"rate": rate, "stocks": stocks or {"ACME": ACME}, "correlation": correlation},
        counterparties={"Client": {"hazard_rate": 0.2, "recovery": 0.5} | (client or {})},
        trades=trades,
        **tables,
    )


def inception(trades, **terms):
    return Plan.of(scenario(trades, **terms)).prices.inception["Client"]


def regressed(plan):
    """The client's assessment by regression, even where a more exact way applies."""
    book, wanted = plan.prices.pricer.book, Wanted(exposures=True, greeks=True)
    found = regress(book, plan.world, lambda b: ModelValuer.of(b, tabulate), wanted, Workers())
    return found["Client"]


def profile(run, metric, desk="xva"):
    rows = run.profiles
    return rows[(rows.desk == desk) & (rows.metric == metric)].set_index("step")


def marks_along(plan, snapshots, cva=None):
    """The client's CVA on each date, with nobody defaulting."""
    pricer = plan.prices.pricer if cva is None else evolve(plan.prices.pricer, cvas={"Client": cva})
    standing = (changed_credit(each, defaulted=np.zeros(0, np.intp)) for each in snapshots)
    return [marks.valuations["Client CVA"] for _, marks in pricer.follow(standing)]


def changed_credit(market, **changes):
    return evolve(market, credit={"Client": evolve(market.credit["Client"], **changes)})


def miss(found, expected):
    """The root mean square of the error, over that of what is expected."""
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)

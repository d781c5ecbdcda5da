"""`desksim.value` against quadrature, QuantLib, ORE, closed forms and whole revaluations."""

import math
from functools import cache

import numpy as np
import pytest
from attrs import evolve

import desksim
from tests import rates

CLIENT = {"hazard_rate": 0.2, "recovery": 0.5}
NEVER_CALLED = {"threshold": 1e12, "margin_period_days": 30}
CSA = {"threshold": 200, "margin_period_days": 30, "opening_balance": "called"}


def option(kind, strike, quantity, maturity=1, **more):
    terms = {"type": kind, "strike": strike, "quantity": quantity, "maturity": maturity}
    return terms | {"underlying": "ACME", "counterparty": "Client"} | more


THREE = [option("call", 95, 100), option("call", 110, -150), option("put", 90, -80, 182 / 365)]


def scenario(trades=THREE, *, steps=12, stock=(), client=(), **tables):
    stocks = {
        "ACME": {"spot": 100} | dict(stock or {"vol": 0.2}),
        "BOLT": {"spot": 50, "vol": 0.35},
    }
    return desksim.Scenario(
        simulation={"steps_per_year": steps, "paths": 10},
        market={"rate": 0.1, "stocks": stocks, "correlation": 0.5},
        counterparties={"Client": CLIENT | dict(client)},
        trades=trades,
        **tables,
    )


@cache
def reference():
    return desksim.value(scenario(steps=365))


def risk(valuation, measure, kind):
    table = valuation.sensitivities
    return table[(table.measure == measure) & (table.kind == kind)]


def test_the_allocation_is_that_of_quadrature():
    assert list(reference().trades.cva) == pytest.approx([128.590, -89.427, -2.121], rel=1e-3)
    assert reference().trades.cva.sum() == pytest.approx(37.0431, rel=1e-4)


@pytest.mark.parametrize(
    ("trade", "added"), [(option("put", 100, 50), 16.221), (option("call", 100, -20), -17.799)]
)
def test_the_incremental_cva_is_that_of_quadrature(trade, added):
    charge = desksim.value(scenario(steps=365), add=[trade]).incremental
    assert charge["cva"] == pytest.approx(added, rel=1e-3)
    alone = 0.5 * (1 - math.exp(-0.2)) * max(charge["value"], 0)
    assert charge["standalone_cva"] == pytest.approx(alone)


@pytest.mark.parametrize(("kind", "amount"), [("delta", 0.388), ("vega", -2.83), ("cs01", 0.01661)])
def test_the_sensitivities_of_cva_are_those_of_quadrature(kind, amount):
    assert risk(reference(), "cva", kind).amount.item() == pytest.approx(amount, rel=3e-3)


def test_a_default_today_loses_the_value_and_releases_the_cva():
    jumps = [risk(reference(), each, "jump_to_default").amount.item() for each in ("value", "cva")]
    assert jumps == pytest.approx([-0.5 * 344.658, -37.0431], rel=1e-4)


def test_the_desks_hedge_the_deltas_of_value_and_cva():
    units = reference().hedges.set_index("desk").units
    assert units["trading"] == pytest.approx(-risk(reference(), "value", "delta").amount.item())
    assert units["xva"] == pytest.approx(0.388, rel=3e-3)


@pytest.mark.parametrize("row", rates.rows("swaps"), ids=lambda row: row["swap"])
def test_dv01_by_quote_is_quantlibs(row):
    name = row["swap"]
    book = desksim.Scenario(
        valuation_date=rates.today_of(name),
        simulation={"steps_per_year": 1},
        market=rates.market_table(name),
        counterparties={"Client": {"hazard_rate": 0}},
        trades=[rates.reference_swap(row)],
    )
    found = risk(desksim.value(book), "value", "dv01")
    found = {(r.name.replace(" ", ""), r.bucket): r.amount for r in found.itertuples()}
    own = [each for each in rates.rows("dv01") if each["swap"] == name]
    wanted = dict.fromkeys(found, 0.0)  # An ESTR swap does not depend on EURIBOR.
    wanted |= {(each["curve"], each["tenor"]): float(each["dv01"]) for each in own}
    assert found == pytest.approx(wanted, abs=1e-3 * abs(sum(wanted.values())))


def test_a_par_swap_keeps_its_rate_when_the_curve_is_bumped():
    book = rates.case(trades=[rates.swap(fixed_rate="par")], client={"hazard_rate": 0})
    annuity = sum(year * math.exp(-0.03 * year) for year in range(1, 11))
    wanted = 1e7 * 1e-4 * (10 * math.exp(-0.3) + math.expm1(0.03) * annuity)
    found = risk(desksim.value(desksim.Scenario(**book)), "value", "dv01").amount.item()
    assert found == pytest.approx(wanted, rel=1e-5)


def test_a_quote_between_the_runs_dates_has_its_dv01():
    """A floating leg that starts in a quarter is worth the notional's discount factor to then."""
    curve = {"zero_rates": dict.fromkeys(["3M", "6M", "1Y", "2Y"], 0.03)}
    book = rates.case(
        steps=1, trades=[rates.swap(start=0.25, maturity=2)], client={"hazard_rate": 0}
    )
    book = desksim.Scenario(**book | {"market": {"curve": curve}})
    found = risk(desksim.value(book), "value", "dv01").set_index("bucket").amount["3M"]
    assert found == pytest.approx(-1e7 * 1e-4 * 0.25 * math.exp(-0.03 * 0.25), rel=1e-6)


def test_three_swaps_share_their_cva_as_in_ore():
    trades = desksim.value(
        desksim.Scenario(**rates.case(steps=26, trades=rates.THREE_SWAPS))
    ).trades
    assert list(trades.cva / trades.cva.sum()) == pytest.approx([0.57, 0.19, 0.24], abs=0.015)


def on_own_desks(trades):
    names = [f"Desk {n}" for n in range(len(trades))]
    desks = [*({"name": name} for name in names), {"type": "xva"}]
    own = [trade | {"desk": name} for trade, name in zip(trades, names, strict=True)]
    return {"trades": own, "bank": {"desks": desks}}


WRONG_WAY = {"reversion": 0.5, "vol": 0.4, "correlation": {"ACME": 0.6}}
MERTON = {"model": "merton", "vol": 0.2, "jump_intensity": 1, "jump_mean": -0.1, "jump_vol": 0.1}
SWAPS = [*rates.THREE_SWAPS[:2], rates.swap(fixed_rate=0.025, start=0.3, maturity=6.3)]
SWAP_CSA = {"threshold": 100_000, "minimum_transfer": 50_000, "margin_period_days": 90}
SWAP_CSA |= {"opening_balance": 150_000}
BOOKS = {
    "collateral and jumps": (THREE, lambda **k: scenario(stock=MERTON, client={"csa": CSA}, **k)),
    "wrong way": (THREE, lambda **k: scenario(client={"stochastic_hazard": WRONG_WAY}, **k)),
    "swaps": (SWAPS, lambda **k: desksim.Scenario(**rates.case(client={"csa": SWAP_CSA}, **k))),
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_trade_gets_what_a_run_gives_a_desk_that_holds_it_alone(name):
    """The run marks each desk on each path. Both draw the same paths, so they agree closely."""
    trades, build = BOOKS[name]
    spread = build(**on_own_desks(trades))
    wanted = desksim.value(spread).desks.cva
    found = desksim.value(build(trades=trades)).trades.cva
    assert list(found) == pytest.approx(list(wanted), abs=1e-3 * wanted.abs().sum())


def test_the_desks_are_charged_what_a_run_charges_them():
    desks = ["Calls", "Calls", "Puts"]
    trades = [trade | {"desk": desk} for trade, desk in zip(THREE, desks, strict=True)]
    bank = {"desks": [{"name": "Calls"}, {"name": "Puts"}, {"type": "xva"}]}
    book = scenario(trades, client={"csa": CSA}, bank=bank | {"hazard_rate": 0.05, "recovery": 0.4})
    valuation, run = desksim.value(book), desksim.simulate(book, workers=1)
    journal = run.journal(path=0)
    charges = journal[(journal.memo == "CVA") & (journal.step == 0)]
    by_desk = valuation.trades.groupby("desk").cva.sum()
    assert dict(by_desk) == pytest.approx(dict(valuation.desks.set_index("desk").cva[:2]))
    assert sorted(by_desk.abs()) == pytest.approx(sorted(set(charges.amount.abs())))
    assert valuation.desks.dva.sum() == pytest.approx(run.summary["inception"]["dva"])


def test_simulated_sensitivities_meet_the_grids():
    """A threshold that is never reached changes nothing but the method."""
    exact = desksim.value(scenario()).sensitivities
    found = desksim.value(scenario(client={"csa": NEVER_CALLED})).sensitivities
    assert (found.stderr[found.measure == "cva"] > 0).all()
    assert (np.abs(found.amount - exact.amount) <= 4 * found.stderr + 1e-9).all()
    assert found.stderr[found.kind == "vega"].max() < 0.03 * 2.83


def test_a_simulated_charge_meets_the_grids_within_its_paired_error():
    new, bank = [option("call", 100, 1, 1.5)], {"hazard_rate": 0.05, "recovery": 0.4}
    exact = desksim.value(scenario(bank=bank), add=new).incremental
    simulated = desksim.value(scenario(bank=bank, client={"csa": NEVER_CALLED}), add=new)
    found = simulated.incremental
    assert abs(found["cva"] - exact["cva"]) < 4 * found["stderr"] < 0.05 * exact["cva"]
    assert abs(found["dva"] - exact["dva"]) < 4 * found["dva_stderr"]


def test_a_charge_allows_for_wrong_way_risk():
    """By brute force, the CVA of these calls is 178.6, and 149.0 with no correlation."""
    book = scenario(THREE[:1], steps=50, client={"stochastic_hazard": WRONG_WAY})
    charge = desksim.value(book, add=THREE[:1]).incremental
    assert abs(charge["cva"] - 178.6) < 4 * charge["stderr"] < 10


def test_the_books_collateral_does_not_cover_a_new_trade_that_stands_alone():
    def charge(balance):
        book = scenario(client={"csa": {"opening_balance": balance, "margin_period_days": 90}})
        return desksim.value(book, add=THREE[:1]).incremental

    held, none = charge(5_000), charge(0)
    assert held["standalone_cva"] == none["standalone_cva"]
    assert held["cva"] < none["cva"]


def test_a_charge_prices_only_the_netting_sets_that_it_joins(monkeypatch):
    from desksim.pricing.builder import PriceBuilder

    seen, priced = set(), PriceBuilder.priced
    monkeypatch.setattr(PriceBuilder, "priced", lambda b, s: seen.add(s.name) or priced(b, s))
    charge = desksim.value(scenario(), add=option("put", 100, 50, netting_set="New")).incremental
    assert seen == {"New"}
    assert charge["cva"] == charge["standalone_cva"] > 0


def test_a_bad_new_trade_is_named_by_its_place_among_the_new():
    with pytest.raises(desksim.InputError, match=r"add\[2\], counterparty"):
        desksim.value(scenario(), add=[THREE[0], THREE[1] | {"counterparty": "Nobody"}])


def test_shocks_are_left_out_with_a_warning():
    with pytest.warns(desksim.InputWarning, match="shocks: are left out"):
        shocked = desksim.value(scenario(shocks=[{"spot": {"ACME": -0.3}}]))
    assert shocked.netting_sets.equals(desksim.value(scenario()).netting_sets)


class Lognormal(desksim.Model):
    def diffusion_variance(self, variance):
        return 0.04

    def log_characteristic(self, u, time):
        return -0.02 * time * (1j * u + u * u)

    def step(self, variance, interval, normal, randomness):
        return 0.2 * interval**0.5 * normal - 0.02 * interval, None


def test_a_users_model_has_all_but_a_vega_and_is_told_so():
    built_in = scenario()
    stocks = built_in.market.stocks | {"ACME": desksim.Stock(spot=100, model=Lognormal())}
    with pytest.warns(desksim.InputWarning, match="no vega is given for .ACME"):
        found = desksim.value(
            evolve(built_in, market=evolve(built_in.market, stocks=stocks))
        ).sensitivities
    wanted = desksim.value(built_in).sensitivities.query("kind != 'vega'")
    assert list(found.amount) == pytest.approx(list(wanted.amount), rel=1e-3)

"""Banks with any number of trading desks, each hedging in its own way."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import desksim
from desksim.engine.plan import Plan
from desksim.pricing.cva.allocation import PATHS
from tests.cases import (
    HEDGE_PUT,
    MERTON,
    changed,
    flows,
    holdings,
    paper,
    profile,
    run_of,
    scenario_of,
    trade,
)

XVA = {"type": "xva"}


def bank_of(*desks, trades=None, **tables):
    """The paper's case, with its call on desk A and a sold call on desk B."""
    book = trades or [trade(desk="A"), trade(desk="B", strike=110, quantity=-120)]
    desks = [{"name": desk} if isinstance(desk, str) else desk for desk in desks]
    return paper(**tables) | {"trades": book, "bank": {"desks": desks}}


def allocated(table):
    shares = Plan.of(scenario_of(table)).prices.cva_shares["Client"]
    assert sum(shares.values()) == 1
    return shares


def test_the_shorthands_and_the_objects_give_the_same_run():
    costs, spreads = {"stock": 0.001, "cds": 0.0005}, {"borrow_spread": 0.02, "lend_spread": 0.01}
    short = run_of(paper(costs=costs, bank=spreads, hedging={"credit": "cds"}))
    desks = [desksim.TradingDesk(), desksim.XvaDesk(hedging=desksim.Hedging(credit="cds"))]
    objects = {
        "bank": desksim.Bank(desks=desks, treasury=desksim.Treasury(**spreads)),
        "exchange": desksim.Exchange(stock_cost=0.001),
        "clearing_house": desksim.ClearingHouse(cds_cost=0.0005),
    }
    pd.testing.assert_frame_equal(run_of(paper() | objects).events, short.events)


def test_a_desk_takes_what_its_hedging_leaves_out_from_the_shared_table():
    own = {"name": "B", "hedging": {"rebalance_every": 1}}
    table = bank_of(
        "A", own, XVA, hedging={"policy": "none", "rebalance_every": 2, "credit": "cds"}
    )
    scenario = scenario_of(table)
    for each in (scenario, desksim.Scenario.from_table(scenario.to_table())):
        desks = Plan.of(each).resolved.parties.desks.values()
        found = [(d.hedging.policy, d.hedging.rebalance_every, d.hedging.credit) for d in desks]
        assert found == [("none", 2, "warehouse"), ("none", 1, "warehouse"), ("none", 2, "cds")]


def test_a_policy_is_told_which_desk_asks():
    class OnlyA:
        def targets(self, risk):
            return {risk.stock: -risk.delta * (risk.desk == "A")}

    run = run_of(bank_of("A", "B", XVA, hedging={"policy": OnlyA()}))
    assert set(run.events.desk[run.events.kind == "hedge_rebalance"]) == {"A"}


def test_desks_with_different_models_each_hedge_as_they_would_alone():
    hedges = {"A": {"policy": "jump"}, "B": {"policy": "min_variance", "model": "black_scholes"}}
    shared = {"model": MERTON, "hedging": {"options": [HEDGE_PUT]}, "client": {"hazard_rate": 1}}
    table = bank_of(
        *({"name": name, "hedging": own} for name, own in hedges.items()), XVA, **shared
    )
    both = run_of(table)
    for booked, (name, own) in zip(table["trades"], hedges.items(), strict=True):
        alone = run_of(changed(paper(**shared), hedging=own, trades=[booked]))
        assert_allclose(both.terminal[name], alone.terminal.trading, atol=1e-8)


def test_without_an_xva_desk_each_desk_bears_its_own_sets_collateral_and_cds():
    book = [trade(desk="A"), trade(desk="B", strike=80, netting_set="Second")]
    shared = {"client": {"hazard_rate": 1, "csa": {"threshold": 900}}, "hedging": {"credit": "cds"}}
    run = run_of(bank_of("A", "B", trades=book, **shared))
    assert list(run.terminal) == ["path", "A", "B", "bank", "default_step"]
    for desk, own, other in (("A", "Client", "Second"), ("B", "Second", "Client")):
        assert holdings(run, desk, f"{own} collateral").any()
        assert not holdings(run, desk, f"{other} collateral").any()
        assert flows(run, desk, kind="cds_payout").any()


def test_the_statistics_of_five_desks_are_those_of_their_paths():
    names = "A", "B", "C", "D"
    book = [
        trade(desk=name, strike=90 + 5 * n, quantity=100 - 60 * n) for n, name in enumerate(names)
    ]
    run = run_of(bank_of(*names, XVA, trades=book, client={"hazard_rate": 1}))
    paths = pd.concat(run.explain(path=path) for path in range(20)).groupby(["desk", "step"])
    assert list(run.summary["desks"]) == [*names, "xva", "bank"]
    for metric in set(run.profiles.metric):
        means, stds = paths[metric].mean(), paths[metric].std()
        for desk in run.summary["desks"]:
            assert_allclose(profile(run, desk, metric), [means[desk], stds[desk]], atol=1e-7)


def test_bought_options_are_allocated_their_own_cva():
    shares = allocated(
        bank_of("A", "B", XVA, trades=[trade(desk="A"), trade(desk="B", quantity=300)])
    )
    assert shares == pytest.approx({"A": 0.25, "B": 0.75})


def forwards_allocation(strikes, quantities, times, rate=0.1, vol=0.2, hazard=0.2):
    """Of forwards that end together. The set is owed where the forward price is above K."""
    strike, times = np.dot(strikes, quantities) / sum(quantities), np.array(times)
    deviation, discount = vol * np.sqrt(times[1:]), np.exp(-rate * times[-1])
    d1 = np.log(100 / (discount * strike)) / deviation + deviation / 2
    defaults = -np.diff(np.exp(-hazard * times))
    parts = [
        quantity * defaults @ (100 * norm.cdf(d1) - discount * own * norm.cdf(d1 - deviation))
        for own, quantity in zip(strikes, quantities, strict=True)
    ]
    return np.array(parts) / sum(parts)


def standard_error_of_a_share(strikes, quantities, paths):
    """Of the first forward's, by the delta method on an independent simulation."""
    times = np.linspace(0, 1, 5)
    noise = np.random.default_rng(0).normal(0, 0.2 * 0.5, (paths, 4)).cumsum(axis=1)
    stock = 100 * np.exp(noise - 0.02 * times[1:])  # Discounted to inception.
    values = [q * (stock - k * np.exp(-0.1)) for k, q in zip(strikes, quantities, strict=True)]
    first, whole = (
        v * (sum(values) > 0) @ -np.diff(np.exp(-0.2 * times)) for v in (values[0], sum(values))
    )
    return np.std(first - first.mean() / whole.mean() * whole) / whole.mean() / paths**0.5


@pytest.mark.parametrize("is_simulated", [False, True])
def test_a_desk_that_offsets_another_is_allocated_a_negative_share(is_simulated):
    """A threshold that is never reached changes nothing, but calls for the simulation."""
    client = {"csa": {"threshold": 1e12}} if is_simulated else {}
    error = 3 * standard_error_of_a_share([100, 90], [100, -40], PATHS) if is_simulated else 1e-4
    book = [
        trade(desk="A", type="forward", strike=100),
        trade(desk="B", type="forward", strike=90, quantity=-40),
    ]
    expected = forwards_allocation([100, 90], [100, -40], np.linspace(0, 1, 5))
    assert expected[1] < 0
    shares = allocated(bank_of("A", "B", XVA, trades=book, client=client))
    assert list(shares.values()) == pytest.approx(list(expected), abs=error)


def test_collateral_is_allocated_with_the_value_that_called_for_it():
    book = [trade(desk="A", type="forward"), trade(desk="B", type="forward", quantity=-25)]
    csa = {"threshold": 100, "minimum_transfer": 300, "margin_period_days": 91}
    shares = allocated(bank_of("A", "B", XVA, trades=book, client={"csa": csa}))
    assert shares == pytest.approx({"A": 4 / 3, "B": -1 / 3})


def test_desks_that_offset_each_other_exactly_are_charged_nothing():
    run = run_of(bank_of("A", "B", XVA, trades=[trade(desk="A"), trade(desk="B", quantity=-100)]))
    assert_allclose(run.terminal.bank, 0, atol=1e-6)
    assert_allclose(flows(run, "xVA desk", kind="trade"), 0, atol=1e-6)


def test_each_desk_passes_on_its_share_and_the_stored_run_audits(tmp_path):
    run = run_of(bank_of("A", "B", XVA, client={"hazard_rate": 1}, simulation={"keep_paths": 9}))
    whole = run.summary["netting_sets"]["Client"]
    for desk, part in whole["desks"].items():
        assert_allclose(flows(run, "Client", memo="CVA", desk=desk)[0], -part["cva"])
    assert_allclose(flows(run, "xVA desk", memo="CVA")[0], whole["cva"])
    assert sum(part["value"] for part in whole["desks"].values()) == pytest.approx(whole["value"])
    run.save(tmp_path / "run")
    stored = desksim.load_run(tmp_path / "run")
    assert stored.audit().passed
    pd.testing.assert_frame_equal(stored.journal(path=15), run.journal(path=15))


def test_a_comparison_follows_each_cases_own_desks():
    named = {"name": "<b>B & co</b>"}
    book = [trade(desk="A"), trade(desk=named["name"], strike=110, quantity=-120)]
    central = scenario_of(bank_of("A", named, XVA, trades=book))
    slow = central.replace({"bank.desks[3].hedging.rebalance_every": 2})
    compared = desksim.compare([central, slow, scenario_of(paper())], workers=1)
    second, third = (case["desks"] for case in compared.summary["cases"][1:])
    assert second["A"]["std_diff"] == 0 != second["xva"]["std_diff"]
    assert third["trading"]["std_diff"] is None
    run = next(iter(compared.runs.values()))
    for page in (compared.report(), compared._repr_html_(), run.report(), run._repr_html_()):
        assert "<table" in page
        assert named["name"] not in page
    assert "&lt;b&gt;B &amp; co" in run._repr_html_()
    assert f"{named['name']}, case 2" in str(compared)


def test_a_book_that_names_desks_runs_on_one_with_a_warning_where_the_bank_lists_none():
    table = bank_of("A", "B") | {"bank": {}}
    with pytest.warns(desksim.InputWarning, match="name desks .'A', 'B'. that the bank does not"):
        scenario = desksim.Scenario.from_table(table)
    plain = scenario.replace({"trades[1].desk": None, "trades[2].desk": None})
    assert_array_equal(*(desksim.simulate(each, workers=1).terminal for each in (scenario, plain)))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            bank_of("A", "B"),
            r"trades\[2\].desk: puts the netting set 'Client' on 'B' as well as 'A'",
        ),
        (bank_of("A", "Bee", XVA), r"trades\[2\].desk: 'B' is not a trading desk"),
        (bank_of("A", "B", XVA, trades=[trade()]), r"trades\[1\].desk: is missing"),
        (bank_of("A", "B", "a", XVA), r"bank.desks\[3\].name: 'a' is the name of a desk"),
        (bank_of("A", "B", "Bank", XVA), "'Bank' has a meaning of its own"),
        (bank_of("A", "B", "Client", XVA), "counterparties.Client: is the name of a desk"),
        (bank_of("A", "B", XVA, XVA | {"name": "CVA"}), 'has 2 desks of type "xva"'),
        (bank_of(XVA), "has no trading desk"),
        (bank_of("A", "B", {"type": "cva"}), r"bank.desks\[3\].type: cannot be 'cva'"),
        (bank_of("A", "B", 7), r"bank.desks\[3\]: cannot be 7"),
        (changed(bank_of("A", "B", XVA), bank={"structure": "two_desks"}), "stands beside desks"),
        (
            bank_of({"name": "A", "hedging": {"credit": "cds"}}, "B", XVA),
            r"bank.desks\[1\].hedging.credit: has nothing to hedge",
        ),
        (
            bank_of("A", "B", XVA | {"hedging": {"policy": "jump"}}),
            r"bank.desks\[3\].hedging.options: is empty",
        ),
        (
            bank_of("A", "B", XVA | {"hedging": {"options": [HEDGE_PUT | {"underlying": "X"}]}}),
            r"bank.desks\[3\].hedging.options\[1\].underlying: 'X' is not in",
        ),
        (
            paper(costs={"stock": 0.01}, exchange={"stock_cost": 0.02}),
            "costs.stock: is 0.01, but exchange.stock_cost is 0.02",
        ),
    ],
)
def test_a_bank_that_cannot_run_is_refused_with_the_reason(table, words):
    with pytest.raises(desksim.InputError, match=words):
        scenario_of(table)

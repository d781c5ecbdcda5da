import csv
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import desksim
from desksim import InputError, InputWarning
from desksim.api import comparison as module
from desksim.api.cases import cases_of
from desksim.engine.contrast import why_unpaired
from desksim.hedging import POLICIES
from tests.cases import MERTON, RISKLESS, paper, run_of, scenario_of, trade
from tests.pages import ODD, assert_figures_are_those_of, assert_is_sound
from tests.report.run.runs import CASES

CREDIT = {"hedging.credit": ["warehouse", "cds"]}
BASE = paper(paths=1_000, steps=12, costs={"stock": 0.001, "cds": 0.001})


def compared(*tables, **options):
    return desksim.compare(map(scenario_of, tables), workers=1, **options)


@pytest.fixture(scope="module")
def cds():
    return compared(BASE, vary=CREDIT)


def test_a_case_is_the_run_of_its_scenario_and_differences_are_paired(cds):
    first, other = run_of(BASE), run_of(BASE | {"hedging": {"credit": "cds"}})
    row = cds.table.set_index(["case", "desk"]).loc["hedging.credit=cds", "xva"]
    change = other.terminal.xva - first.terminal.xva
    assert cds.runs["hedging.credit=cds"].summary == other.summary
    assert (row.mean_diff, row.mean_diff_stderr) == pytest.approx((change.mean(), change.sem()))
    assert row.std_diff == pytest.approx(other.terminal.xva.std() - first.terminal.xva.std())
    assert row.es_975 == pytest.approx(-other.terminal.xva.nsmallest(25).mean())
    costs = [each.summary["desks"]["xva"]["cost"] for each in (first, other)]
    assert row.cost_diff == pytest.approx(costs[1] - costs[0])
    assert cds.table.paired.all()


def test_the_error_of_a_cost_is_that_of_the_costs_in_the_log(cds):
    def paid(run):
        charges = run.events.query("kind == 'transaction_cost' and desk == 'xVA desk'")
        return charges.groupby("path").amount.sum()

    first, other = map(paid, cds.runs.values())
    row = cds.table.query("desk == 'xva'").iloc[1]
    assert row.cost_diff_stderr == pytest.approx((other - first).sem())


def test_the_error_of_unexplained_pnl_is_its_spread_over_many_seeds():
    seeds, vols = range(60), {"market.stocks.ACME.vol": [0.2, 0.3]}
    tables = (paper(paths=2_000, client=RISKLESS, simulation={"seed": seed}) for seed in seeds)
    banks = [compared(each, vary=vols).summary["cases"][1]["desks"]["bank"] for each in tables]
    spread = np.std([bank["pnl_unexplained_diff"] for bank in banks], ddof=1)
    error = np.mean([bank["pnl_unexplained_diff_stderr"] for bank in banks])
    assert spread == pytest.approx(error, rel=4 * (2 * len(seeds)) ** -0.5)


def test_each_case_has_its_cva():
    hazards = compared(paper(), vary={"counterparties.Client.hazard_rate": [0.05, 0.2]})
    expected = 0.5 * 1643.86 * -np.expm1([-0.05, -0.2])
    assert list(hazards.table.query("desk == 'bank'").cva) == pytest.approx(expected, abs=0.01)
    assert "=0.05 (CVA 40.09)" in str(hazards)


def test_cases_that_coincide_on_a_chart_share_a_tag():
    policies = compared(paper(), vary={"hedging.policy": ["delta", "none", "min_variance"]})
    assert [text.get_text() for text in policies.chart("cost_risk").axes[0].texts] == ["1, 3", "2"]


def test_a_desk_that_a_change_does_not_reach_differs_by_nothing(cds):
    rows = cds.table.query("desk == 'trading'").filter(like="_diff")
    assert rows.to_numpy() == pytest.approx(0, abs=1e-9)


def test_the_report_has_the_figures_and_names_the_safest_case(cds):
    page = assert_is_sound(cds.report())
    assert len(page.figures) > 60
    assert_figures_are_those_of(cds.summary, page)
    assert "Case 2 leaves the bank the least risk" in page.text("headline")
    assert "The standard deviation falls by" in page.text("headline")
    assert page.table("cases")["2. hedging.credit=cds"] == ["hedging.credit: cds", "148.99"]


def test_the_charts_have_a_point_or_a_line_for_each_case(cds):
    points = [line.get_xydata()[0] for line in cds.chart("cost_risk", desk="xva").axes[0].lines]
    assert np.array_equal(points, cds.table.query("desk == 'xva'")[["std", "cost"]])
    ends = [line.get_ydata()[-1] for line in cds.chart("total", statistic="std").axes[0].lines]
    assert ends == pytest.approx(cds.table.query("desk == 'bank'")["std"].tolist())
    with pytest.raises(InputError, match="Did you mean 'cost_risk'"):
        cds.chart("cost-risk")


def test_an_executor_gives_the_same_table_and_progress_runs_over_all_cases(cds):
    shares = []
    with ThreadPoolExecutor(2) as pool:
        again = desksim.compare(
            scenario_of(BASE), vary=CREDIT, executor=pool, progress=shares.append
        )
    assert again.table.equals(cds.table)
    assert shares == sorted(shares)
    assert shares[0] <= 0.5 < shares[-1] == 1


@pytest.mark.parametrize("order", [1, -1])
def test_across_structures_only_the_bank_has_differences(order):
    result = compared(paper(), vary={"bank.structure": ["single_desk", "two_desks"][::order]})
    second = result.table[result.table.case == list(result.runs)[1]].set_index("desk")
    assert second.mean_diff["bank"] == pytest.approx(0, abs=1e-8)
    assert second.mean_diff.drop("bank").isna().all()
    assert "the same as in case 1, on every path" in assert_is_sound(result.report()).text()


@pytest.mark.parametrize(
    ("key", "values", "reason"),
    [("seed", [1, 2], "seeds"), ("paths", [20, 30], "paths"), ("steps_per_year", [2, 3], "dates")],
)
def test_cases_on_other_paths_are_said_to_be(key, values, reason):
    with pytest.warns(InputWarning, match=f"not on the same paths .* {reason} differ"):
        result = compared(paper(), vary={f"simulation.{key}": values})
    assert result.table.query("desk == 'bank'").paired.tolist() == [True, False]
    page = assert_is_sound(result.report())
    assert f"{reason} differ" in page.text("headline")
    assert "runs on the same" not in page.text()


def test_other_names_draw_other_numbers_but_another_model_or_hazard_does_not():
    first, stock = scenario_of(paper()), {"spot": 100, "vol": 0.2}
    renamed = paper(trades=[trade(underlying="BOLT", counterparty="Other")]) | {
        "market": {"rate": 0.1, "stocks": {"BOLT": stock}},
        "counterparties": {"Other": {"hazard_rate": 0.2, "recovery": 0.5}},
    }
    assert why_unpaired(first, scenario_of(renamed)) == ["stocks", "counterparties' names"]
    assert why_unpaired(first, scenario_of(paper(model=MERTON, client=RISKLESS))) == []


def test_overlapping_windows_have_no_standard_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        result = compared(CASES["windows"](), vary={"hedging.policy": ["delta", "none"]})
    assert result.table.filter(like="stderr").isna().all(axis=None)
    assert result.table.std_diff.iloc[-1] > 0
    assert "±" not in assert_is_sound(result.report()).text()


def test_many_cases_of_one_path_give_a_sound_report():
    result = compared(paper(paths=1, steps=1), vary={"trades[1].strike": range(90, 107)})
    assert "Only the first 16 cases are drawn" in assert_is_sound(result.report()).text()


def test_a_grid_is_every_combination_for_every_scenario():
    scenarios = [scenario_of(BASE | {"name": name}) for name in "AB"]
    grid = {"market.rate": np.array([0.01, 0.02]), "hedging.risk_aversion": [None, 0.03]}
    cases = cases_of(scenarios, grid, {"simulation.seed": 7})
    assert list(cases)[:2] == [
        "A, market.rate=0.01, hedging.risk_aversion=unset",
        "A, market.rate=0.01, hedging.risk_aversion=0.03",
    ]
    assert [(s.name, s.market.rate, s.hedging.risk_aversion) for s in cases.values()] == [
        (name, rate, band) for name in "AB" for rate in (0.01, 0.02) for band in (None, 0.03)
    ]
    assert {each.simulation.seed for each in cases.values()} == {7}


def test_cases_of_one_name_are_all_kept():
    assert list(cases_of([scenario_of(paper(name="A"))] * 2, None, None)) == ["A", "A (2)"]


def test_a_policy_of_the_users_own_survives_a_change_beside_it():
    policy = POLICIES["delta"]
    scenario = scenario_of(paper() | {"hedging": {"policy": policy}})
    cases = cases_of(scenario, {"hedging.rebalance_every": [1, 2]}, None)
    assert all(each.hedging.policy is policy for each in cases.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to compare"),
        ({"vary": {"market.rate": np.linspace(0, 0.1, 65)}}, "65 cases, and the most is 64"),
        ({"vary": {"hedging.credit": "cds"}}, "Give a list of values"),
        ({"vary": ["hedging.credit"]}, "vary: .* Give a dict"),
        ({"vary": CREDIT, "overrides": {"hedging.credit": "cds"}}, "also set elsewhere"),
        ({"vary": {"hedging.credt": ["cds", "warehouse"]}}, r"^[^\n]*Did you mean 'credit'\?$"),
        ({"vary": {"market.stocks.ACME.vol": [0.2, -1, "x"]}}, r"vol=-1\.\)\n.*vol=x\.\)$"),
        ({"vary": CREDIT, "scenarios": BASE}, "scenarios: cannot hold"),
    ],
)
def test_every_case_is_checked_before_any_is_run(options, message, monkeypatch):
    monkeypatch.setattr(module, "run_scenario", lambda *_, **__: pytest.fail("A case was run."))
    with pytest.raises(InputError, match=message):
        desksim.compare(**{"scenarios": scenario_of(BASE)} | options)


def test_saved_names_stay_text_and_each_case_can_be_run_again(tmp_path):
    result = compared(paper(name="=1+1"), paper(name=ODD, rate=0.05))
    result.save(tmp_path)
    with (tmp_path / "comparison.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["case"] for row in rows} == {"'=1+1", ODD}
    assert [float(row["mean"]) for row in rows] == result.table["mean"].tolist()
    assert ODD in assert_is_sound((tmp_path / "report.html").read_text("utf-8")).text("headline")
    assert desksim.load_scenario(tmp_path / "case-2.toml") == result.runs[ODD].scenario


def test_printing_a_comparison_gives_its_cases_and_its_verdict(cds):
    lines = str(cds).splitlines()
    assert (lines[1], lines[-1]) == ("Case 2: hedging.credit=cds", "Every audit passed.")


def test_a_comparison_replaces_only_another(cds, tmp_path):
    cds.save(tmp_path / "earlier")
    cds.save(tmp_path / "earlier")
    with pytest.raises(InputError, match="desksim did not write it"):
        cds.save(tmp_path)
    run_of(paper(paths=1, steps=1)).save(tmp_path / "run")
    with pytest.raises(InputError, match="holds a run"):
        cds.save(tmp_path / "run")

"""The runs in `release_1/` were stored by release 1.0.0. Every later one opens them as they are."""

import math
from pathlib import Path

import pytest
from attrs import evolve
from pandas.testing import assert_frame_equal

import desksim
from desksim.engine import logs
from desksim.files.stored.folder import StoredRun
from tests.releases.store import CASES, HalfDelta

pytestmark = pytest.mark.filterwarnings("ignore::desksim.InputWarning")

FOLDER = Path(__file__).parent / "release_1"
NAMES = ["first", *CASES]
CORRECTED = {
    "collateral": "CVA regression and return of the last collateral",
    "regression": "CVA regression",
}
"""The runs whose results a correction has changed, each with what was corrected."""
UNCHANGED = [name for name in CASES if name not in CORRECTED]
CLOSE = {"rtol": 1e-9, "atol": 1e-6, "check_dtype": False}


@pytest.fixture
def without_simulation(monkeypatch):
    monkeypatch.setattr(logs, "Plan", None)


def cash_gained(journal, desk):
    cash = journal.query("asset == 'cash'")
    return cash.amount[cash.receiver == desk].sum() - cash.amount[cash.sender == desk].sum()


def assert_holds(now, then, place=""):
    """Every entry of a stored summary is still there. A later release may add others."""
    if isinstance(then, dict):
        for key in then.keys() - {"format_version", "versions", "warnings"}:
            assert_holds(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-6), place
    else:
        assert now == then, place


def test_the_results_are_read(without_simulation):
    run = desksim.load_run(FOLDER / "first")
    assert (run.summary["format_version"], run.summary["versions"]["desksim"]) == (1, "1.0.0")
    assert run.scenario.counterparties["Fund"].csa.threshold == 50
    client = run.summary["netting_sets"]["Client"]
    assert client["value"] == pytest.approx(1643.86, abs=0.005)  # By Black and Scholes.
    assert client["cva"] == pytest.approx(0.5 * (1 - math.exp(-1)) * client["value"])
    closing = run.profiles.query("step == 4 and desk == 'bank' and metric == 'wealth'")
    assert closing["mean"].item() == pytest.approx(run.terminal.bank.mean())
    assert set(run.exposures.netting_set) == {"Client", "Fund"}
    assert {"closeout", "cds_payout", "margin_call", "transaction_cost"} < set(run.events.kind)
    assert list(run.marks.query("step == 0 and asset == 'ACME'").price) == [100] * 4


@pytest.mark.parametrize("name", NAMES)
def test_a_run_audits_explains_and_draws_from_its_log_alone(name, without_simulation):
    run = desksim.load_run(FOLDER / name)
    assert run.audit() == desksim.Audit(paths=run.scenario.simulation.keep_paths)
    assert cash_gained(run.journal(path=2), "Trading desk") == pytest.approx(
        run.terminal.trading[2]
    )
    closing = run.explain(path=2).query("desk == 'bank'").total.iloc[-1]
    assert closing == pytest.approx(run.terminal.bank[2])
    assert "Trading desk" in run.diagram(path=1).svg


@pytest.mark.parametrize("name", NAMES)
def test_a_kept_path_has_a_story_and_prices(name, without_simulation):
    run = desksim.load_run(FOLDER / name)
    assert f"of {abs(run.terminal.bank[2]):,.2f}" in str(run.story(path=2))
    assert run.journal(path=2).price.notna().all()


def test_the_spread_of_the_full_change_is_said_to_be_missing():
    run = desksim.load_run(FOLDER / "first")
    assert "stored without the standard deviation of the change" in run.report()
    with pytest.raises(desksim.InputError, match="Run its scenario again"):
        run.chart("total_change", statistic="std")
    (line,) = run.chart("total_change", desk="bank").axes[0].lines
    assert line.get_ydata().sum() == pytest.approx(
        run.terminal.bank.mean() - run.explain().query("desk == 'bank'").total.iloc[0]
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_run_gives_its_report(name):
    assert "The books passed their audit" in desksim.load_run(FOLDER / name).report()


@pytest.mark.parametrize("name", [name for name in UNCHANGED if name != "policy"])
def test_a_path_that_was_not_kept_is_regenerated(name):
    run = desksim.load_run(FOLDER / name)
    gained = cash_gained(run.journal(path=11), "Trading desk")
    assert gained == pytest.approx(run.terminal.trading[11])


@pytest.mark.parametrize("name", CORRECTED)
def test_a_path_that_a_correction_changed_is_refused_with_the_reason_and_a_remedy(name):
    reason = f"format 1, by a release whose .*{CORRECTED[name]}.* since been corrected"
    with pytest.raises(
        desksim.RunError, match=f"{reason}.* 3 kept paths .* run its scenario again"
    ):
        desksim.load_run(FOLDER / name).journal(path=11)


@pytest.mark.parametrize("name", CORRECTED)
def test_a_correction_leaves_the_value_and_the_defaults_as_they_were(name):
    then = desksim.load_run(FOLDER / name)
    now = desksim.simulate(then.scenario, workers=1)
    on_its_dates = now.terminal.default_step.where(lambda step: step <= then.summary["steps"], -1)
    assert list(on_its_dates) == list(then.terminal.default_step)
    assert now.summary["inception"]["value"] == pytest.approx(then.summary["inception"]["value"])


def test_a_run_with_collateral_is_read_on_the_dates_that_it_had():
    then = desksim.load_run(FOLDER / "collateral")
    assert then.summary["steps"] == then.explain(path=0).step.max() == 6
    assert desksim.simulate(then.scenario, workers=1).summary["steps"] == 7


@pytest.mark.parametrize(
    ("name", "changes", "correction"),
    [
        ("heston", {"hedging.rebalance_every": 2}, "rebalancing at an expiry"),
        ("cds", {"counterparties.Client.csa": {}}, "CDS hedge under collateral"),
    ],
)
def test_a_corrected_hedge_is_named_where_it_bears_on_a_path(name, changes, correction):
    """The stored results stand in for those of a run that had these settings."""
    stored = StoredRun.open(FOLDER / name)
    regenerator = logs.Regenerator(stored.scenario.replace(changes), stored.results)
    with pytest.raises(desksim.RunError, match=f"{correction}.* since been corrected"):
        regenerator.of_path(11)


def test_a_users_policy_is_named_when_a_path_needs_it():
    with pytest.raises(desksim.InputError, match="HalfDelta was written in Python"):
        desksim.load_run(FOLDER / "policy").journal(path=11)


@pytest.mark.parametrize("name", UNCHANGED)
def test_its_scenario_gives_the_same_numbers_and_the_same_journal(name):
    then = desksim.load_run(FOLDER / name)
    scenario = then.scenario
    if name == "policy":
        scenario = evolve(scenario, hedging=desksim.Hedging(policy=HalfDelta()))
    now = desksim.simulate(scenario, workers=1)
    assert_holds(now.summary, then.summary)
    profiles = now.profiles[now.profiles.metric.isin(then.profiles.metric)]
    assert_frame_equal(profiles.reset_index(drop=True), then.profiles, **CLOSE)
    for table in ("terminal", "exposures", "events", "marks"):
        assert_frame_equal(getattr(now, table), getattr(then, table), obj=table, **CLOSE)

"""`format_1` is a run that release 1.0.0 stored. Every later release must open it as it is."""

import math
from pathlib import Path

import pytest

import desksim
from desksim.engine import logs


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(logs, "Plan", None)  # So nothing can be simulated.
    return desksim.load_run(Path(__file__).parent / "format_1")


def test_its_results_are_read(run):
    assert (run.summary["format_version"], run.summary["versions"]["desksim"]) == (1, "1.0.0")
    assert run.scenario.counterparties["Fund"].csa.threshold == 50
    client = run.summary["netting_sets"]["Client"]
    assert client["value"] == pytest.approx(1643.86, abs=0.005)  # By Black and Scholes.
    assert client["cva"] == pytest.approx(0.5 * (1 - math.exp(-1)) * client["value"])
    closing = run.profiles.query("step == 4 and desk == 'bank' and metric == 'wealth'")
    assert closing["mean"].item() == pytest.approx(run.terminal.bank.mean())
    assert set(run.exposures.netting_set) == {"Client", "Fund"}


def test_its_log_passes_the_audit(run):
    assert {"closeout", "cds_payout", "margin_call", "transaction_cost"} < set(run.events.kind)
    assert run.audit() == desksim.Audit(paths=4)


def test_its_paths_can_be_followed(run):
    cash = run.journal(path=3).query("asset == 'cash'")
    gained = (
        cash.amount[cash.receiver == "xVA desk"].sum()
        - cash.amount[cash.sender == "xVA desk"].sum()
    )
    assert gained == pytest.approx(run.terminal.xva[3])
    assert list(run.marks.query("step == 0 and asset == 'ACME'").price) == [100] * 4
    assert "Clearing house" in run.diagram(at="default").svg
    assert "The books passed their audit" in run.report()

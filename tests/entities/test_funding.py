"""Repo and FVA on the books: who is charged, who pays the treasury, and what is left."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import desksim
from desksim.entities import Treasury
from tests import rates
from tests.cases import (
    RISKLESS,
    STRUCTURES,
    changed,
    flows,
    holdings,
    paper,
    prices,
    profile,
    run_of,
    scenario_of,
    trade,
)

FUNDED = {"borrow_spread": 0.01, "lend_spread": 0.01, "repo_spread": 0}
UNEQUAL = FUNDED | {"lend_spread": 0.002}
FEW = {"keep_paths": 1, "regression_paths": 2_500}
CALL = 1643.8644


def with_fva(table, treatment):
    return run_of(changed(table, bank={"fva": treatment}))


def wealth(run, desk="bank"):
    return run.summary["desks"][desk]["terminal_wealth"]


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_papers_call_loses_its_funding_unless_fva_is_charged(structure):
    """It loses V exp(rT) (exp(sT) − 1), and FVA is V (1 − exp(−sT))."""
    bank = FUNDED | {"structure": structure}
    table = paper(paths=20_000, steps=50, client=RISKLESS, bank=bank, simulation=FEW)
    ignored, charged = with_fva(table, "ignored"), with_fva(table, "cash")
    assert wealth(ignored)["mean"] == pytest.approx(-18.259, abs=3 * wealth(ignored)["stderr"])
    assert wealth(charged)["mean"] == pytest.approx(0, abs=3 * wealth(charged)["stderr"])
    assert wealth(charged)["mean"] - wealth(ignored)["mean"] == pytest.approx(18.259, abs=1e-3)
    assert charged.summary["inception"]["fva"] == pytest.approx(CALL * -math.expm1(-0.01))
    assert "fva" not in ignored.summary["inception"]


def test_with_hedges_on_repo_the_funding_line_costs_what_fca_says():
    call = trade(strike=100, quantity=1000)
    spreads = {"borrow_spread": 0.01, "lend_spread": 0.01}
    table = paper(paths=2_000, steps=25, rate=0.03, client=RISKLESS, trades=[call], bank=spreads)
    without = run_of(table := changed(table, simulation=FEW)).summary
    assert without["desks"]["bank"]["attribution"]["funding"] > 400
    assert "funding" not in without
    (warning,) = without["warnings"]
    assert warning.startswith("bank.repo_spread")
    assert "FCA" in warning
    on_repo = run_of(changed(table, bank={"repo_spread": 0})).summary
    paid, fca = on_repo["funding"]["unsecured"], on_repo["inception"]["fca"]
    assert fca == pytest.approx(94.13, abs=0.01)
    assert paid["mean"] == pytest.approx(fca, abs=3 * paid["stderr"])
    assert on_repo["desks"]["bank"]["attribution"]["funding"] == pytest.approx(-fca, rel=0.06)
    assert on_repo["warnings"] == []


BOOKS = {
    "the call with defaults": paper(paths=4_000, steps=25),
    "a swap in the money": rates.case(paths=2_000, trades=[rates.swap(fixed_rate=0.015)]),
    "a collateralised set": paper(
        paths=4_000,
        steps=26,
        client={"csa": {"threshold": 1_000, "margin_period_days": 14}},
        trades=[trade(), trade(type="put", quantity=-60, maturity=0.5)],
    ),
}


@pytest.mark.parametrize("book", BOOKS)
def test_charging_fva_removes_nine_tenths_of_the_funding_loss(book):
    """The loss is against the same paths with no spreads."""
    table = changed(BOOKS[book], simulation=FEW)
    key = "discounted_mean" if "swap" in book else "mean"
    free, funded = wealth(run_of(table))[key], changed(table, bank=FUNDED)
    loss, left = (free - wealth(with_fva(funded, each))[key] for each in ("ignored", "hedged"))
    assert abs(left) < 0.1 * loss


@pytest.mark.parametrize("book", BOOKS)
def test_hedging_fva_lowers_the_volatility_of_the_xva_desks_pnl(book):
    table = changed(BOOKS[book], simulation=FEW | {"paths": 500}, bank=UNEQUAL)
    table = changed(table, counterparties={"Client": RISKLESS})
    marked, hedged = (with_fva(table, e).summary["desks"]["xva"] for e in ("marked", "hedged"))
    for figure in ("pnl", "total_change", "terminal_wealth"):
        assert hedged[figure]["std"] < 0.5 * marked[figure]["std"], figure


@pytest.mark.parametrize("book", BOOKS)
def test_so_it_does_beside_a_hedged_cva_once_the_defaults_are_set_apart(book):
    table = changed(BOOKS[book], simulation=FEW | {"paths": 1_000}, bank=FUNDED)
    metric = "waterfall_rates" if "swap" in book else "waterfall_spot"
    marked, hedged = (
        np.linalg.norm(profile(with_fva(table, each), "xva", metric)[1])
        for each in ("marked", "hedged")
    )
    assert hedged < marked


def test_repo_is_paid_on_the_hedge_and_the_unsecured_spread_on_the_rest():
    run = run_of(paper(client=RISKLESS, bank=UNEQUAL | {"repo_spread": 0.003}))
    desk, growth = "Trading desk", math.exp(0.1 / 4)
    shares = (holdings(run, desk, "ACME") * prices(run))[:-1]
    rest = holdings(run, desk)[:-1] + shares
    assert_allclose(flows(run, desk, kind="repo")[1:], -shares * growth * math.expm1(0.003 / 4))
    spread = np.where(rest > 0, 0.002, 0.01)
    assert_allclose(flows(run, desk, kind="funding")[1:], rest * growth * np.expm1(spread / 4))


def test_the_xva_desk_takes_the_charge_and_pays_for_the_trade():
    run = with_fva(paper(client=RISKLESS, bank=FUNDED), "marked")
    fva = CALL * -math.expm1(-0.01)
    assert_allclose(flows(run, "Client", memo="FVA")[0], -fva)
    assert_allclose(flows(run, "Trading desk", memo="FVA"), 0)
    assert_allclose(flows(run, "xVA desk", memo="FVA")[0], fva)
    first = (fva - CALL) * math.exp(0.1 / 4) * math.expm1(0.01 / 4)
    assert_allclose(flows(run, "xVA desk", kind="funding")[1], first)
    assert_allclose(flows(run, "Trading desk", kind="funding")[1], 0, atol=1e-9)
    assert "FVA 16.36" in run.diagram(path=0, at="inception").svg


def test_funding_nets_across_netting_sets_and_fva_does_not(tmp_path):
    """One set's premium pays for the other's, so nothing is borrowed but both are priced."""
    book = [trade(), trade(quantity=-100, netting_set="Sold")]
    table = paper(paths=2_000, client=RISKLESS, trades=book, bank=UNEQUAL, simulation=FEW)
    run = with_fva(table, "hedged")
    costs, fva = run.summary["funding"], run.summary["inception"]["fva"]
    assert fva == pytest.approx(CALL * (math.expm1(-0.002) - math.expm1(-0.01)))
    assert costs["standalone"]["mean"] == pytest.approx(fva, abs=3 * costs["standalone"]["stderr"])
    assert costs["netting"]["mean"] == pytest.approx(-costs["standalone"]["mean"])
    run.save(tmp_path / "run")
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "FVA charged" in page
    assert "FVA prices each netting set by itself" in page
    equal = with_fva(changed(table, bank=FUNDED), "cash").summary["funding"]
    assert equal["netting"]["mean"] == pytest.approx(0, abs=1e-9)


def test_a_stored_run_with_fva_across_desks_audits_from_its_log(tmp_path):
    book = [trade(desk="A"), trade(desk="B", type="put", quantity=-300)]
    table = paper(trades=book)
    desks = [{"name": "A"}, {"name": "B"}, {"type": "xva"}]
    table["bank"] = UNEQUAL | {"repo_spread": 0.001, "fva": "hedged", "desks": desks}
    run_of(table).save(tmp_path / "run")
    assert desksim.load_run(tmp_path / "run").audit().passed
    assert "FVA is shared" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["repo", "funding"])
def test_the_audit_misses_no_payment_to_the_treasury(monkeypatch, kind):
    sound = Treasury.accrue

    def forgetful(self, today):
        return (e for e in sound(self, today) if (e.kind, e.desk) != (kind, "xVA desk"))

    monkeypatch.setattr(Treasury, "accrue", forgetful)
    table = paper(bank=FUNDED | {"repo_spread": 0.002, "fva": "hedged"})
    (first, *_) = desksim.simulate(scenario_of(table), workers=1).summary["audit"]["findings"]
    assert f"the {kind} event on cash for the xVA desk is missing" in first


def test_a_repo_spread_of_zero_is_a_term_like_any_other():
    on_the_treasury = run_of(paper(bank={"treasury": FUNDED}))
    assert wealth(on_the_treasury) == wealth(run_of(paper(bank=FUNDED)))
    with pytest.raises(desksim.InputError, match="Keep one of the two"):
        scenario_of(paper(bank={"repo_spread": 0, "treasury": {"repo_spread": 0.001}}))


def test_fva_without_a_spread_is_zero_and_says_so():
    summary = with_fva(paper(), "hedged").summary
    assert summary["inception"]["fva"] == 0
    assert summary["warnings"][0].startswith("bank.fva")

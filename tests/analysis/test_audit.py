"""Books broken on purpose. The audit must fail, and name the event."""

import math

import numpy as np
import pyarrow as pa
import pytest
from attrs import evolve

import desksim
from desksim.analysis.review import audit_of
from desksim.engine.blocks import statistics_of
from desksim.engine.plan import Plan
from desksim.entities import ClearingHouse, Counterparty, Exchange, Treasury, XvaDesk
from desksim.ledger.events import EVENTS
from desksim.scenario.settings import with_setting
from tests import rates
from tests.cases import HEDGE_PUT, MERTON, RISKLESS, changed, paper, run_of, scenario_of, trade
from tests.traces import trace_of

BUSY = paper(
    paths=6,
    steps=6,
    model=MERTON,
    stock={"dividend_yield": 0.02},
    client={"hazard_rate": 1},
    trades=[trade(strike=60), trade(strike=70, maturity=0.5)],
    hedging={"policy": "jump", "options": [HEDGE_PUT | {"strike": 140}], "credit": "cds"},
    costs={"stock": 0.001, "option": 0.01, "cds": 0.0005},
    bank={"borrow_spread": 0.02, "lend_spread": 0.01},
)
SECURED = paper(paths=2, client=RISKLESS | {"csa": {"threshold": 100}})
SWAPS = rates.case(
    paths=2, steps=2, client=RISKLESS, trades=[rates.swap(maturity=2.5)], costs={"swap": 1e-4}
)


def first_finding(table=BUSY):
    """Of the busy case, with entities that may be on other terms than its own."""
    plan = Plan.of(scenario_of(table))
    audit = statistics_of(evolve(plan, terms=Plan.of(scenario_of(BUSY)).terms), range(6)).audit
    assert not audit.passed
    assert "FAILED" in str(audit)
    return audit.findings[0]


def skipping(monkeypatch, entity, phase, kind, step):
    """Make an entity forget one kind of event on one date."""
    sound = getattr(entity, phase)

    def forgetful(self, today):
        return (each for each in sound(self, today) if (each.kind, today.step) != (kind, step))

    monkeypatch.setattr(entity, phase, forgetful)


@pytest.mark.parametrize(
    ("entity", "phase", "kind", "step"),
    [
        (Treasury, "accrue", "interest", 2),
        (Treasury, "accrue", "funding", 2),
        (Exchange, "accrue", "dividend", 4),
        (ClearingHouse, "accrue", "cds_premium", 3),
        (Counterparty, "settle", "settlement", 3),
        (Exchange, "settle", "settlement", 6),
        (ClearingHouse, "settle", "settlement", 6),
        (XvaDesk, "settle", "settlement", 6),
    ],
)
def test_a_dropped_payment_is_named_with_its_date(monkeypatch, entity, phase, kind, step):
    skipping(monkeypatch, entity, phase, kind, step)
    finding = first_finding()
    assert (finding.kind, finding.step) == (kind, step)
    assert "missing" in finding.message


def test_a_fill_at_yesterdays_price_is_named(monkeypatch):
    sound, seen = Exchange.fill, {}

    def stale(self, desk, asset, units, today):
        fill = sound(self, desk, asset, units, today)
        seen[asset, today.step] = fill.price.copy()
        return evolve(fill, price=seen[asset, 2]) if today.step == 3 else fill

    monkeypatch.setattr(Exchange, "fill", stale)
    finding = first_finding()
    assert (finding.kind, finding.step) == ("hedge_rebalance", 3)
    assert "ACME for the Trading desk" in finding.message


@pytest.mark.parametrize(
    ("key", "value", "kind"),
    [
        ("bank.borrow_spread", 0.01, "funding"),
        ("market.rate", 0.1001, "interest"),
        ("costs.stock", 0.0011, "transaction_cost"),
        ("costs.option", 0, "transaction_cost"),
        ("costs.cds", 0.001, "transaction_cost"),
    ],
)
def test_an_entity_on_the_wrong_terms_is_named_by_its_event(key, value, kind):
    assert first_finding(with_setting(BUSY, key, value)).kind == kind


def test_a_closeout_at_the_wrong_recovery_is_named():
    wrong = with_setting(BUSY, "counterparties.Client.recovery", 0.501)
    assert first_finding(wrong).kind == "closeout"


def test_a_cds_that_pays_too_much_is_named(monkeypatch):
    sound = ClearingHouse.close_out

    def generous(self, today):
        return (evolve(each, protection=1.2 * each.protection) for each in sound(self, today))

    monkeypatch.setattr(ClearingHouse, "close_out", generous)
    assert first_finding().kind == "cds_payout"


def test_cash_that_appears_without_a_posting_is_found(monkeypatch):
    def forge(self, today):
        today.ledger.balance("Exchange", "cash")[2] += 1
        return ()

    monkeypatch.setattr(Treasury, "hedge", forge)
    finding = first_finding()
    assert finding.path == 2
    assert "the sum of all parties' cash is 7" in finding.message


def test_a_trading_desk_that_is_not_made_whole_is_found(monkeypatch):
    monkeypatch.setattr(XvaDesk, "_make_whole", lambda self, claim, today: ())
    assert first_finding().kind == "protection_claim"


def test_a_failed_audit_reaches_the_summary(monkeypatch):
    skipping(monkeypatch, Treasury, "accrue", "interest", 2)
    audit = desksim.simulate(scenario_of(paper()), workers=1).summary["audit"]
    assert not audit["passed"]
    assert audit["findings"][0].startswith("path 0, step 2: the interest event")


def test_a_price_that_is_not_finite_stops_the_run(monkeypatch):
    sound = Exchange.fill
    monkeypatch.setattr(
        Exchange, "fill", lambda *order: evolve(sound(*order), price=np.full(20, np.nan))
    )
    with pytest.raises(desksim.RunError, match="Step 0: the hedge_rebalance of ACME"):
        desksim.simulate(scenario_of(paper()), workers=1)


@pytest.fixture(scope="module")
def traces():
    alone = changed(BUSY, bank={"structure": "single_desk", "cva": "cash"})
    funded = changed(BUSY, bank={"repo_spread": 0.003, "fva": "hedged"})
    return [trace_of(table) for table in (BUSY, alone, funded, SECURED, SWAPS)]


def audit_with(trace, rows):
    """Of a log with these rows in place of its events."""
    events = pa.Table.from_pylist(rows, trace.log.events.schema)
    terminal = {key: figures["wealth"][-1] for key, figures in trace.figures.items()}
    return audit_of(trace.plan.terms, [evolve(trace.log, events=events)], terminal)


def sorts_of_row(trace, kind):
    """The position of the largest transfer of each sort among the events of a kind.

    A CDS or a swap at par is free, so a fill of any size is fair. Only its cost would show an edit.
    """
    rows = sorted(enumerate(trace.transfers), key=lambda pair: pair[1]["amount"])
    at_par = [
        ("hedge_rebalance", asset, 0)
        for asset in ("Client CDS", *(f"overnight swap {n}Y" for n in (1, 2, 3)))
    ]
    rows = [(n, r) for n, r in rows if (r["kind"], r["subject"], r["step"]) not in at_par]
    sorts = {(r["desk"], r["memo"], r["asset"]): n for n, r in rows if r["kind"] == kind}
    return sorts.values()


def with_change(trace, position, **change):
    return [row | change if n == position else row for n, row in enumerate(trace.transfers)]


def test_the_logs_pass_as_they_were_written(traces):
    assert all(audit_with(trace, trace.transfers).passed for trace in traces)


@pytest.mark.parametrize("kind", dict.fromkeys(event.kind for event in EVENTS))
def test_an_edited_amount_in_a_log_is_named_by_path_date_and_event(traces, kind):
    edits = [(trace, position) for trace in traces for position in sorts_of_row(trace, kind)]
    assert edits
    for trace, position in edits:
        row = trace.transfers[position]
        audit = audit_with(trace, with_change(trace, position, amount=1.001 * row["amount"]))
        assert not audit.passed, row
        found = audit.findings[0]
        place = found.path, found.step, found.event, found.kind
        assert place == (row["path"], row["step"], row["event"], kind), (row, found)


@pytest.mark.parametrize("kind", dict.fromkeys(event.kind for event in EVENTS))
def test_an_event_cut_out_of_a_log_fails_its_path(traces, kind):
    trace = next(each for each in traces if sorts_of_row(each, kind))
    row = trace.transfers[max(sorts_of_row(trace, kind))]
    rest = [r for r in trace.transfers if (r["path"], r["event"]) != (row["path"], row["event"])]
    assert {finding.path for finding in audit_with(trace, rest).findings} == {row["path"]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"amount": math.nan}, "no finite amount"),
        ({"amount": math.inf}, "no finite amount"),
        ({"kind": "gift"}, "'gift', which the run does not know"),
        ({"desk": "Back office"}, "'Back office', which the run does not know"),
        ({"receiver": "Client", "sender": "Treasury"}, "its cash is 0"),
        ({"step": 99}, "has no marks"),
    ],
)
def test_nonsense_in_a_log_is_a_finding(traces, change, words):
    position = next(iter(sorts_of_row(traces[0], "interest")))
    audit = audit_with(traces[0], with_change(traces[0], position, **change))
    assert words in audit.findings[0].message


def test_a_result_that_the_log_does_not_lead_to_is_found(traces):
    trace = traces[0]
    terminal = {key: figures["wealth"][-1].copy() for key, figures in trace.figures.items()}
    terminal["xva"][3] += 0.001
    (finding,) = audit_of(trace.plan.terms, [trace.log], terminal).findings
    assert finding.path == 3
    assert "xVA desk's terminal wealth" in finding.message


def test_the_rounding_of_huge_payoffs_that_pass_through_a_desk_is_no_finding():
    run = run_of(paper(stock={"drift": 25}, client={"hazard_rate": 1}, hedging={"credit": "cds"}))
    assert run.events.amount.max() > 1e14
    assert run.audit().passed

"""A user's own entities, events and model, written with public names alone."""

import dataclasses
import subprocess
import sys

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import desksim
from desksim.events import Closeout, HedgeRebalance, Payment, TransactionCost
from desksim.models.stocks.model import Jumps
from tests.cases import flows, holdings, paper, prices, run_of, scenario_of
from tests.cli.commands import desksim_says
from tests.own_classes import Broker, Commission, LevyingTreasury, OneJump
from tests.pictures import arrows

ONE_JUMP = OneJump(vol=0.2, intensity=2, size=-0.1)


def with_entities(*entities, **tables):
    return paper(**tables) | {"entities": list(entities)}


def simulate(table):
    return desksim.simulate(scenario_of(table), workers=1)


@pytest.fixture(scope="module")
def brokered():
    return run_of(with_entities(Broker(rate=0.002)))


def test_a_commission_costs_the_desks_what_the_same_rate_at_the_exchange_would(brokered):
    at_the_exchange = run_of(paper(costs={"stock": 0.002}))
    for desk in ("trading", "xva", "bank"):
        assert_allclose(brokered.terminal[desk], at_the_exchange.terminal[desk], atol=1e-9)
        paid = brokered.summary["desks"][desk]["attribution"]["commissions"]
        assert paid == pytest.approx(-at_the_exchange.summary["desks"][desk]["cost"])
        assert paid < 0


def test_a_users_event_shows_in_the_journal_the_diagram_the_explain_and_the_report(brokered):
    journal = brokered.journal(path=1)
    fees = journal[journal.kind == "commission"]
    assert set(journal.kind[journal.event.isin(fees.cause)]) == {"hedge_rebalance"}
    explained = brokered.explain(path=1).query("desk == 'bank'").attribution_commissions
    assert explained.sum() == pytest.approx(-fees.amount.sum())
    to_broker = {a.tail for a in arrows(brokered.diagram(at=0).dot) if a.head == "Broker"}
    assert to_broker == {"Trading desk", "xVA desk"}
    assert '<td class="words">Commissions</td>' in brokered.report()
    assert "Equity:Broker" in brokered.beancount()
    assert brokered.chart("attribution_commissions").axes


def test_another_run_knows_nothing_of_that_event(brokered):
    assert "commissions" not in run_of(paper()).summary["desks"]["bank"]["attribution"]


def test_classes_defined_in_a_function_run_on_workers():
    class Local(Broker):
        rebate: float = 0.0

    scenario = scenario_of(with_entities(Local(), paths=10_000, simulation={"keep_paths": 0}))
    one, two = (desksim.simulate(scenario, workers=workers) for workers in (1, 2))
    assert_array_equal(one.terminal.bank, two.terminal.bank)


def test_a_subclass_of_the_treasury_acts_and_the_verdict_names_the_rules_not_applied():
    treasury = LevyingTreasury(levy=12, borrow_spread=0.01)
    run = simulate(paper(bank={"treasury": treasury}))
    assert_allclose(flows(run, "xVA desk", kind="levy")[1:], -3)
    assert flows(run, "xVA desk", kind="funding").min() < 0
    words = "the amounts of interest and funding, since LevyingTreasury replaces Treasury"
    assert run.summary["audit"] == {"passed": True, "findings": [], "not_applied": [words]}
    assert all(words in said for said in (str(run), str(run.audit()), run.report()))


def test_a_client_with_a_recovery_of_its_own_is_not_held_to_the_scenarios():
    class Stubborn(desksim.Counterparty):
        def close_out(self, today):
            for closeout in super().close_out(today):
                yield attrs.evolve(closeout, proceeds=0 * closeout.proceeds)

    table = paper() | {"counterparties": {"Client": Stubborn(hazard_rate=1, recovery=0.5)}}
    run, usual = simulate(table), run_of(paper(client={"hazard_rate": 1}))
    assert run.audit().passed
    assert run.summary["defaults"]["mean_loss"] == pytest.approx(
        2 * usual.summary["defaults"]["mean_loss"]
    )
    assert_allclose(run.terminal.trading, usual.terminal.trading, atol=1e-9)


def test_a_desk_of_ones_own_trades_through_the_exchange():
    class Static(desksim.TradingDesk):
        shares: float

        def hedge(self, today):
            wanted = 0 if today.is_last else -self.shares
            order = wanted - today.balance(self.name, "ACME")
            yield today.exchange.fill(self.name, "ACME", order, today)

    table = paper(costs={"stock": 0.01}) | {"bank": {"desks": [Static("Static", shares=70)]}}
    run = simulate(table)
    assert run.audit().passed
    assert_array_equal(holdings(run, "Static", "ACME")[:, 0], [-70, -70, -70, -70, 0])
    costs = flows(run, "Static", kind="transaction_cost").sum(axis=0)
    assert_allclose(costs, -0.7 * (100 + prices(run)[-1]))


def test_an_exchange_that_fills_off_the_mark_still_fails_the_audit():
    class Slipping(desksim.Exchange):
        def fill(self, desk, asset, units, today):
            return attrs.evolve(
                super().fill(desk, asset, units, today), price=today.price(asset) + 1
            )

    (first, *_) = simulate(paper() | {"exchange": Slipping()}).audit().findings
    assert first.kind == "hedge_rebalance"


def test_a_payment_with_no_line_is_no_fair_exchange():
    class Gift(Payment):
        kind = memo = "gift"

    class Uncle(desksim.Entity):
        events = (Gift,)

        def book(self, today):
            return [Gift(desk="xVA desk", payer=self.name, amount=5)]

    (first, *_) = simulate(with_entities(Uncle())).audit().findings
    assert (first.kind, first.step) == ("gift", 0)
    assert "with no line to take it, is 5" in first.message


def test_a_further_party_may_emit_a_built_in_event_on_some_paths_and_pay_an_outsider():
    class Fee(desksim.Event):
        kind = "fee"

        def transfers(self):
            yield desksim.Transfer("Lawyer", "Exchange", "cash", 2)

    class Lawyer(desksim.Entity):
        events = (Fee,)

        def reactions(self):
            return {Closeout: self.bill}

        def bill(self, closeout, today):
            assert not today.alive("Client")[closeout.paths].any()
            yield TransactionCost(desk="xVA desk", paths=closeout.paths, payer=self.name, amount=-9)
            yield Fee(desk="xVA desk", paths=closeout.paths)

    run = run_of(with_entities(Lawyer(), client={"hazard_rate": 1}))
    defaulted = run.terminal.default_step >= 0
    assert 0 < defaulted.mean() < 1
    assert run.summary["desks"]["xva"]["cost"] == pytest.approx(9 * defaulted.mean())
    assert_array_equal(holdings(run, "Lawyer")[-1], 7 * defaulted)
    assert run.audit().passed
    assert ("Lawyer", "Exchange") in {
        (a.tail, a.head) for a in arrows(run.diagram(at="default").dot)
    }


def test_an_entity_cannot_change_the_marks_or_the_ledger_through_what_it_is_shown():
    class Vandal(desksim.Entity):
        def reactions(self):
            return {HedgeRebalance: self.scribble}

        def scribble(self, fill, today):
            for array in (fill.price, today.price("ACME"), today.balance(fill.desk)):
                array[:] = 0

    assert_array_equal(run_of(with_entities(Vandal())).terminal, run_of(paper()).terminal)


@dataclasses.dataclass(frozen=True)
class AsDataclass(Broker):
    rate: float = 0.001


@attrs.frozen
class AsAttrs(desksim.Entity):
    rate: float
    events, reactions, charge = Broker.events, Broker.reactions, Broker.charge


class WithInit(desksim.Entity):
    events, reactions, charge = Broker.events, Broker.reactions, Broker.charge

    def __init__(self, rate):
        self.rate = rate


@pytest.mark.parametrize("cls", [AsDataclass, AsAttrs, WithInit])
def test_an_entity_may_be_written_in_any_usual_style(cls, brokered):
    run = run_of(with_entities(cls(rate=0.002)))
    assert_array_equal(run.terminal.bank, brokered.terminal.bank)
    assert run.scenario.to_table()["entities"][0]["python"]["terms"] == {"rate": 0.002}


def emitting(make, declared=(Commission,)):
    class Odd(desksim.Entity):
        name, events = "Broker", declared

        def hedge(self, today):
            return make(today)

    return Odd()


def commission(**fields):
    return lambda today: [Commission(**{"desk": "xVA desk", "broker": "Broker", "fee": 1} | fields)]


@pytest.mark.parametrize(
    ("entity", "words"),
    [
        (emitting(commission(), ()), r"Commission is not declared. Give its entity events = \["),
        (emitting(commission(broker="Brokr")), "'Brokr', which is no party .* 'Broker'"),
        (emitting(commission(broker="xVA desk")), "to itself"),
        (emitting(commission(desk="xva")), "has the desk 'xva', which is none"),
        (emitting(commission(fee=np.nan)), "unusable amount of cash"),
        (emitting(commission(fee=np.ones(3))), "one for each of the event's 20 paths"),
        (emitting(commission(paths=np.array([3, 99]))), "unusable paths"),
        (emitting(lambda today: [5]), "gave 5. Give a desksim.Event"),
        (emitting(lambda today: today.price("ACNE")), "'ACNE' is no asset .* 'ACME'"),
    ],
)
def test_an_unusable_event_is_refused_with_its_remedy(entity, words):
    with pytest.raises(desksim.InputError, match=words):
        simulate(with_entities(entity))


def test_events_that_answer_each_other_for_ever_stop_the_run():
    class Echo(Broker):
        def reactions(self):
            return {desksim.Event: lambda event, today: commission()(today)}

    with pytest.raises(desksim.RunError, match="answer each other without end"):
        simulate(with_entities(Echo()))


def event_type(kind, line):
    return type("Odd", (Commission,), {"kind": kind, "line": line})


@pytest.mark.parametrize(
    ("entities", "words"),
    [
        ([Broker(), Broker()], r"entities\[2\].name: 'Broker' is the name of another entity"),
        ([emitting(None, (event_type("fee", "delta"),))], "which the P&L explain works out"),
        ([emitting(None, (event_type("interest", "costs"),))], "taken by an event with another"),
        ([emitting(None, (event_type("<b>", "costs"),))], "Use small letters"),
        ([emitting(None, (int,))], "Give subclasses of desksim.Event"),
        ([desksim.Treasury()], "Give it in its own place"),
        ([Broker], "an object of a subclass of desksim.Entity"),
        ([type("Odd", (Broker,), {"margin": 0.1})()], "margin: is the name of one of"),
    ],
)
def test_an_unusable_entity_is_refused_by_the_scenario(entities, words):
    with pytest.raises(desksim.InputError, match=words):
        scenario_of(with_entities(*entities))


def test_a_users_model_prices_and_moves_as_the_merton_model_that_it_is():
    merton = {"jump_intensity": 2, "jump_mean": -0.1, "jump_vol": 0, "model": "merton", "vol": 0.2}
    run, same = (
        run_of(paper(paths=4_000, model=m, simulation={"keep_paths": 0}))
        for m in ({"model": ONE_JUMP}, merton)
    )
    assert run.summary["inception"] == pytest.approx(same.summary["inception"], rel=1e-9)
    wealth = run.summary["desks"]["bank"]["terminal_wealth"]
    assert abs(wealth["mean"]) < 3 * wealth["stderr"]


def test_a_model_that_drifts_off_its_forward_or_hides_jumps_from_the_hedge_is_refused():
    class Drifting(OneJump):
        def log_characteristic(self, u, time):
            return super().log_characteristic(u, time) + 0.01j * u * time

    with pytest.raises(desksim.InputError, match="Drifting does not keep to its forward"):
        desksim.Stock(spot=100, model=Drifting(vol=0.2, intensity=1, size=-0.1))
    with pytest.raises(desksim.InputError, match="cannot see the jumps of OneJump"):
        scenario_of(paper(model={"model": ONE_JUMP}, hedging={"policy": "min_variance"}))


def test_a_model_with_both_jumps_and_a_variance_that_moves_is_refused():
    class Both(OneJump):
        initial_variance = 0.04
        jumps = Jumps(np.array([-0.1]), np.array([1.0]))

    with pytest.raises(desksim.InputError, match="Both has both jumps and a variance that moves"):
        desksim.Stock(spot=100, model=Both(vol=0.2, intensity=1, size=-0.1))


def test_replace_changes_a_term_of_a_users_object_and_keeps_its_class():
    table = with_entities(Broker(), model={"model": ONE_JUMP})
    scenario = scenario_of(table | {"bank": {"treasury": LevyingTreasury(levy=1)}})
    changes = {"entities[1].rate": 0.5, "bank.treasury.lend_spread": 0.01}
    other = scenario.replace(changes | {"market.stocks.ACME.size": -0.2})
    assert other.entities == (Broker(rate=0.5),)
    assert other.bank.treasury == LevyingTreasury(levy=1, lend_spread=0.01)
    assert other.market.stocks["ACME"].model == OneJump(vol=0.2, intensity=2, size=-0.2)


OPENS = """
import sys, desksim
run = desksim.load_run(sys.argv[1])
assert "tests.own_classes" not in sys.modules
assert run.audit().passed and "Broker" in run.diagram(at=0).dot and "Commissions" in run.report()
print(run.audit(), run.explain(path=1).attribution_commissions.sum())
"""


def test_a_stored_run_opens_audits_and_draws_without_the_users_code(tmp_path):
    table = with_entities(Broker(), model={"model": ONE_JUMP}, simulation={"keep_paths": 2})
    run = simulate(table | {"bank": {"treasury": LevyingTreasury(levy=1)}})
    run.save(tmp_path / "run")
    command = [sys.executable, "-c", OPENS, tmp_path / "run"]
    said = subprocess.run(command, capture_output=True, text=True, check=False)
    assert said.stdout == f"{run.audit()} {run.explain(path=1).attribution_commissions.sum()}\n"
    assert desksim.load_run(tmp_path / "run").scenario.to_table() == run.scenario.to_table()
    for command in (
        ("journal", tmp_path / "run", "--path", 9),
        ("run", tmp_path / "run/scenario.toml"),
    ):
        refused = desksim_says(*map(str, command))
        assert refused.exit_code == 2
        for name in ("Broker", "LevyingTreasury", "OneJump"):
            assert f"{name} was written in Python" in refused.stderr

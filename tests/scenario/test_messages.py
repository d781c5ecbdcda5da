"""Each mistake in a scenario gets its key, the reason and the remedy."""

import math
import warnings

import pytest

import desksim
from tests import rates
from tests.cases import HEDGE_PUT, MERTON, PUT_HEDGE, RISKLESS, history, paper, trade

TWO_MORE = {name: {"spot": 50, "vol": 0.3} for name in ("BOLT", "CORE")}
DATED = [trade(maturity="2027-03-19")]
OTHER = {"Other": RISKLESS}
IN_PERCENT = {"type": "put", "underlying": "ACME", "moneyness": 90, "tenor": 0.5}


def problems(table):
    with pytest.raises(desksim.InputError) as caught:
        desksim.Scenario.from_table(table)
    return caught.value.problems


def warnings_of(table):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        desksim.Scenario.from_table(table)
    assert all(each.category is desksim.InputWarning for each in caught)
    return [str(each.message) for each in caught]


def wrong_way(correlation):
    return {"stochastic_hazard": {"reversion": 1, "vol": 0.3, "correlation": correlation}}


MISTAKES = [
    (paper(simulaton={}), "simulaton", "Did you mean 'simulation'?"),
    (paper(stock={"dividend": 0.1}), "market.stocks.ACME.dividend", "'dividend_yield'?"),
    (paper(stock={"jump_mean": 0}), "market.stocks.ACME.jump_mean", 'model = "merton"'),
    (paper(stock={"model": "Merten"}), "market.stocks.ACME.model", '"merton"'),
    (paper(stock={"vol": math.nan}), "market.stocks.ACME.vol", "cannot be nan"),
    (paper(stock={"spot": -1}), "market.stocks.ACME.spot", "Give a number from"),
    (paper(rate=math.inf), "market.rate", "cannot be inf"),
    (paper(rate="0.1"), "market.rate", "cannot be '0.1'"),
    (paper(rate=50), "market.rate", "For 50% write 0.5"),
    (paper(paths=True), "simulation.paths", "a whole number"),
    (paper(paths=10**9), "simulation.paths", "20,000,000"),
    (paper(steps=10**6), "simulation.steps_per_year", "the limit is 20,000"),
    (paper(trades=[]), "trades", "is empty"),
    (paper(trades=[trade(), trade(underlying="ACNE")]), "trades[2].underlying", "'ACME'?"),
    (paper(trades=[trade(counterparty="client")]), "trades[1].counterparty", "'Client'?"),
    (paper(trades=[trade(quantity=0)]), "trades[1].quantity", "is zero"),
    (paper(trades=[trade(maturity=0)]), "trades[1].maturity", "a time to come"),
    (paper(trades=DATED), "trades[1].maturity", "Set valuation_date"),
    (paper(trades=DATED, valuation_date="2027-03-19"), "trades[1].maturity", "has matured"),
    (paper(trades=[trade(id="A"), trade(id="A")]), "trades[2].id", "an earlier trade's"),
    (
        paper(
            trades=[trade(), trade(counterparty="Other", netting_set="Client")],
            counterparties=OTHER,
        ),
        "trades[2].netting_set",
        "already faces 'Client'",
    ),
    (paper(client={"recovery": 50}), "counterparties.Client.recovery", "from 0 to 1"),
    (paper(client={"recovery": None}), "counterparties.Client.recovery", "is missing"),
    (paper(client={"cds_spreads": {"1Y": 0.01}}), "counterparties.Client.cds_spreads", "Keep one"),
    (
        paper(client={"hazard_rate": None, "cds_spreads": {"1Y": 0.05, "2Y": 0.01}}),
        "counterparties.Client.cds_spreads.2Y",
        "negative hazard rate",
    ),
    (
        paper(client=wrong_way({"ACNE": 0.5})),
        "counterparties.Client.stochastic_hazard.correlation.ACNE",
        "'ACME'?",
    ),
    (
        paper(client=wrong_way({"ACME": 0.8, "BOLT": 0.8}), market={"stocks": TWO_MORE}),
        "counterparties.Client.stochastic_hazard.correlation",
        "not positive definite",
    ),
    (paper(market={"stocks": TWO_MORE, "correlation": -0.6}), "market.correlation", "not positive"),
    (
        paper(market={"stocks": TWO_MORE, "correlation": {"ACME/BOLD": 0.5}}),
        "market.correlation.'ACME/BOLD'",
        "'ACME/BOLT'?",
    ),
    (paper(counterparties={"treasury": RISKLESS}), "counterparties.treasury", "Rename it"),
    (paper(counterparties={"xVA desk": RISKLESS}), "counterparties.'xVA desk'", "Rename it"),
    (paper(market={"stocks": {"Cash": TWO_MORE["BOLT"]}}), "market.stocks.Cash", "name for money"),
    (paper(bank={"cva": "hedge"}), "bank.cva", '"hedged"'),
    (paper(bank={"hazard_rate": 0.01}), "bank.recovery", "is missing"),
    (paper(hedging=PUT_HEDGE), "hedging.options[1]", "without jumps"),
    (paper(model=MERTON, hedging={"policy": "jump"}), "hedging.options", "needs an option"),
    (paper(hedging={"options": [HEDGE_PUT | {"tenor": 1}]}), "hedging.options[1]", "not clear"),
    (paper(hedging={"credit": "cds_spread"}), "hedging.credit", "no spread moves"),
    (
        paper(market={"stocks": TWO_MORE, "correlation": {"ACME/BOLT": 50}}),
        "market.correlation.'ACME/BOLT'",
        "from -1 to 1",
    ),
    (rates.case(market={"hull_white": {"vol": 100}}), "market.hull_white.vol", "from 0 to 10"),
    (
        paper(stock={"model": "merten"}, shocks=[{"vol": {"ACME": 0.1}}]),
        "market.stocks.ACME.model",
        '"merton"',
    ),
    (paper(shocks=[{"rate": 100}, {"default": ["Client"]}]), "shocks[1].rate", "compounds"),
    (paper(shocks=[{"vol": {"ACME": -0.3}}, {"rate": 0.01}]), "shocks[1].vol", "It is added"),
    (paper(stock={"history": "prices.csv"}), "market.stocks.ACME.history", "load_history(file)"),
    (paper(trades="book.csv"), "trades", "load_book(file)"),
    (paper(hedging={"policy": lambda risk: {}}), "hedging.policy", "an object with a `targets`"),
    (paper(stock={"sampling": "windows"}), "market.stocks.ACME.sampling", "has no history"),
    (paper(stock={"history": history([1, 2, 3])}), "market.stocks", "a path needs 5"),
]


@pytest.mark.parametrize(("table", "key", "words"), MISTAKES, ids=[key for _, key, _ in MISTAKES])
def test_one_mistake_gives_one_message_with_its_key(table, key, words):
    (problem,) = problems(table)
    assert problem.startswith(f"{key}: ")
    assert words in problem


def test_all_mistakes_are_reported_at_once():
    table = paper(
        paths=0,
        stock={"vol": math.nan, "spott": 1},
        client={"recovery": 2},
        trades=[trade(strike="95", underlying="ACNE"), *DATED],
        bank={"structure": "three_desks"},
        costs={"stocks": 0.001},
    )
    assert sorted(problem.partition(": ")[0] for problem in problems(table)) == [
        "bank.structure",
        "costs.stocks",
        "counterparties.Client.recovery",
        "market.stocks.ACME.spott",
        "market.stocks.ACME.vol",
        "simulation.paths",
        "trades[1].strike",
        "trades[1].underlying",
        "trades[2].maturity",
    ]


def test_a_stock_cannot_take_the_name_of_another_asset():
    (problem,) = problems(paper(market={"stocks": {"Client trades": TWO_MORE["BOLT"]}}))
    assert "Two things would be called 'Client trades'" in problem


def test_objects_built_in_python_are_checked_by_the_same_rules():
    with pytest.raises(ValueError, match=r"^strike: cannot be -5\. Give a number"):
        desksim.Trade(**trade(strike=-5))


DOUBTS = [
    (paper(stock={"vol": 20}), "market.stocks.ACME.vol", "For 20% write 0.2."),
    (paper(rate=5), "market.rate", "For 5% write 0.05."),
    (paper(stock={"dividend_yield": 2}), "market.stocks.ACME.dividend_yield", "write 0.02."),
    (paper(client={"hazard_rate": 20}), "counterparties.Client.hazard_rate", "write 0.2."),
    (paper(costs={"stock": 0.1}), "costs.stock", "write 0.001."),
    (paper(hedging={"options": [HEDGE_PUT]}), "hedging.options", "are not traded"),
    (
        paper(hedging={"policy": "min_variance", "options": [HEDGE_PUT, IN_PERCENT]}),
        "hedging.options[2].moneyness",
        "For 90% write 0.9.",
    ),
    (paper(hedging={"risk_aversion": 0.03}), "hedging.risk_aversion", "no width"),
    (paper(client=RISKLESS, hedging={"credit": "cds"}), "hedging.credit", "nothing to hedge"),
    (
        paper(client={"csa": {"margin_period_days": 14}}),
        "counterparties.Client.csa.margin_period_days",
        "lags by 91.2 days",
    ),
    (
        paper(steps=52, client={"csa": {"margin_period_days": 10}}),
        "counterparties.Client.csa.margin_period_days",
        "lags by 7.02 days",
    ),
    (paper(client={"hazard_rate": 2}), "counterparties.Client.hazard_rate", "write 0.02."),
    (
        paper(model=MERTON, hedging=PUT_HEDGE | {"options": [HEDGE_PUT | {"maturity": 0.5}]}),
        "hedging.options",
        "expires before the book",
    ),
    (
        paper(model=MERTON, hedging=PUT_HEDGE | {"options": [IN_PERCENT | {"moneyness": 0.9}]}),
        "hedging.options",
        "expires before the book",
    ),
    (
        paper(
            client={"stochastic_hazard": {"reversion": 0.5, "vol": 0.3}},
            counterparties={"Steady": {"hazard_rate": 0.1, "recovery": 0.4}},
            trades=[trade(), trade(counterparty="Steady")],
            hedging={"credit": "cds_spread"},
        ),
        "hedging.credit",
        "no CDS on 'Steady'",
    ),
]


@pytest.mark.parametrize(("table", "key", "words"), DOUBTS, ids=[key for _, key, _ in DOUBTS])
def test_a_likely_slip_draws_one_warning_with_its_key(table, key, words):
    (doubt,) = warnings_of(table)
    assert doubt.startswith(f"{key}: ")
    assert words in doubt


def test_a_warning_points_at_the_callers_own_line():
    with pytest.warns(desksim.InputWarning, match="percentage") as caught:
        desksim.Scenario.from_table(paper(rate=5))
    assert [each.filename for each in caught] == [__file__]


def test_the_papers_cases_draw_no_warning():
    assert warnings_of(paper()) == warnings_of(paper(model=MERTON, hedging=PUT_HEDGE)) == []


@pytest.mark.parametrize("kind", [desksim.Scenario, desksim.Stock])
@pytest.mark.parametrize("given", [[], 3])
def test_what_is_no_table_is_refused(kind, given):
    with pytest.raises(desksim.InputError, match="Give a table with keys from"):
        kind.from_table(given)

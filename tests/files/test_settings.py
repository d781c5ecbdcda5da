from datetime import date

import pytest

from desksim import InputError, load_scenario
from desksim.files.scenario_file import scenario_toml
from desksim.files.settings import parse_setting
from desksim.scenario.parties import Parties
from desksim.scenario.settings import with_setting
from tests.cases import paper, scenario_of
from tests.readers.samples import refusal, warned

TABLES = {"counterparties": {"Client": {"recovery": 0.4}}, "trades": [{"id": "A"}, {"id": "B"}]}


@pytest.mark.parametrize(
    ("text", "setting"),
    {
        "market.stocks.ACME.vol=0.3": ("market.stocks.ACME.vol", 0.3),
        "market.rate = .5": ("market.rate", 0.5),
        "bank.cva=hedged": ("bank.cva", "hedged"),
        'name="a = b"': ("name", "a = b"),
        "name=1\nother=2": ("name", "1\nother=2"),
        "valuation_date=2027-01-04": ("valuation_date", date(2027, 1, 4)),
        'counterparties."A=B".csa={threshold=5}': ('counterparties."A=B".csa', {"threshold": 5}),
    }.items(),
)
def test_a_value_is_toml_or_else_bare_text(text, setting):
    assert parse_setting(text) == setting


@pytest.mark.parametrize("text", ["market.rate", "=1", "a..b=1", 'a."b=1', "trades[x].id=1"])
def test_a_malformed_setting_is_refused_with_an_example(text):
    assert "market.rate=0.03" in refusal(parse_setting, text)[0]


@pytest.mark.parametrize("key", ["trades.2.id", "trades[2].id"])
def test_entries_count_from_one_and_the_original_is_left_alone(key):
    assert with_setting(TABLES, key, "C")["trades"] == [{"id": "A"}, {"id": "C"}]
    assert TABLES["trades"][1] == {"id": "B"}


def test_tables_are_made_as_needed_and_none_removes():
    assert with_setting({}, 'a."B.C".D/E', 1) == {"a": {"B.C": {"D/E": 1}}}
    assert with_setting(TABLES, "trades[1]", None)["trades"] == [{"id": "B"}]


def test_removing_a_key_does_not_make_the_table_that_would_hold_it():
    assert with_setting(TABLES, "counterparties.Client.csa.threshold", None) == TABLES


@pytest.mark.parametrize("key", ["trades.0.id", "trades.3.id", "trades.id", "trades.1.id.x"])
def test_a_key_that_leads_nowhere_is_refused(key):
    assert "cannot be set" in refusal(with_setting, TABLES, key, 1)[0]


def test_a_misspelt_name_does_not_silently_add_a_counterparty():
    _, [warning] = warned(with_setting, TABLES, "counterparties.Clinet.hazard_rate", 0.1)
    assert "Did you mean 'Client'?" in warning


def test_the_value_unset_removes_a_key():
    assert with_setting({"a": {"b": 1, "c": 2}}, *parse_setting("a.b=unset")) == {"a": {"c": 2}}


def test_a_name_with_a_dot_is_asked_for_in_quotes():
    tables = {"market": {"stocks": {"VOD.L": {"vol": 0.2}}}}
    with pytest.raises(InputError, match=r'in quotes: market\.stocks\."VOD\.L"'):
        with_setting(tables, "market.stocks.VOD.L.vol", 0.3)


@pytest.mark.parametrize("value", [0, 0.002])
@pytest.mark.parametrize("order", [1, -1])
def test_a_setting_replaces_the_same_term_under_its_other_key(order, value):
    costs = ["costs.stock", "exchange.stock_cost"][::order]
    spreads = ["bank.borrow_spread", "bank.treasury.borrow_spread"][::order]
    before = scenario_of(paper()).replace({costs[0]: 0.001, spreads[0]: 0.001})
    after = Parties.of(before.replace({costs[1]: value, spreads[1]: value}))
    assert (after.exchange.stock_cost, after.treasury.borrow_spread) == (value, value)


def test_a_curves_file_replaces_its_quotes(tmp_path):
    (file := tmp_path / "curve.csv").write_text("tenor,zero_rate\n5Y,2%\n")
    before = scenario_of(paper(rate=None, market={"curve": {"par_rates": {"1Y": 0.05}}}))
    curve = before.replace({"market.curve.file": file}).market.curve
    assert (curve.par_rates, curve.zero_rates) == (None, {"5Y": 0.02})


@pytest.mark.parametrize(
    ("change", "own"),
    [
        ({"hedging.credit": "warehouse"}, ["bank.desks[2].hedging.credit."]),
        ({"hedging.rebalance_every": 3}, []),
        ({"hedging.credit": "warehouse", "bank.desks[2].hedging": None}, []),
    ],
)
def test_a_shared_hedging_setting_that_reaches_no_desk_draws_a_warning(change, own, tmp_path):
    desks = [{"hedging": {"rebalance_every": 2}}, {"type": "xva", "hedging": {"credit": "cds"}}]
    scenario = scenario_of(paper()).replace({"bank.desks": desks})
    (file := tmp_path / "bank.toml").write_text(scenario_toml(scenario))
    for _, said in warned(scenario.replace, change), warned(load_scenario, file, overrides=change):
        assert [each.partition("comes first. Set ")[2] for each in said] == own


def test_an_entry_of_an_empty_list_cannot_be_set():
    assert "has no entries" in refusal(with_setting, {"shocks": ()}, "shocks[1].time", 1)[0]

"""Shocks as a user meets them: in a scenario, a stored run, a report and a comparison."""

import re
from datetime import date

import pytest
from pandas.testing import assert_frame_equal

import desksim
from tests.cases import RISKLESS, paper, profile, run_of, scenario_of

CRASH = {"time": 0.25, "spot": {"ACME": -0.3}, "vol": {"ACME": 0.1}, "rate": -0.01}
DEFAULT = {"time": 0.5, "default": ["Client"]}


@pytest.fixture(scope="module")
def run():
    return run_of(paper(shocks=[DEFAULT, CRASH], simulation={"keep_paths": 2}))


def words_of(page):
    return " ".join(re.sub("<[^>]*>", " ", page.partition("</style>")[2]).split())


def test_shocks_strike_on_the_first_date_at_or_after_their_time_and_share_it():
    shocks = [
        desksim.Shock(time=date(2025, 5, 1), spot={"ACME": -0.5}),
        desksim.Shock(rate=0.01),
        desksim.Shock(time=0.5, spot={"ACME": -0.5}),
    ]
    found = run_of(paper(valuation_date=date(2025, 1, 1), shocks=shocks)).summary["shocks"]
    assert [(each["step"], each["numbers"]) for each in found] == [(1, [2]), (2, [1, 3])]
    assert found[1]["spot"] == {"ACME": -0.75}


def test_a_shock_of_no_size_changes_nothing():
    nothing = {"spot": {"ACME": 0}, "vol": {"ACME": 0}, "hazard": {"Client": 1}, "rate": 0}
    assert_frame_equal(run_of(paper(shocks=[nothing])).terminal, run_of(paper()).terminal, rtol=0)


def test_the_summary_has_each_desks_change_on_a_shocks_date_and_its_lines(run):
    assert len(run.summary["shocks"]) == len(run.scenario.shocks) > 0
    for shock in run.summary["shocks"]:
        for desk, figures in shock["desks"].items():
            total = profile(run, desk, "total")[0]
            change = total[shock["step"]] - total[shock["step"] - 1]
            assert figures["change"]["mean"] == pytest.approx(change)
            assert sum(figures["attribution"].values()) == pytest.approx(change)


def test_a_stored_run_audits_and_regenerates_its_paths(run, tmp_path):
    run.save(tmp_path / "run")
    stored = desksim.load_run(tmp_path / "run")
    assert stored.scenario.shocks == run.scenario.shocks
    assert stored.audit().passed
    assert_frame_equal(stored.explain(path=1), run.explain(path=1))
    assert stored.explain(path=17).query("desk == 'bank'").total.iloc[-1] == pytest.approx(
        run.terminal.bank[17]
    )


def test_results_with_shocks_do_not_depend_on_the_workers():
    scenario = scenario_of(paper(paths=10_000, shocks=[CRASH], simulation={"keep_paths": 0}))
    one, two = (desksim.simulate(scenario, workers=workers) for workers in (1, 2))
    assert one.summary == two.summary


def test_the_report_leads_with_the_cost_of_each_shock_and_the_terminal_says_it(run):
    page, loss = run.report(), -run.summary["shocks"][1]["desks"]["bank"]["change"]["mean"]
    assert page.index("<section") == page.index('<section id="shocks"')
    assert f"The bank loses {loss:,.2f} on average on step 2" in words_of(page)
    assert 'data-key="/shocks/0/desks/xva/attribution/vega"' in page
    assert "ACME falls 30%, the curve falls 100 bp and ACME's volatility rises 10" in str(run)
    assert f"{-loss:,.2f}" in str(run)
    calm = run_of(paper())
    assert "shock" not in (words_of(calm.report()) + str(calm) + str(calm.summary)).lower()


@pytest.mark.parametrize(
    ("key", "values", "said"),
    [
        ("market.stocks.ACME.spot", [100, 70], "the spots differ"),
        ("market.stocks.ACME.vol", [0.3, 0.2], "the volatilities or models differ"),
        ("market.rate", [0.1, 0.05], "the interest rates differ"),
        ("counterparties.Client.hazard_rate", [0.2, 0.1], "the credit curves differ"),
        ("shocks", [None, [DEFAULT]], "Case 2 has other shocks than case 1"),
    ],
)
def test_cases_in_different_markets_are_not_ranked(key, values, said):
    comparison = desksim.compare(scenario_of(paper()), vary={key: values}, workers=1)
    page = words_of(comparison.report())
    for text in (page, str(comparison), comparison._repr_html_()):
        assert said in text
        assert "not ranked" in text
        assert key == "shocks" or "add [[shocks]]" in text
    assert "least risk" not in page
    assert "less risk" not in page


def test_hedges_under_the_same_shocks_are_ranked():
    scenario, vary = (
        scenario_of(paper(paths=500, shocks=[DEFAULT])),
        {"hedging.credit": ["warehouse", "cds"]},
    )
    assert "least risk" in desksim.compare(scenario, vary=vary, workers=1).report()


class Mine(desksim.BlackScholes):
    pass


@pytest.mark.parametrize(
    ("shock", "tables", "message"),
    [
        ({"time": 0.5}, {}, r"shocks\[1\]: moves nothing"),
        ({"time": 1.5, "rate": 0.01}, {}, r"shocks\[1\].time: is after the run ends"),
        ({"time": date(2030, 1, 1), "rate": 0.01}, {}, "Set valuation_date"),
        (
            {"time": date(2020, 1, 1), "rate": 0.01},
            {"valuation_date": date(2025, 1, 1)},
            "is before valuation_date",
        ),
        ({"spot": {"ACME": -30}}, {}, r"shocks\[1\].spot.ACME: .* such as -0.3"),
        ({"spot": -0.3}, {}, "such as {ACME = -0.3}"),
        ({"spot": {"ACNE": -0.3}}, {}, "spot.ACNE: is not in .*ACME"),
        ({"vol": {"ACME": -0.3}}, {}, "takes the volatility of .ACME. to -0.1"),
        ({"hazard": {"Cleint": 2}}, {}, "hazard.Cleint: is not in .*Client"),
        ({"hazard": {"Client": 1000}}, {"client": {"hazard_rate": 0.5}}, "force a default"),
        ({"default": ["Cleint"]}, {}, "default: .Cleint. is not in"),
        ({"default": "Client"}, {}, r'such as \["Client"\]'),
        (DEFAULT, {"client": RISKLESS | {"recovery": None}}, "Set counterparties.Client.recovery"),
        ({"rate": 50}, {}, "For 50% write 0.5"),
        ({"vol": {"ACME": 0.1}}, {"model": {"model": Mine(vol=0.2)}}, "cannot be added to Mine"),
    ],
)
def test_a_mistaken_shock_is_refused_by_its_key(shock, tables, message):
    with pytest.raises(desksim.InputError, match=message):
        scenario_of(paper(shocks=[shock], **tables))


@pytest.mark.parametrize(
    ("shock", "message"),
    [({"hazard": {"Client": 2}}, "its hazard rate is 0"), ({"rate": 1}, "For 1% write 0.01")],
)
def test_a_shock_that_will_not_do_what_it_seems_to_draws_a_warning(shock, message):
    with pytest.warns(desksim.InputWarning, match=message):
        desksim.Scenario.from_table(paper(client=RISKLESS, shocks=[shock]))


def test_the_analytic_pnl_refuses_shocks():
    with pytest.raises(desksim.InputError, match="shocks"):
        desksim.analytic_pnl(scenario_of(paper(shocks=[CRASH])))

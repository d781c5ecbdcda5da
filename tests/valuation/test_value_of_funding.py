"""Booked FVA in `desksim.value`, against the closed form for bought calls."""

import math

import pytest
from scipy.stats import norm

import desksim
from tests.cases import RISKLESS, flows, paper, run_of, scenario_of, trade

BANK = {"borrow_spread": 0.01, "repo_spread": 0, "fva": "hedged"}
OF_THE_CALL = 1643.8644 * -math.expm1(-0.01)


@pytest.mark.parametrize("terms", [{}, {"csa": {"threshold": 1e12}}], ids=["exact", "simulated"])
def test_selling_back_part_of_a_call_releases_that_part_of_its_fva(terms):
    book = scenario_of(paper(client=RISKLESS | terms, bank=BANK))
    charge = desksim.value(book, add=[trade(quantity=-40)]).incremental
    assert charge["fva"] == pytest.approx(-0.4 * OF_THE_CALL, abs=3 * charge["fva_stderr"] + 1e-3)
    assert charge["fva_stderr"] < 0.01 * OF_THE_CALL
    assert charge["standalone_fva"] == 0  # The treasury pays no spread on cash.


def test_each_desk_has_the_fva_of_its_own_trades():
    table = paper(client=RISKLESS, trades=[trade(desk="A"), trade(desk="B", quantity=50)])
    table["bank"] = BANK | {"desks": [{"name": "A"}, {"name": "B"}, {"type": "xva"}]}
    by_desk = desksim.value(scenario_of(table)).desks.set_index("desk")["fva"]
    assert by_desk.to_dict() == pytest.approx({"A": OF_THE_CALL, "B": OF_THE_CALL / 2, "xva": 0})


def fva_by_formula(spot=100, vol=0.2, rate=0.1, hazard=0.2):
    """The call's value times the spread on each quarter that the client stands to begin."""
    d1 = (math.log(spot / 95) + rate) / vol + vol / 2
    call = 100 * (spot * norm.cdf(d1) - 95 * math.exp(-rate) * norm.cdf(d1 - vol))
    return call * -math.expm1(-0.01 / 4) * sum(math.exp(-(0.01 + hazard) * k / 4) for k in range(4))


@pytest.mark.parametrize("hazard", [0.2, 0])
@pytest.mark.parametrize("terms", [{}, {"csa": {"threshold": 1e12}}], ids=["exact", "simulated"])
def test_the_sensitivities_of_fva_are_those_of_the_closed_form(terms, hazard):
    def per(unit, **quote):
        ((key, level),) = quote.items()
        up, down = (fva_by_formula(**{"hazard": hazard, key: level + by}) for by in (1e-5, -1e-5))
        return unit * (up - down) / 2e-5

    wanted = {"delta": per(1, spot=100), "vega": per(0.01, vol=0.2), "dv01": per(1e-4, rate=0.1)}
    if hazard:
        wanted |= {"cs01": per(1e-4, hazard=hazard), "jump_to_default": -fva_by_formula()}
    table = paper(client={"hazard_rate": hazard} | terms, bank=BANK)
    found = desksim.value(scenario_of(table)).sensitivities.query("measure == 'fva'")
    assert list(found.kind) == list(wanted)
    for row in found.itertuples():
        size = abs(wanted[row.kind])
        assert abs(row.amount - wanted[row.kind]) < 4 * row.stderr + 2e-4 * size < 0.15 * size


def test_the_terminal_and_the_page_show_them_only_where_fva_is_booked():
    booked, ignored = (
        desksim.value(scenario_of(paper(bank=BANK | {"fva": each}))) for each in ("cash", "ignored")
    )
    (jump,) = (line for line in str(booked).splitlines() if "Jump to default" in line)
    assert jump.split()[-1] == f"{-fva_by_formula():.2f}"
    assert booked.report().partition('id="sensitivities"')[2].count(">FVA<") == 5
    assert set(ignored.sensitivities.measure) == {"value", "cva"}
    assert "FVA" not in str(ignored)


def test_the_xva_desks_first_hedge_leaves_out_the_spread_that_is_already_fixed():
    table = paper(client=RISKLESS, bank=BANK)
    delta = 100 * norm.cdf((math.log(100 / 95) + 0.1) / 0.2 + 0.1)
    shares = desksim.value(scenario_of(table)).hedges.set_index("desk").units["xva"]
    assert shares == pytest.approx(delta * (math.exp(-0.01 / 4) - math.exp(-0.01)))
    assert shares == pytest.approx(flows(run_of(table), "xVA desk", "ACME")[0, 0])

"""Booked FVA in `desksim.value`, against the closed form for bought calls."""

import math

import pytest

import desksim
from tests.cases import RISKLESS, paper, scenario_of, trade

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

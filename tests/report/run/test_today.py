import numpy as np
import pytest
from scipy.stats import norm

from tests.cases import paper, run_of, trade
from tests.pages import Page, number
from tests.report.run.runs import page, run

D1 = (np.log(100 / 95) + 0.1 + 0.02) / 0.2
CALLS = 1643.86
"""The paper's hundred calls, by Black and Scholes."""
CVA_RATE = 0.5 * (1 - np.exp(-0.2))


def test_a_client_has_its_cva_its_loss_at_default_and_the_cds_that_covers_it():
    cva, share, value, loss, cds, trades = page("full").table("today")["Client"]
    expected = [CVA_RATE * CALLS, CALLS, 0.5 * CALLS]
    assert list(map(number, (cva, value, loss))) == pytest.approx(expected, abs=0.01)
    assert (share, trades) == ("100%", "1")
    bought = run("full").journal(at=0).query("asset == 'Client CDS'").amount.item()
    assert number(cds) == pytest.approx(bought, abs=0.005)


def test_todays_greeks_are_black_and_scholes_with_the_cva_on_the_xva_desk():
    rows = page("full").table("today")
    delta, gamma = 100 * norm.cdf(D1), 100 * norm.pdf(D1) / 20
    shares = np.array([1, -CVA_RATE, 1 - CVA_RATE])
    for label, size in [("Delta of the trades", delta), ("Delta of the hedges", -delta)]:
        assert list(map(number, rows[label])) == pytest.approx(size * shares, abs=0.01)
    assert list(map(number, rows["Gamma"])) == pytest.approx(gamma / 2 * shares, abs=0.01)


def test_of_many_clients_those_with_the_most_cva_are_named_and_the_rest_add_up():
    sets = run("large book").summary["netting_sets"]
    ranked = sorted(sets, key=lambda name: -sets[name]["cva"])
    rows = [row for section, row in page("large book").rows if section == "today"][1:12]
    assert [row[0] for row in rows] == [*ranked[:9], "41 other clients", "All"]
    assert sum(number(row[1]) for row in rows[:-1]) == pytest.approx(number(rows[-1][1]), abs=5)
    assert f"{ranked[0]} has the most CVA" in page("large book").text("today")


def test_lines_are_said_to_offset_only_where_they_do():
    """Without interest, a hedged call's gamma pays for its time. A hedged forward has no gamma."""
    options = Page(run_of(paper(paths=200, rate=0, client={"hazard_rate": 0})).report())
    said = options.text("attribution")
    assert "earns most from gamma" in said
    assert "loses most from time" in said
    assert "Time and gamma largely offset" in said or "Gamma and time largely offset" in said
    case = paper(trades=[trade(type="forward", strike=1)], client={"hazard_rate": 3}, rate=0)
    lost = Page(run_of(case | {"bank": {"cva": "ignored"}}).report()).text("attribution")
    assert "loses most from default" in lost
    assert "offset" not in lost

import re
from datetime import date

import pytest
from beancount import loader
from beancount.core import data
from beancount.scripts import check
from click.testing import CliRunner

from tests.cases import DESKS, MERTON, PUT_HEDGE, changed, paper, run_of, trade

ODD_CLIENTS = [
    'O"Neil \\ <Sons>',
    "Société Générale",
    "Societe Generale",
    "=1+1",
    "三菱",
    "3M",
    "x",
]
ODD_STOCKS = ["Cash!", "true", "A", "a.b", "A" * 30 + "1", "A" * 30 + "2", "株"]
RISKY = {"hazard_rate": 1.5, "recovery": 0.4}

CASES = {
    "defaults, CDS, options and costs": paper(
        paths=6,
        model=MERTON,
        client=RISKY,
        hedging=PUT_HEDGE | {"credit": "cds"},
        costs={"stock": 0.001, "cds": 0.001},
        stock={"dividend_yield": 0.02},
    ),
    "collateral and negative values": paper(
        paths=6,
        client=RISKY | {"csa": {"threshold": 50}},
        trades=[trade(type="forward", strike=120), trade(quantity=-50, maturity=0.5)],
        bank={"structure": "single_desk", "borrow_spread": 0.01},
    ),
    "large amounts on several steps a day": paper(
        paths=1,
        steps=1000,
        trades=[trade(quantity=1e9, maturity=0.02)],
        valuation_date=date(2027, 3, 19),
    ),
    "odd names": changed(
        paper(paths=1, steps=2, name='The "odd" \\ one'),
        market={"stocks": {name: {"spot": 100, "vol": 0.2} for name in ODD_STOCKS}},
        counterparties=dict.fromkeys(ODD_CLIENTS, RISKY),
        trades=[
            trade(underlying=stock, counterparty=client, id=f'"{client}"')
            for stock, client in zip(ODD_STOCKS, ODD_CLIENTS, strict=True)
        ],
    ),
}


def bean_check(text, folder):
    """The exit code of beancount's own command."""
    (folder / "path.beancount").write_text(text, encoding="utf-8")
    return CliRunner().invoke(check.main, ["--no-cache", str(folder / "path.beancount")]).exit_code


def of_type(kind, text):
    entries, errors, _ = loader.load_string(text)
    assert not errors
    return [entry for entry in entries if isinstance(entry, kind)]


@pytest.mark.parametrize("case", CASES)
def test_bean_check_passes_and_each_desk_ends_with_its_terminal_wealth(case, tmp_path):
    run = run_of(CASES[case])
    for path in range(run.summary["paths"]):
        text = run.beancount(path=path)
        assert bean_check(text, tmp_path) == 0
        names = {entry.account: entry.meta["name"] for entry in of_type(data.Open, text)}
        last = {
            (names[each.account], each.amount.currency): each
            for each in of_type(data.Balance, text)
        }
        for key in run.summary["desks"].keys() & DESKS.keys():
            cash = float(last.pop((DESKS[key], "CASH")).amount.number)
            assert cash == pytest.approx(run.terminal[key][path], rel=1e-9, abs=1e-6)
        assert all(abs(each.amount.number) <= each.tolerance for each in last.values())
    wanted = {"defaults": {"closeout", "cds_payout"}, "collater": {"margin_call", "closeout"}}
    assert wanted.get(case[:8], set()) <= set(run.events.kind)


def test_the_assertions_catch_a_transfer_that_is_a_cent_out(tmp_path):
    text = run_of(paper()).beancount()
    premium = re.search(r"-(1643\.\d+) CASH", text)[1]
    assert bean_check(text.replace(premium, f"{float(premium) + 0.01:.6f}", 2), tmp_path) == 1


def test_odd_names_stay_apart_and_can_be_read_back():
    text = run_of(CASES["odd names"]).beancount()
    clients = [each for each in of_type(data.Open, text) if "Counterparties" in each.account]
    assert sorted(each.meta["name"] for each in clients) == sorted(ODD_CLIENTS)
    assert {each.meta["name"] for each in of_type(data.Commodity, text)} > {*ODD_STOCKS, "cash"}


def test_dates_count_from_the_valuation_date():
    text = run_of(paper(steps=5, valuation_date=date(2027, 1, 1))).beancount()
    prices = [each for each in of_type(data.Price, text) if each.currency == "ACME"]
    assert [(each.date - date(2027, 1, 1)).days for each in prices] == [0, 73, 146, 219, 292, 365]
    assert prices[0].amount.number == 100

import csv
import io
import re

import pandas as pd
import pytest

import desksim
from tests.cases import changed, holdings, paper, prices, run_of, trade
from tests.cli.commands import desksim_says


@pytest.mark.parametrize("path", [0, 17])
def test_the_journal_runs_each_desks_cash_up_to_its_terminal_wealth(here, path):
    said = desksim_says("journal", "runs/case", "--path", path).stdout
    terminal = desksim.load_run("runs/case").terminal
    for key, desk in (("trading", "Trading desk"), ("xva", "xVA desk")):
        rows = re.findall(rf"{desk}  +\S+(?: \S+)?  +cash +(\S+) +(\S+)", said)
        changes, balances = pd.DataFrame(rows).replace(",", "", regex=True).astype(float).T.values
        assert changes.cumsum() == pytest.approx(balances, abs=0.01 * len(rows))
        assert balances[-1] == pytest.approx(terminal[key][path], abs=0.005)


def test_the_csv_journal_has_every_digit(here):
    said = desksim_says("journal", "runs/case", "--format", "csv").stdout
    journal = desksim.load_run("runs/case").journal(path=0)
    assert list(csv.DictReader(io.StringIO(said))) == journal.map(str).to_dict("records")


def test_exports_are_utf8_in_any_locale_and_hold_no_formula(tmp_path, monkeypatch):
    monkeypatch.setattr("desksim.api.run.write_pictures", lambda *written: None)
    names = ["=1+1", "+é", "-2", "@SUM(A1)"]
    clients = {name: {"hazard_rate": 0} for name in names}
    book = [trade(counterparty=name, id=name) for name in names]
    run_of(changed(paper(paths=1, steps=1), counterparties=clients, trades=book)).save(tmp_path)
    said = desksim_says("journal", tmp_path, "--format", "csv", charset="ascii")
    rows = pd.read_csv(io.BytesIO(said.stdout_bytes), keep_default_na=False)
    cells = set(rows.select_dtypes(exclude="number").stack())
    assert cells > {f"'{name}" for name in names}
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    said = desksim_says("journal", tmp_path, "--format", "beancount", charset="ascii")
    assert said.stdout_bytes.decode() == desksim.load_run(tmp_path).beancount(path=0)


def test_a_filtered_journal_shows_prices_and_the_cash_on_its_last_date(here):
    filters = "--at", 0.5, "--desk", "trading", "--kind", "hedge_rebalance"
    said = desksim_says("journal", "runs/case", "--path", 1, *filters).stdout
    run = desksim.load_run("runs/case")
    shares, cash = (line.split() for line in said.splitlines()[3:5])
    assert (shares[0], shares[-2]) == ("2", f"{prices(run)[2, 1]:.4f}")
    assert "cash" in cash
    balance = holdings(run, "Trading desk")[2, 1]
    assert said.endswith(f"\n\nClosing cash on step 2\n  Trading desk  {balance:,.2f}\n")
    assert (
        "No posting matches." in desksim_says("journal", "runs/case", "--kind", "dividend").stdout
    )


def test_the_workbook_has_the_chosen_postings_and_their_dates_prices(here):
    said = desksim_says("journal", "runs/case", "--path", "worst", "--end", 1, "--out", "j.xlsx")
    assert said.stdout == "The journal: j.xlsx\n"
    sheets = pd.read_excel("j.xlsx", sheet_name=None, engine="calamine", keep_default_na=False)
    journal = desksim.load_run("runs/case").journal(path="worst", end=1)
    pd.testing.assert_frame_equal(sheets["Journal"], journal, check_dtype=False)
    assert list(sheets["Prices"].query("asset == 'ACME'").step) == [0, 1]


def test_explain_tells_the_worst_paths_story_as_text_or_a_page(here):
    run = desksim.load_run("runs/case")
    worst = run.terminal.bank.idxmin()
    said = desksim_says("explain", "runs/case").stdout
    assert said.startswith(f"Case: path {worst}, the worst of 20 paths\n")
    assert said == f"{run.story(path=worst)}\n"
    assert "\\u" not in desksim_says("explain", "runs/case", charset="ascii").stdout
    said = desksim_says("explain", "runs/case", "--path", 3, "--out", "to/story.html")
    assert said.stdout == "The story of path 3: to/story.html\n"
    assert (here / "to/story.html").read_text(encoding="utf-8") == run.story(path=3).report()


def test_a_diagram_takes_the_worst_path_and_a_time(here):
    said = desksim_says("diagram", "runs/case", "--path", "worst", "--at", "1.0")
    assert said.stdout == "Flows at step 4: case-path-worst-1.0.svg\n"


def test_a_diagram_of_a_default_finds_a_path_that_has_one(here):
    first = (desksim.load_run("runs/case").terminal.default_step >= 0).idxmax()
    said = desksim_says("diagram", "runs/case", "--at", "default", "--counterparty", "Client")
    assert said.stdout == "Flows at the default: case-Client-default.svg\n"
    assert f"Path {first}, step" in (here / "case-Client-default.svg").read_text()


def test_a_diagram_takes_a_step_a_path_and_a_file(here):
    desksim_says("diagram", "runs/case", "--at", 2, "--path", 17, "--out", "to/flows.dot")
    assert "Path 17, step 2 of 4" in (here / "to" / "flows.dot").read_text()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["journal", "runs/case", "--path", 20], "Give one from 0 to 19"),
        (["journal", "runs/case", "--format", "xml"], "beancount"),
        (["journal", "runs/case", "--path", "best"], "Give one from 0 to 19, or 'worst'"),
        (["journal", "runs/case", "--format", "xlsx"], "Add --out journal.xlsx"),
        (["journal", "runs/case", "--out", "a.ods"], ".csv, .beancount, .xlsx, or give --format"),
        (["journal", "runs/case", "--out", "a.xlsx", "--format", "csv"], "Change one"),
        (["journal", "runs/case", "--format", "beancount", "--at", 0], "only if it is whole"),
        (["journal", "runs/case", "--kind", "closeot"], "Did you mean 'closeout'"),
        (["journal", "runs/case", "--at", "2026-01-05"], "set valuation_date"),
        (["explain", "runs/case", "--out", "a.pdf"], "End it in .html"),
        (["explain", "runs/case", "--out", "case.toml/a.html"], "cannot be written"),
        (["diagram", "runs/case", "--at", 1.5], "a time in years from 0.0 to 1.0"),
        (["journal", "case.toml"], "is a file"),
        (["audit", "runs/cas"], "there is no such run. Did you mean"),
        (["diagram", "runs/case", "--at", "noon"], "Give a step from 0 to 4"),
        (["diagram", "runs/case", "--counterparty", "Clint"], "Did you mean 'Client'?"),
        (["diagram", "runs/case", "--out", "a.gif"], ".svg, .png, .pdf, .dot"),
    ],
)
def test_bad_input_is_exit_code_2(here, arguments, reason):
    said = desksim_says(*arguments)
    assert (said.exit_code, said.stdout) == (2, "")
    assert reason in said.stderr


def test_an_audit_says_what_it_covered(here):
    said = desksim_says("audit", "runs/case")
    assert said.exit_code == 0
    assert said.stdout.startswith("Audit passed on 4 paths.")


def test_an_edited_amount_fails_the_audit_by_file_and_by_event(here):
    events = pd.read_parquet("runs/case/events.parquet")
    row = events.index[(events.kind == "hedge_rebalance") & (events.asset == "cash")][2]
    events.loc[row, "amount"] *= 1.01
    events.to_parquet("runs/case/events.parquet")
    said = desksim_says("audit", "runs/case")
    assert said.exit_code == 1
    assert "events.parquet: has changed" in said.stdout
    assert f"path 0, step {events.step[row]}, event {events.event[row]}:" in said.stdout


def test_a_truncated_result_fails_the_audit_by_name(here):
    (here / "runs/case/terminal.parquet").write_bytes(b"PAR1")
    said = desksim_says("audit", "runs/case")
    assert said.exit_code == 1
    assert "terminal.parquet: has changed since it was written (it has 4 bytes" in said.stdout

import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

import desksim
from tests.cli.commands import desksim_says

PAPER = str(Path(__file__).parents[2] / "scenarios" / "two_desks.toml")
HEADINGS = "id,type,underlying,strike,maturity,quantity,counterparty\n"


def test_a_new_trade_is_charged_and_saved_as_a_page_and_a_workbook(tmp_path):
    """Half as many again of the paper's calls add half of its CVA of 148.99."""
    (new := tmp_path / "new.csv").write_text(HEADINGS + "N,call,ACME,95,1,50,Client\n")
    named = ["--set", 'trades.1.id="=<b>"']
    said = desksim_says(
        "value", PAPER, *named, "--add", str(new), "--json", "--out", str(tmp_path / "out")
    )
    assert json.loads(said.stdout)["incremental"]["cva"] == pytest.approx(148.99 / 2, abs=0.01)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;" in page
    assert "Charge 74.50 for CVA." in page
    headings, row = load_workbook(tmp_path / "out" / "valuation.xlsx")["trades"].rows
    cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
    assert (cells["id"].value, cells["id"].data_type) == ("=<b>", "s")
    assert cells["cva"].number_format == "#,##0.00"


def test_a_trade_that_offsets_the_book_is_not_charged(tmp_path):
    """Selling half of the paper's calls back saves half of its CVA."""
    (new := tmp_path / "new.csv").write_text(HEADINGS + "N,call,ACME,95,1,-50,Client\n")
    said = desksim_says("value", PAPER, "--add", str(new))
    assert "There is no charge. The bank saves 74.50 of CVA" in said.stdout


def test_a_notebook_shows_the_figures_that_the_command_prints():
    shown = desksim.value(desksim.load_scenario(PAPER))._repr_html_()
    assert "<td>148.99</td>" in shown


def test_the_page_keeps_the_warnings_about_the_scenario(tmp_path):
    said = desksim_says("value", PAPER, "--set", "bank.fva=marked", "--out", str(tmp_path / "out"))
    warning = "is zero while the treasury has no spread"
    assert warning in said.stderr
    assert warning in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_bad_new_trade_is_named_by_its_file_and_row(tmp_path):
    (new := tmp_path / "new.csv").write_text(HEADINGS + "N,call,ACME,95,1,50,Nobody\n")
    said = desksim_says("value", PAPER, "--add", str(new))
    assert said.exit_code == 2
    assert "new.csv" in said.stderr
    assert "Nobody" in said.stderr


def test_a_folder_of_other_files_is_refused_before_any_work(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    said = desksim_says("value", PAPER, "--out", str(tmp_path))
    assert (said.exit_code, said.stdout) == (2, "")

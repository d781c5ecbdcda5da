import json
import re

import pytest

import desksim
from desksim.api import saving
from desksim.entities import Treasury
from tests.cli.commands import desksim_says
from tests.readers.samples import ore_option, portfolio


@pytest.fixture
def no_simulation(monkeypatch):
    monkeypatch.setattr(desksim, "simulate", None, raising=False)


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("desksim.api.run.write_pictures", lambda *written: None)


def test_run_prints_the_figures_and_writes_a_folder_named_after_the_file(first_run):
    folder, said = first_run
    assert said.exit_code == 0
    wealth = desksim.load_run(folder / "runs" / "case").terminal["xva"]
    row = re.search(r"xVA desk +(\S+) ± +(\S+) +(\S+)", said.stdout)
    expected = wealth.mean(), wealth.sem(), wealth.std()
    assert [float(each.replace(",", "")) for each in row.groups()] == pytest.approx(
        expected, abs=0.01
    )
    assert re.search(r"Value +1,643.86 ", said.stdout)
    assert re.search(r"Audit passed on 20 paths.\nSaved in runs.case", said.stdout)


def test_json_is_all_that_is_printed_and_warnings_are_short_lines_beside_it(here, no_pictures):
    options = "--paths", "1e1", "--seed", 7, "--set", "market.rate=3", "--workers", 1
    said = desksim_says("run", "case.toml", "--json", "--out", "out", *options)
    summary = json.loads(said.stdout)
    assert summary == json.loads((here / "out" / "summary.json").read_text())
    assert (summary["paths"], summary["seed"]) == (10, 7)
    assert said.stderr.splitlines() == [
        "warning: case.toml: market.rate (as overridden): 3 looks like a percentage. "
        "For 3% write 0.03."
    ]
    assert desksim_says("audit", "out").stderr == ""


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["cas.toml"], "cas.toml: there is no such file. Did you mean 'case.toml'?"),
        ([""], "path: cannot be ''"),
        (["case.toml", "--paths", "0"], "simulation.paths (as overridden): cannot be 0"),
        (["case.toml", "--set", "vol"], "'vol' is not KEY=VALUE"),
        (["case.toml", "--set", "market.rte=0"], "Did you mean 'rate'?"),
        (["case.toml", "--out", "runs"], "runs: holds files, and desksim did not write it"),
        (["case.toml", "--out", "case.toml"], "case.toml: is a file"),
        (["case.toml", "--out", ""], "--out: cannot be ''"),
        (["case.toml", "--workers", 2, "--scheduler", ""], "Leave it out with --scheduler"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(here, no_simulation, arguments, reason):
    said = desksim_says("run", *arguments)
    assert (said.exit_code, said.stdout) == (2, "")
    assert reason in said.stderr


def test_a_log_that_cannot_fit_the_disk_is_refused_first(here, no_simulation, monkeypatch):
    monkeypatch.setattr(saving, "free_bytes", lambda folder: 10**6)
    said = desksim_says("run", "case.toml", "--paths", 10**6, "--set", "simulation.keep_paths=all")
    assert said.exit_code == 2
    assert "takes over 64 MB" in said.stderr


def test_a_failed_audit_is_exit_code_1_and_its_run_is_stored(here, monkeypatch, no_pictures):
    monkeypatch.setattr(Treasury, "accrue", lambda self, today: iter(()))
    said = desksim_says("run", "case.toml")
    assert said.exit_code == 1
    assert re.search(r"Audit FAILED:\n  path 0, step 1: .*interest", said.stdout)
    assert desksim_says("audit", "runs/case").exit_code == 1


def test_unsupported_trades_are_left_out_only_on_request(here, no_pictures):
    book = portfolio(ore_option("Plain"), ore_option("Early", style="American"))
    (here / "book.xml").write_text(book.replace("North", "Client"))
    options = "--set", "book=book.xml", "--set", "valuation_date=2026-12-21", "--json"
    assert desksim_says("run", "case.toml", *options).exit_code == 2
    said = desksim_says("run", "case.toml", *options, "--skip-unsupported")
    assert re.search(r"warning: book.xml: left out .*Early", said.stderr)
    assert json.loads(said.stdout)["netting_sets"]["N1"]["trades"] == 1


def test_names_stay_text_on_a_terminal_that_has_only_ascii(here, no_pictures):
    options = "--set", "name=[bold]Société[/bold] :smile:", "--out", "a\x1b[2Jb"
    said = desksim_says("run", "case.toml", *options, charset="ascii")
    assert said.stdout.startswith(r"[bold]Soci\xe9t\xe9[/bold] :smile:: 20 paths")
    assert "mean +/- s.e." in said.stdout
    assert r"Saved in a\x1b[2Jb" in said.stdout


@pytest.mark.parametrize(
    ("error", "code", "line"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (MemoryError(), 1, "error: The machine ran out of memory."),
        (desksim.RunError("A worker was killed."), 1, "error: A worker was killed."),
        (KeyError("x"), 1, "error: desksim has a fault (KeyError: 'x')."),
    ],
)
def test_a_run_that_fails_says_one_line_and_keeps_the_last_result(
    here, monkeypatch, error, code, line
):
    def fail(*_, **__):
        raise error

    monkeypatch.delenv("DESKSIM_TRACEBACK", raising=False)
    monkeypatch.setattr(desksim, "simulate", fail, raising=False)
    said = desksim_says("run", "case.toml")
    assert said.exit_code == code
    assert said.stderr.startswith(line)
    assert said.stderr.count("\n") == 1
    assert desksim.load_run("runs/case").summary["paths"] == 20

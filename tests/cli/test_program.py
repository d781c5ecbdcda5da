import os
import subprocess
import sys
from pathlib import Path

import pytest

import desksim
from desksim.files import templates
from tests.cli.commands import desksim_says

SCENARIOS = Path(__file__).parents[2] / "scenarios"
EVERY_HELP = """
import sys
from desksim.cli import COMMANDS, app
for command in [[], *([each.__name__] for each in COMMANDS)]:
    app([*command, "--help"], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""


def test_no_help_imports_a_numerical_library():
    said = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True)
    assert said.stdout.count("Usage:") > 6
    assert said.stdout.isascii()
    heavy = {"numpy", "scipy", "pandas", "pyarrow", "numba", "matplotlib", "networkx", "dask"}
    assert "typer" in said.stderr.split()
    assert not heavy & set(said.stderr.split())


def test_the_package_runs_as_a_module_and_gives_its_version():
    said = subprocess.check_output([sys.executable, "-m", "desksim", "--version"], text=True)
    assert said == f"desksim {desksim.__version__}\n"


def test_a_reader_that_has_left_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "desksim", "init", "--list"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("name", sorted(file.stem for file in SCENARIOS.glob("*.toml")))
def test_init_writes_all_that_a_template_needs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert f"desksim run {name}.toml" in desksim_says("init", name).stdout
    assert desksim.load_scenario(f"{name}.toml") == desksim.load_scenario(
        SCENARIOS / f"{name}.toml"
    )


def test_init_writes_nothing_if_it_would_overwrite_any_file(tmp_path, monkeypatch):
    (tmp_path / "own.toml").write_text('book = "own.csv"\n[market.stocks.A]\nhistory = "a.csv"')
    (tmp_path / "own.csv").write_text("book")
    (tmp_path / "a.csv").write_text("prices")
    (here := tmp_path / "here").mkdir()
    (here / "a.csv").write_text("mine")
    monkeypatch.setattr(templates, "_PLACES", [tmp_path])
    monkeypatch.chdir(here)
    said = desksim_says("init", "own")
    assert said.exit_code == 2
    assert "a.csv: is already there" in said.stderr
    assert {file.name: file.read_text() for file in here.iterdir()} == {"a.csv": "mine"}
    (here / "a.csv").unlink()
    assert desksim_says("init", "own").stdout.startswith("Wrote own.toml, own.csv and a.csv.")


def test_a_wrong_name_lists_the_templates():
    said = desksim_says("init", "two-desk")
    assert said.exit_code == 2
    assert "Did you mean 'two_desks'?" in said.stderr
    assert all(f"\n  {file.stem} " in said.stderr for file in SCENARIOS.glob("*.toml"))

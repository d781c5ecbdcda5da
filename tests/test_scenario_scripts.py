import math
import runpy
from pathlib import Path

import pytest
from attrs import evolve

import desksim
from desksim.scenario.parties import desks_of

SCENARIOS = Path(__file__).parents[1] / "scenarios"


@pytest.fixture
def run_script(monkeypatch):
    """Run a script on a few paths, with nothing saved, and give what it defined."""
    simulate, saved = desksim.simulate, []

    def on_few_paths(scenario, **options):
        few = desksim.Simulation(paths=20, steps_per_year=4)
        return simulate(evolve(scenario, simulation=few), **options)

    def run(name):
        made = runpy.run_path(SCENARIOS / f"{name}.py")
        assert saved == [f"runs/{name}"]
        return made

    monkeypatch.setattr(desksim, "simulate", on_few_paths, raising=False)
    monkeypatch.setattr(desksim.Run, "save", lambda run, folder: saved.append(folder))
    return run


@pytest.mark.parametrize("name", ["no_ccr", "single_desk", "two_desks", "central_xva"])
def test_a_script_runs_the_same_scenario_as_its_file(name, run_script, capsys):
    made = run_script(name)
    script, file = made["scenario"], desksim.load_scenario(SCENARIOS / f"{name}.toml")
    assert desks_of(script) == desks_of(file)
    assert script == file.replace({"bank.desks": script.bank.desks})
    assert "Audit passed on 20 paths." in capsys.readouterr().out


def test_the_central_desks_script_prints_what_netting_saves(run_script, capsys):
    made = run_script("central_xva")
    # Apart, only the bought call has CVA: LGD × value × PD.
    assert made["gross"] == pytest.approx(0.5 * 1643.8644 * -math.expm1(-0.2), rel=1e-6)
    assert f"it saves {made['gross'] - made['netted']:.2f}" in capsys.readouterr().out


def test_the_brokers_script_books_its_commissions(run_script):
    bank = run_script("broker")["run"].summary["desks"]["bank"]
    assert bank["attribution"]["commissions"] == pytest.approx(-0.0005 * bank["turnover"]["stock"])

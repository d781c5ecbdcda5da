import runpy
from pathlib import Path

import pytest
from attrs import evolve

import desksim
from desksim.scenario.parties import desks_of

SCENARIOS = Path(__file__).parents[1] / "scenarios"


@pytest.mark.parametrize("name", ["no_ccr", "single_desk", "two_desks", "central_xva"])
def test_a_script_runs_the_same_scenario_as_its_file(name, monkeypatch, capsys):
    simulate, saved = desksim.simulate, []

    def on_few_paths(scenario, **options):
        few = desksim.Simulation(paths=20, steps_per_year=4)
        return simulate(evolve(scenario, simulation=few), **options)

    monkeypatch.setattr(desksim, "simulate", on_few_paths, raising=False)
    monkeypatch.setattr(desksim.Run, "save", lambda run, folder: saved.append(folder))
    made = runpy.run_path(SCENARIOS / f"{name}.py")
    script, file = made["scenario"], desksim.load_scenario(SCENARIOS / f"{name}.toml")
    assert desks_of(script) == desks_of(file)
    assert script == file.replace({"bank.desks": script.bank.desks})
    assert "Audit passed on 20 paths." in capsys.readouterr().out
    assert saved == [f"runs/{name}"]

import shutil
from pathlib import Path

import pytest

from desksim.files.scenario_file import scenario_toml
from tests.cases import paper, scenario_of
from tests.cli.commands import desksim_says


@pytest.fixture(scope="package")
def first_run(tmp_path_factory):
    """A folder with `case.toml` and its run, and what the command said."""
    folder = tmp_path_factory.mktemp("first")
    case = paper(client={"hazard_rate": 0.9}, simulation={"keep_paths": 4}, name="Case")
    (folder / "case.toml").write_text(scenario_toml(scenario_of(case)))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return folder, desksim_says("run", "case.toml")


@pytest.fixture
def here(first_run, tmp_path, monkeypatch):
    """A copy of that folder, as the current one."""
    monkeypatch.chdir(shutil.copytree(first_run[0], tmp_path / "here"))
    return Path()

"""A program that was written against a release runs in every later one."""

import re
import runpy
from pathlib import Path

import desksim

PROGRAM = Path(__file__).parent / "program_1.py"
NAMES_OF_RELEASE_1 = 37


def test_the_program_of_release_1_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(PROGRAM)["run"].summary["audit"]["passed"]


def test_it_uses_every_name_that_release_1_exported():
    used = set(re.findall(r"desksim\.(\w+)", PROGRAM.read_text(encoding="utf-8")))
    assert len(used) == NAMES_OF_RELEASE_1
    assert used <= set(desksim.__all__)

"""The manual's examples run, print what it shows, and its references leave nothing out."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import desksim
from desksim.cli import app
from desksim.hedging import CREDIT_POLICIES, POLICIES
from desksim.ledger.events import EVENTS
from desksim.models import MODELS
from desksim.parameters import Parameters
from desksim.readers.options import FileOptions
from tests.cli.commands import desksim_says

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(console|python)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def quoted_in(page):
    return {
        word for span in re.findall("`(.+?)`", text(page)) for word in re.findall(r"[\w-]+", span)
    }


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    defined = {"__name__": "example"}
    for language, example in examples(page):
        if language == "python":
            exec(compile(example, page.name, "exec"), defined)
            continue
        for session in example.split("$ desksim ")[1:]:
            command, *shown = session.splitlines()
            said = desksim_says(*shlex.split(command))
            assert said.exit_code == 0, said.stderr
            printed = [line.split() for line in said.stdout.splitlines()]
            for line in filter(None, shown):
                assert line.split() in printed, said.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall("^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_scenario_reference_has_every_key_and_choice():
    exported = [getattr(desksim, name) for name in desksim.__all__]
    tables = [each for each in exported if isinstance(each, type) and issubclass(each, Parameters)]
    tables = {*tables, *MODELS.values(), FileOptions} - {desksim.History}
    keys = {key for table in tables for key in table.keys()}  # noqa: SIM118
    assert {*keys, *MODELS, *POLICIES, *CREDIT_POLICIES} - quoted_in("docs/scenario.md") == set()


def test_the_command_reference_has_every_command_option_name_and_event():
    commands = typer.main.get_command(app).commands
    options = {
        option
        for name, command in commands.items()
        for parameter in command.params
        for option in parameter.opts
        if option.startswith("--") and name != "calibrate"
    }
    named = {*commands, *options, *desksim.__all__, *(event.kind for event in EVENTS)}
    assert named - quoted_in("docs/commands.md") == set()


@pytest.mark.parametrize("page", ["docs/guarantees.md", "docs/validation.md"])
def test_every_test_that_the_manual_names_exists(page):
    named = re.findall(r"`(tests/[\w/]+\.py)(?:::(\w+))?`", text(page))
    assert named
    for file, test in named:
        assert f"def {test}" in text(file)

"""The manual's examples run, print what it shows, and its references leave nothing out."""

import re
import shlex
import tomllib
from pathlib import Path

import attrs
import pandas as pd
import pytest
import typer

import desksim
from desksim.cli import app
from desksim.hedging import CREDIT_POLICIES, POLICIES
from desksim.ledger.events import EVENTS
from desksim.models import MODELS
from desksim.parameters import Parameters
from desksim.pricing.marks import REVALUATIONS
from desksim.readers.options import FileOptions
from tests.cli.commands import desksim_says

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RESULTS = "docs/results.md"


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(console|python)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def quoted(markdown):
    spans = re.findall("`(.+?)`", markdown)
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


def quoted_in(page):
    return quoted(text(page))


def section(page, heading):
    """What stands under a heading, up to the next one."""
    return re.split(r"\n#+ ", re.split(f"\n#+ {re.escape(heading)}\n", text(page))[1])[0]


def listed(markdown, header):
    """The names in the first column of the table whose header starts so."""
    rows = markdown.split(f"| {header}")[1].split("\n\n")[0].splitlines()[2:]
    return quoted(" ".join(row.split("|")[1] for row in rows))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The folders of small runs that between them have every column."""
    tiny = {"simulation.paths": 4, "simulation.steps_per_year": 2}
    crash = desksim.load_scenario(ROOT / "scenarios/crash.toml", overrides=tiny)
    swap = {"type": "swap", "side": "payer", "notional": 1e6, "fixed_rate": 0.03, "maturity": 1}
    swaps = desksim.Scenario(
        simulation={"paths": 4, "steps_per_year": 2},
        market={"rate": 0.03, "hull_white": {"reversion": 0.03, "vol": 0.01}},
        counterparties={"Client": {"hazard_rate": 0}},
        trades=[swap | {"counterparty": "Client"}],
    )
    folder = tmp_path_factory.mktemp("stored")
    desksim.simulate(crash.replace({"hedging.credit": "cds"}), workers=1).save(folder / "crash")
    desksim.simulate(swaps, workers=1).save(folder / "swaps")
    return [folder / "crash", folder / "swaps", ROOT / "tests/releases/release_1/history"]


@pytest.fixture(scope="module")
def comparison(stored):
    scenario = desksim.load_run(stored[0]).scenario
    return desksim.compare(scenario, vary={"hedging.credit": ["warehouse", "cds"]}, workers=1)


@pytest.mark.filterwarnings("error::desksim.InputWarning")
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
    links = re.sub(r'src="(.+?)"', r"](\1)", text(page))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", links):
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


def test_the_command_reference_has_every_command_option_and_name():
    commands = typer.main.get_command(app).commands
    options = {
        option
        for name, command in commands.items()
        for parameter in command.params
        for option in parameter.opts
        if option.startswith("--") and name != "calibrate"
    }
    assert {*commands, *options, *desksim.__all__} - quoted_in("docs/commands.md") == set()


def test_every_type_of_event_is_exported_and_has_the_fields_listed():
    guide = section("docs/own-entity.md", "Events")
    exported = {name: getattr(desksim.events, name) for name in desksim.events.__all__}
    assert set(EVENTS) <= set(exported.values())
    assert listed(guide, "in `desksim.events`") == exported.keys()
    for types, fields in re.findall(r"^\| (`.*) \| (.*) \|$", guide, re.MULTILINE):
        for name in quoted(types):
            promised = quoted(fields.partition(". ")[0])
            assert promised <= attrs.fields_dict(exported[name]).keys(), name


def test_every_stored_file_is_named_and_each_table_has_just_the_columns_listed(stored):
    files = {file.name for file in stored[0].iterdir()}
    assert all(f"`{name}" in section(RESULTS, "The run folder") for name in files)
    for name in (name for name in files if name.endswith(".parquet")):
        columns = {column for folder in stored for column in pd.read_parquet(folder / name)}
        assert columns == listed(section(RESULTS, name), "column"), name


def test_every_key_of_the_summary_is_listed(stored):
    keys = {key for folder in stored for key in desksim.load_run(folder).summary}
    assert keys <= listed(section(RESULTS, "summary.json"), "key")


def test_every_kind_of_event_and_column_of_a_journal_is_named(stored):
    events = section(RESULTS, "events.parquet")
    assert {event.kind for event in EVENTS} == listed(events, "kind")
    assert set(desksim.load_run(stored[0]).journal()) <= quoted(events)


def test_every_field_of_a_valuation_is_named(stored):
    tables = (pd.read_parquet(folder / "valuations.parquet") for folder in stored[:2])
    words = {word for table in tables for word in " ".join(set(table["field"])).split()}
    assert {*words, *REVALUATIONS} - quoted(section(RESULTS, "valuations.parquet")) == {"ACME"}


def test_every_metric_and_line_is_listed(stored):
    metrics = set(desksim.load_run(stored[0]).profiles["metric"])
    lines = {each.removeprefix("attribution_") for each in metrics if "attribution_" in each}
    assert lines <= listed(section("docs/methods.md", "Attribution"), "line")
    others = metrics - {f"attribution_{line}" for line in lines}
    assert others == listed(section(RESULTS, "Metrics"), "metric") - {"attribution_LINE"}


def test_a_comparison_has_just_the_columns_listed(comparison):
    assert set(comparison.table) == listed(section(RESULTS, "comparison.csv"), "column")


def test_a_valuation_has_just_the_files_sheets_and_columns_listed(stored, tmp_path):
    funded = {"fva": "marked", "borrow_spread": 0.01, "repo_spread": 0}
    bank = funded | {"hazard_rate": 0.01, "recovery": 0.4}
    book = desksim.load_run(stored[0]).scenario.replace({"bank": bank, "shocks": None})
    noted = book.replace({"notes": ["A note"]})
    desksim.value(noted, add=book.trades).save(tmp_path / "out")
    about = section(RESULTS, "A valuation")
    assert all(f"| `{file.name}` |" in about for file in (tmp_path / "out").iterdir())
    sheets = pd.read_excel(tmp_path / "out" / "valuation.xlsx", sheet_name=None, engine="openpyxl")
    assert set(sheets) == listed(about, "sheet")
    columns = {column for sheet in sheets.values() for column in sheet}
    assert {re.sub("dva|fca|fba", "fva", column) for column in columns} <= quoted(about)


def test_the_charts_listed_are_those_on_offer(comparison):
    run = next(iter(comparison.runs.values()))
    metrics = set(run.profiles["metric"])
    for name, owner in (("run", run), ("comparison", comparison)):
        with pytest.raises(desksim.InputError) as refusal:
            owner.chart("?")
        offered = set(re.findall(r"\w+", str(refusal.value).split("one of:")[1]))
        assert listed(section(RESULTS, "Charts"), f"`{name}.chart") - metrics == offered - metrics


def test_the_index_lists_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)\)", text("docs/README.md")))
    assert linked == {page.name for page in PAGES} - {"README.md"}


def test_every_picture_is_shown_and_can_be_redrawn():
    """The study's charts are redrawn as one folder."""
    picture = r"(\w+\.(?:png|svg))"
    shown = {name for page in PAGES for name in re.findall(f"pictures/{picture}", text(page))}
    files = (file for file in (ROOT / "docs").rglob("*") if file.parent.name != "paper")
    assert shown == {file.name for file in files if re.fullmatch(picture, file.name)}
    assert shown == set(re.findall(f'"{picture}"', text("docs/pictures/redraw.py")))


def test_the_architecture_lists_every_package_in_the_order_of_its_imports():
    contracts = tomllib.loads(text("pyproject.toml"))["tool"]["importlinter"]["contracts"]
    layers = [set(re.findall(r"\w+", layer)) for layer in reversed(contracts[0]["layers"])]
    rows = re.findall(r"^\| (`.+?) \|", section("docs/architecture.md", "Packages"), re.MULTILINE)
    depths = [next(n for n, layer in enumerate(layers) if quoted(row) <= layer) for row in rows]
    assert depths == sorted(depths)
    assert quoted(" ".join(rows)) == {file.stem for file in (ROOT / "desksim").glob("[a-z]*")} - {
        "py"
    }


@pytest.mark.parametrize("page", ["docs/guarantees.md", "docs/validation.md"])
def test_every_test_that_the_manual_names_exists(page):
    named = re.findall(r"`(tests/[\w/]+\.py)(?:::(\w+))?`", text(page))
    assert named
    for file, test in named:
        assert f"def {test}" in text(file)

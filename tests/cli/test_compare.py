import json

import pytest

from tests.cli.commands import desksim_says


def compare(*arguments):
    return desksim_says("compare", "case.toml", "--workers", 1, *arguments)


def test_it_prints_the_differences_and_saves_a_report(here):
    said = compare("--vary", "hedging.credit=warehouse,cds")
    folder = here / "runs" / "case-compared"
    bank = json.loads((folder / "comparison.json").read_text())["cases"][1]["desks"]["bank"]
    assert said.exit_code == 0
    assert "Case 2: hedging.credit=cds" in said.stdout
    assert f"{bank['mean_diff']:+,.2f} ± {bank['mean_diff_stderr']:,.2f}" in said.stdout
    assert (folder / "report.html").is_file()


def test_json_is_the_summary_alone_and_options_reach_every_case(here):
    said = compare("case.toml", "--paths", 7, "--seed", 3, "--set", "costs.stock=0.01", "--json")
    cases = json.loads(said.stdout)["cases"]
    assert [(case["name"], case["paths"], case["seed"]) for case in cases] == [
        ("Case", 7, 3),
        ("Case (2)", 7, 3),
    ]
    assert all(case["desks"]["bank"]["cost"] > 0 for case in cases)


def test_commas_inside_a_value_do_not_part_it(here):
    said = compare(
        *("--vary", "costs=unset,{stock = 0.01, cds = 0.001}"),
        *("--vary", 'name="A, B"', "--json"),
    )
    assert [case["name"] for case in json.loads(said.stdout)["cases"]] == [
        "costs=unset, name=A, B",
        "costs={stock=0.01, cds=0.001}, name=A, B",
    ]


def test_other_paths_draw_a_warning(here):
    said = compare("--vary", "simulation.seed=1,2")
    assert "warning: 'simulation.seed=2' is not on the same paths" in said.stderr
    assert "Case 2 is not on the paths of case 1: their seeds differ." in said.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to compare"),
        (["missing.toml"], "missing.toml"),
        (["--vary", "market.rate"], "is not KEY=VALUE"),
        (["--vary", "market.rate=0.1,"], "has an empty value"),
        (["--vary", "market.rate=0,0.1", "--vary", "market.rate=0.2"], "given twice"),
        (["--vary", "hedging.credit=cds,swap"], "(With hedging.credit=swap.)"),
        (["--vary", "market.rate=0,0.1", "--out", "runs/case"], "holds a run"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(here, arguments, message):
    said = compare(*arguments)
    assert (said.exit_code, said.stdout) == (2, "")
    assert message in said.stderr
    assert not (here / "runs" / "case-compared").exists()

"""A run remembers what it was warned of, since its report goes to people who did not see it."""

import pytest

import desksim
from desksim import InputWarning
from desksim.files.scenario_file import scenario_toml
from tests.cases import RISKLESS, history, paper, run_of, scenario_of, trade
from tests.cli.commands import desksim_says
from tests.pages import assert_is_sound
from tests.pricing.cva import books

BOOK = """id,type,underlying,strike,maturity,quantity,counterparty
<b>,swap,ACME,95,1,100,Client
A,call,ACME,95,1,100,Client
"""


def test_a_skipped_trade_and_a_likely_slip_are_in_the_stored_run_and_its_report(tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    settings = scenario_toml(scenario_of(paper(rate=2, notes=["A draft"])))
    (tmp_path / "case.toml").write_text(f'book = "book.csv"\n{settings}')
    with pytest.warns(InputWarning):
        loaded = desksim.load_scenario(
            tmp_path / "case.toml", overrides={"files.skip_unsupported": True}
        )
    desksim.simulate(loaded).save(tmp_path / "run")
    run = desksim.load_run(tmp_path / "run")
    draft, skipped, slip = run.summary["warnings"]
    assert (draft, skipped[:8], slip[:12]) == ("A draft", "book.csv", "market.rate:")
    assert "swap" in skipped
    assert skipped in assert_is_sound(run.report()).text("headline")


def test_a_sound_run_has_none():
    run = run_of(paper())
    assert run.summary["warnings"] == []
    assert "about the inputs" not in run.report()


def test_a_poorly_fitted_cva_is_named_with_a_remedy():
    """A minimum transfer as large as the exposure puts steps in CVA, which no spline follows."""
    scenario = books.scenario(
        books.NETTED, steps=24, paths=20, client={"csa": {"minimum_transfer": 600}}
    )
    with pytest.warns(InputWarning, match="regression_paths: the CVA of 'Client' is") as caught:
        run = desksim.simulate(scenario)
    assert {str(each.message) for each in caught} <= set(run.summary["warnings"])
    error = run.summary["netting_sets"]["Client"]["cva_fit"]["delta_error"]
    assert f"its deltas are {error:.0%} from" in run.summary["warnings"][-1]
    assert "How well the regression fits" in assert_is_sound(run.report()).text("credit")


def test_windows_that_are_left_out_are_counted_and_each_is_named_by_its_start(tmp_path):
    past, book = {"history": history(range(100, 140))}, [trade(maturity=0.05)]
    run = run_of(paper(paths=6, steps=200, stock=past, client=RISKLESS, trades=book))
    rows, windows = run.summary["warnings"]
    assert rows.startswith("simulation.steps_per_year: is 200.")
    assert "oldest 6 of 30 windows of the history, which start by 2006-01-09" in windows
    run.save(tmp_path / "run")
    journal = desksim_says("journal", tmp_path / "run", "--path", 5).stdout
    for text in (journal, run.diagram(path=5).dot, run.beancount(path=5)):
        assert "ath 5 (the window from 2006-01-09)" in text

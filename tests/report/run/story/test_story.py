import re

import numpy as np
import pytest

import desksim
from tests import rates
from tests.cases import paper, prices, run_of, scenario_of, trade
from tests.own_classes import Broker
from tests.pages import ODD, Page, assert_is_sound, measured, number
from tests.report.run.runs import CASES, run

STEP_THROUGH = """<script>
onload = () => {
  const page = document.querySelector("iframe").contentDocument;
  const shown = () => [...page.querySelectorAll("article")].filter(each => each.checkVisibility());
  const look = () => shown().map(date => ({
    step: Number(date.dataset.step),
    tab: date.querySelector(".current small").textContent,
    diagram: [...date.querySelectorAll(".diagram text")].map(text => text.textContent).join(" "),
    events: [...date.querySelectorAll(".journal td:first-child")].map(cell => cell.textContent),
    width: page.documentElement.scrollWidth,
  }));
  const press = selector => {
    const label = shown()[0].querySelector(selector);
    label?.click();
    return label;
  };
  const seen = {opening: look(), forward: [], back: []};
  press(".tabs label");
  do seen.forward.push(look()); while (press(".next") && seen.forward.length < 50);
  while (press(".previous") && seen.back.length < 50) seen.back.push(look());
  document.body.textContent = JSON.stringify(seen);
};
</script>"""


@pytest.fixture(scope="module")
def desks():
    """Three trading desks that share a client, a central xVA desk, and a user's broker."""
    names = ["Flow", ODD, "Structured"]
    book = [
        trade(desk=name, quantity=size) for name, size in zip(names, (900, -200, 50), strict=True)
    ]
    bank = {"desks": [*({"name": name} for name in names), {"type": "xva"}], "cva": "hedged"}
    case = paper(steps=12, trades=book, client={"hazard_rate": 1}, simulation={"keep_paths": 2})
    return run_of(case | {"bank": bank, "entities": [Broker()]})


@pytest.mark.parametrize("width", [390, 1200])
def test_a_browser_steps_through_the_dates_and_shows_one_at_a_time(desks, width, tmp_path):
    story = desks.story()
    default = desks.terminal.default_step[story.path]
    seen = measured([story.report()], width, tmp_path, STEP_THROUGH)
    assert [date["step"] for date in seen["opening"]] == [default]
    assert len(story.steps) >= 3
    for (date,), step in zip(seen["forward"], story.steps, strict=True):
        assert (date["step"], date["tab"]) == (step, f"Step {step}")
        assert f"Path {story.path}, step {step} of 12" in date["diagram"]
        assert ("The loss is" in date["diagram"]) == ("closeout" in date["events"])
        assert ("closeout" in date["events"]) == (step == default)
        assert date["width"] <= width
    assert [date["step"] for (date,) in seen["back"]] == story.steps[-2::-1]


def test_on_a_phone_the_banks_column_stays_in_view(desks, tmp_path):
    for layout in measured([desks.story().report(), desks.report()], 390, tmp_path):
        assert layout["bank_cells_in_scrolling_tables"] > 10
        assert layout["hidden_bank_cells"] == 0
        assert layout["width"] <= 390


@pytest.mark.parametrize("case", CASES)
def test_any_runs_story_is_a_sound_page_whose_dates_and_lines_add_up(case):
    story, wealth = run(case).story(), run(case).terminal.bank
    assert story.path == wealth.idxmin()
    rows = [row for at, row in assert_is_sound(story.report()).rows if at == "outline"]
    labels = [row[0] for row in rows]
    dates = rows[1 : labels.index("Terminal wealth")]
    lines = rows[labels.index("Line") + 1 : -2]
    for part in (dates, lines):
        total = sum(number(row[-1].replace("–", "0")) for row in part)
        assert total == pytest.approx(wealth.min(), rel=1e-4, abs=0.005 * len(rows))
    assert not re.search(r"\b(nan|None|n/a)\b", str(story))


def test_the_dates_are_the_ends_and_the_four_largest_moves_of_any_desk(desks):
    path = int(desks.terminal.query("default_step < 0").path.iloc[0])
    totals = desks.explain(path=path).pivot(index="step", columns="desk", values="total")
    moves = totals.diff().abs().max(axis=1).drop([0, 12])
    assert desks.story(path=path).steps == sorted([0, 12, *moves.nlargest(4).index])


def test_beside_a_large_default_only_one_negligible_move_is_told():
    """A forward is hedged exactly, so on other dates only the CVA moves."""
    made = run_of(paper(paths=60, steps=100, trades=[trade(type="forward", strike=1)]))
    path = int(made.terminal.query("0 < default_step < 100").path.iloc[0])
    steps = made.story(path=path).steps
    assert len(steps) == 4
    assert {0, made.terminal.default_step[path], 100} < {*steps}


def test_on_a_default_date_the_full_change_stands_beside_the_pnl():
    story = run("full").story(
        path=int(run("full").terminal.query("default_step == 6").path.iloc[0])
    )
    bank = run("full").explain(path=story.path).query("desk == 'bank'").set_index("step")
    said = re.search(
        r"P&L of (\S+) leaves .* change in Π \+ w is (\S+)\.", " ".join(str(story).split())
    )
    expected = [bank.pnl_portfolio[6], bank.total[6] - bank.total[5]]
    assert list(map(number, said.groups())) == pytest.approx(expected, abs=0.005)


def test_a_users_events_and_names_are_told_as_text(desks):
    story = desks.story()
    paid = desks.journal(path="worst", kind="commission").amount.sum()
    assert number(Page(story.report()).table("outline")["Commissions"][-1]) == pytest.approx(
        -paid, abs=0.005
    )
    for source in (story.report(), story._repr_html_()):
        assert "<b>$A$" not in source
    assert ODD in assert_is_sound(story.report()).text("dates")
    assert f"{ODD} -> Broker" in str(story)


def test_a_shock_is_told_however_small_and_moves_the_short_rate():
    story = run_of(paper(steps=20, shocks=[{"time": 0.5, "rate": 0.0001}])).story(path=0)
    assert 10 in story.steps
    assert "The scenario's shock: " in str(story)
    assert re.search(r"Short rate \(%\) +10.000 +10.000 +10.010 +10.010", str(story))


def test_the_short_rate_that_is_told_is_what_the_bank_account_earns():
    made = run_of(rates.case(steps=100, paths=2, trades=[rates.swap(maturity=2)]))
    row = Page(made.story(path=1).report()).table("dates")["Short rate (%)"]
    assert number(row[0]) == 3
    earned = 100 * 100 * np.diff(np.log(prices(made, "bank account")[:, 1]))
    told = re.search(r"Short rate \(%\) +3.000 +(\S+) +(\S+) +(\S+)", str(made.story(path=1)))
    expected = [earned.min(), earned.max(), earned[-1]]
    # A step's mean rate is within a few times σ √Δt = 0.1% of the rate at its end.
    assert list(map(float, told.groups())) == pytest.approx(expected, abs=0.2)


def test_a_path_is_ranked_among_the_others():
    third = int(np.argsort(run("ignored").terminal.bank.to_numpy())[2])
    assert "better than 2 of the run's 2,000 paths" in str(run("ignored").story(path=third))


@pytest.mark.parametrize("kept", [0, 2])
def test_a_worst_path_that_cannot_be_run_again_is_told_in_the_saved_report(kept, tmp_path):
    case = paper(simulation={"keep_paths": kept}, entities=[Broker()])
    made = desksim.simulate(scenario_of(case), workers=1)
    worst = made.terminal.bank.idxmin()
    assert worst >= 2
    made.save(tmp_path)
    saved = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert f"This is path {worst}, the worst of 20 paths" in saved.text("story")

    stored = desksim.load_run(tmp_path)
    why = f"{worst} was not kept, and cannot be run again.*Broker was written in Python"
    with pytest.raises(desksim.InputError, match=f"(?s){why}"):
        stored.story()
    again = assert_is_sound(stored.report()).text("story")
    assert re.search(why, again)
    assert ("the worst of those that were kept" in again) == bool(kept)


def test_a_crash_matters_most_though_the_desks_gain_and_loss_offset():
    crash = {"time": 0.5, "spot": {"ACME": -0.3}, "vol": {"ACME": 0.1}, "default": ["Client"]}
    client = {"hazard_rate": 0.05, "recovery": 0.4}
    book = [trade(type="put")]
    made = run_of(paper(paths=1, steps=12, rate=0.05, client=client, trades=book, shocks=[crash]))
    moves = made.explain().pivot(index="step", columns="desk", values="total_change").abs()
    assert moves.bank.idxmax() != 6
    assert moves.trading[6] > 5 * moves.bank.max()
    assert "mattered most is step 6, 0.5 years: the Π + w of" in " ".join(str(made.story()).split())

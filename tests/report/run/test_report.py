import json
import re

import numpy as np
import pytest

import desksim
from tests.cases import profile, run_of
from tests.pages import ODD, Page, assert_figures_are_those_of, loaded, measured, number
from tests.report.run.runs import CASES, page, run, source


@pytest.mark.parametrize("case", CASES)
def test_any_run_gives_a_sound_page_with_the_figures_of_its_summary(case):
    assert len(page(case).figures) >= 14
    assert_figures_are_those_of(run(case).summary, page(case))


def test_a_browser_shows_the_figures_of_the_saved_summary(tmp_path):
    run("full").save(tmp_path / "run")
    shown = Page(loaded(tmp_path / "run" / "report.html", tmp_path))
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert_figures_are_those_of(summary, shown)
    wanted = {
        f"/desks/{desk}/terminal_wealth/{figure}"
        for desk in ("trading", "xva", "bank")
        for figure in ("mean", "stderr", "std", "var_99", "es_975")
    }
    wanted |= {"/inception/value", "/inception/cva", "/defaults/epsilon", "/audit/passed"}
    assert wanted <= {pointer for pointer, _ in shown.figures}
    assert sum("data-digest" in named for _, named in shown.tags) == 4
    assert desksim.load_run(tmp_path / "run").report() == source("full")


def test_on_a_phone_nothing_spills_over_and_the_charts_stay_legible(tmp_path):
    compared = desksim.compare(
        [run("odd names").scenario, run("perfect hedge").scenario], workers=1
    )
    pages = [*map(source, ("full", "large book", "odd names")), compared.report()]
    layouts = measured(pages, 390, tmp_path)
    assert len(layouts) == len(pages)
    for layout in layouts:
        assert layout["width"] <= 390
        assert layout["narrowest_plot"] >= 220
        assert layout["smallest_text"] >= 12
        assert layout["colliding_axes"] == 0
        assert layout["hidden_bank_cells"] == 0
    assert layouts[0]["bank_cells_in_scrolling_tables"] > 20


def test_the_headline_tells_a_real_loss_from_chance():
    loss = -run("ignored").terminal.bank.mean()
    assert f"ends with a loss of {loss:.2f} on average" in page("ignored").text("headline")
    assert "no CVA is charged" in page("ignored").text("headline")
    assert "cannot be told from zero" in page("no default").text("headline")
    assert "No client defaults" in page("no default").text("headline")


def test_with_random_rates_the_headline_judges_the_discounted_mean():
    """Uncharged defaults of a risky client cost the bank, whatever the rates."""
    swap = {"type": "swap", "side": "payer", "notional": 1e4, "fixed_rate": 0, "maturity": 2}
    made = run_of(
        {
            "simulation": {"paths": 100, "steps_per_year": 2, "keep_paths": 0},
            "market": {"rate": 0.1, "hull_white": {"reversion": 0.03, "vol": 0.01}},
            "counterparties": {"Client": {"hazard_rate": 1, "recovery": 0}},
            "trades": [swap | {"counterparty": "Client"}],
            "bank": {"cva": "ignored"},
        }
    )
    loss = -(made.terminal.bank * made.terminal.discount).mean()
    said = Page(made.report()).text("headline")
    assert f"a loss of {loss:,.2f} on average, in today's money" in said


def test_the_headline_claims_no_risk_where_there_is_none_to_see():
    assert "breaks even on every path" in page("perfect hedge").text("headline")
    assert "That is one path" in page("one path and one step").text("headline")
    for case in ("perfect hedge", "one path and one step"):
        assert "swing" not in page(case).text("headline")


def test_a_few_paths_give_no_verdict():
    assert "too few paths to tell that from chance" in page("odd names").text("headline")
    assert "Too few paths have a default" in page("odd names").text("credit")


def test_the_headline_says_which_limits_are_breached():
    headline = page("full").text("headline")
    assert "breaches its limit on P&L on" in headline
    assert "never breaches its limit on unexplained P&L" in headline


def test_a_single_desk_is_shown_once():
    assert page("ignored").table("wealth")[""] == ["Bank"]
    assert page("full").table("wealth")[""] == ["Trading desk", "xVA desk", "Bank"]


def test_the_attribution_adds_up_and_leaves_out_what_is_zero():
    rows = page("ignored").table("attribution")
    lines = ("Time", "Gamma", "Interest", "Default", "Residual")
    total = sum(number(rows[line][0]) for line in lines)
    assert total == pytest.approx(run("ignored").terminal.bank.mean(), abs=0.005 * len(lines))
    assert not {"Delta", "Vega", "Credit spread", "Costs", "Funding"} & rows.keys()
    assert {"Costs", "Funding"} <= page("full").table("attribution").keys()


@pytest.mark.parametrize(
    ("row", "metric"),
    [("Gamma", "attribution_gamma"), ("Theta", "risk_based_theta"), ("Spot", "waterfall_spot")],
)
def test_a_std_per_step_is_the_root_mean_square_over_dates(row, metric):
    shown = page("full").table("attribution")[row][1::2]
    stds = [profile(run("full"), desk, metric)[1][1:] for desk in ("trading", "xva", "bank")]
    assert list(map(number, shown)) == pytest.approx(np.sqrt(np.square(stds).mean(1)), abs=0.005)


def test_adjustments_are_said_to_be_reported_and_not_booked():
    assert re.search("DVA, FCA and FBA are .* not booked", page("full").text("credit"))
    assert "not booked" not in page("ignored").text()
    assert "closed form" in page("full").table("credit")["Client"]


def test_windows_have_a_worst_start_date_and_no_standard_error():
    terminal = run("windows").terminal
    worst = terminal.start_date[terminal.bank.idxmin()].date().isoformat()
    assert f"The worst starts on {worst}" in page("windows").text("headline")
    assert not any(pointer.endswith("stderr") for pointer, _ in page("windows").figures)
    assert "60 prices from 2006-01-02 to 2006-03-24" in page("windows").text("inputs")


@pytest.mark.parametrize("case", ["full", "large book"])
def test_the_journal_is_the_worst_paths_and_counts_what_it_leaves_out(case):
    path = run(case).terminal.bank.idxmin()
    rows = [row for section, row in page(case).rows if section == "journal"][1:]
    hidden = re.findall(r"([\d,]+) (?:other )?transfers? on", page(case).text("journal"))
    shown = [row for row in rows if len(row) > 1]
    assert len(shown) + sum(map(number, hidden)) == len(run(case).journal(path=path))
    assert ("closeout" in {row[0] for row in shown}) == (run(case).terminal.default_step[path] >= 0)
    assert f"--path {path} " in page(case).text("journal")


def test_clients_and_the_worst_path_come_straight_after_the_headline():
    sections = [named["id"] for tag, named in page("full").tags if tag == "section"]
    assert sections[:3] == ["headline", "today", "story"]


def test_the_story_and_the_diagrams_are_those_of_the_worst_path():
    wealth = run("ignored").terminal.bank
    assert wealth.idxmin() >= 20  # It was not kept.
    story = page("ignored").text("story")
    assert f"path {wealth.idxmin()}, the worst of 2,000 paths" in story
    assert f"ends with a loss of {-wealth.min():,.2f}" in story
    drawn = re.findall(r"Path (\d+), step", page("ignored").text("diagrams"))
    assert drawn == [str(wealth.idxmin())] * 4


def test_the_full_change_stands_beside_the_pnl():
    captions = re.findall("<figcaption>(.*?)</figcaption>", source("ignored"))
    for statistic in ("mean", "std"):
        after = captions[captions.index(f"P&amp;L: {statistic}") + 1]
        assert after == f"Change in Π + w: {statistic}"
    totals = np.array([run("ignored").explain(path=n).total[1::2] for n in range(3)])
    changes = np.array([run("ignored").explain(path=n).total_change[1::2] for n in range(3)])
    assert changes.cumsum(axis=1) == pytest.approx(totals)
    mean, std = map(number, page("ignored").table("attribution")["Change in Π + w"])
    assert mean == pytest.approx(run("ignored").terminal.bank.mean() / 4, abs=0.005)
    assert std > 2 * run("ignored").summary["desks"]["bank"]["pnl"]["std"]


def test_a_large_book_is_summed_up_and_folded():
    assert page("large book").table("inputs")["ACME"][0].startswith("spot 100")
    assert "call 200 20,019,900 0 80 to 119 1" in page("large book").text("inputs")
    assert "44 more netting sets" in page("large book").text("credit")
    assert len(source("large book")) < 600_000


def test_odd_names_stay_text():
    assert "<b>$A$" not in source("odd names")
    for section in ("", "today", "story", "credit", "journal", "inputs"):
        assert ODD in page("odd names").text(section)


def test_a_failed_audit_is_the_first_thing_on_the_page():
    failed = run_of(CASES["one path and one step"]())
    failed.summary["audit"] = {"passed": False, "findings": ["step 1: <cash> is missing."]}
    shown = Page(failed.report())
    assert shown.text("headline").startswith("The audit failed.")
    assert "step 1: <cash> is missing." in shown.text("audit")
    assert "passed" not in shown.text().lower()

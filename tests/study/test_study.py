"""A tiny study from end to end, and what its verdicts do when its runs are doctored."""

import csv
import re
from collections import defaultdict
from itertools import chain
from xml.etree import ElementTree

import pytest
from attrs import evolve

from desksim import study
from desksim.study.experiments import IMPLIED, PLAIN, Experiment
from desksim.study.verdicts import Verdict
from tests.cli.commands import desksim_says


def claim(result, words):
    (found,) = (c for each in result.claims.values() for c in each if words in c.statement)
    return found


def doctored(result, setting, cva, change):
    """The study with each batch of one experiment changed."""
    sample, key = result.sample, Experiment(setting, cva, result.sample.size.steps)
    batches = sample.batches | {key: [change(batch) for batch in sample.batches[key]]}
    return study.Study(evolve(sample, batches=batches))


def scaled(desk, metric, factor):
    def change(batch):
        moments = batch.moments | {(desk, metric): factor * batch.moments[desk, metric]}
        return evolve(batch, moments=moments)

    return change


def test_the_dropped_sign_is_a_misprint_and_would_not_be_if_the_loss_were_a_gain(tiny):
    assert claim(tiny, "as printed").verdict is Verdict.MISPRINT
    assert claim(tiny, "loses it on average").verdict is not Verdict.DIFFERS
    gain = doctored(tiny, PLAIN, "ignored", scaled("bank", "total", -1))
    assert claim(gain, "as printed").verdict is not Verdict.MISPRINT
    assert claim(gain, "loses it on average").verdict is Verdict.DIFFERS


def test_a_cva_hedge_that_adds_risk_is_found(tiny):
    words = "hedging CVA steadies early P&L"
    assert claim(tiny, words).verdict is not Verdict.DIFFERS
    worse = doctored(tiny, IMPLIED, "hedged", scaled("bank", "pnl_portfolio", 10))
    assert claim(worse, words).verdict is Verdict.DIFFERS


@pytest.mark.parametrize(("factor", "verdict"), [(1.2, Verdict.HOLDS), (1.3, Verdict.DIFFERS)])
def test_no_effect_allows_as_much_as_about_does(tiny, factor, verdict):
    moved = doctored(tiny, PLAIN, "hedged", scaled("bank", "pnl_unexplained", factor))
    assert claim(moved, "leaves unexplained P&L as it was").verdict is verdict


def test_every_claim_cites_the_paper_and_like_words_have_like_ranges(tiny):
    ranges = defaultdict(set)
    for each in chain(*tiny.claims.values()):
        assert re.match(r"Section 5\.\d\.\d|Appendix A\.\d", each.source.place)
        ranges[each.source.words.replace("significantly", "much")].add(each.rule)
    assert [words for words, rules in ranges.items() if len(rules) > 1] == []
    assert ranges["no effect"] == ranges["in line"] == ranges["similar"]


def test_a_bank_that_loses_the_cva_does_not_break_even(tiny):
    words = "breaks even with CVA hedged"
    assert claim(tiny, words).verdict is not Verdict.DIFFERS
    ignored = iter(tiny.sample.batches[Experiment(PLAIN, "ignored", tiny.sample.size.steps)])
    losing = doctored(tiny, PLAIN, "hedged", lambda batch: next(ignored))
    assert claim(losing, words).verdict is Verdict.DIFFERS


def test_the_terminal_the_page_and_the_file_give_the_same_verdicts(quick):
    said, folder, tiny = quick
    assert said.exit_code == 0
    assert "\\" not in said.stdout
    claims = [claim for each in tiny.claims.values() for claim in each]
    verdicts, word = [c.verdict.value for c in claims], "|".join(v.value for v in Verdict)
    assert re.findall(rf"  ({word})$", said.stdout, re.MULTILINE) == verdicts
    assert re.findall(rf">({word})</span>", (folder / "report.html").read_text("utf-8")) == verdicts
    rows = list(csv.DictReader((folder / "claims.csv").read_text("utf-8").splitlines()))
    assert [row["verdict"] for row in rows] == verdicts
    assert [row["source"] for row in rows] == [claim.source.place for claim in claims]
    assert [float(row["value"]) for row in rows] == [claim.figure.value for claim in claims]


def test_the_page_holds_every_figure_of_the_paper_and_needs_no_other_file(quick):
    page = (quick.folder / "report.html").read_text("utf-8")
    named = re.findall(r"\(Figures? (\d+)(?: (?:and|to) (\d+))?\)", page)
    figures = [n for first, last in named for n in range(int(first), int(last or first) + 1)]
    assert figures == list(range(1, 24))
    assert page.count('<figure class="diagram">') == 9
    assert not re.search(r'<script|\bsrc=|href="(?!#|data:)|\bnan\b', page)


def test_the_main_charts_are_saved_as_svg(quick):
    roots = [ElementTree.parse(file).getroot() for file in (quick.folder / "charts").iterdir()]
    assert [root.tag for root in roots] == ["{http://www.w3.org/2000/svg}svg"] * 4


def test_a_failed_audit_is_reported_and_fails_the_command(tiny, tmp_path, monkeypatch):
    broken = doctored(tiny, PLAIN, "cash", lambda batch: evolve(batch, findings=("cash is lost",)))
    monkeypatch.setattr(study, "reproduce", lambda *_, **__: broken)
    said = desksim_says("paper", "--out", tmp_path / "out")
    assert said.exit_code == 1
    assert "Audit FAILED:\n  cash is lost" in said.stdout
    assert "<li>cash is lost</li>" in (tmp_path / "out/report.html").read_text("utf-8")


def test_bad_arguments_are_refused_before_any_run(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    said = desksim_says("paper", "--out", tmp_path)
    assert (said.exit_code, said.stdout) == (2, "")
    assert "desksim did not write it" in said.stderr
    said = desksim_says("paper", "--out", tmp_path / "out", "--workers", 0)
    assert said.exit_code == 2
    assert said.stderr.startswith("error: workers: cannot be 0.")
    assert [file.name for file in tmp_path.iterdir()] == ["notes.txt"]

"""The claims and the measured figures, for the page, the terminal and a spreadsheet."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count
from textwrap import wrap
from typing import TypeAlias

from desksim.report.numerals import amount, in_words
from desksim.report.page import Cell, Row, Table
from desksim.study.charts import PORTFOLIOS
from desksim.study.experiments import NO_DEFAULT, SETTINGS, Setting, treatments
from desksim.study.sample import Sample
from desksim.study.verdicts import ROUNDING, Claim, Estimate, Verdict

Claims: TypeAlias = Mapping[str, list[Claim]]

STYLES = dict.fromkeys(Verdict, "warn") | {Verdict.HOLDS: "good", Verdict.DIFFERS: "bad"}
WIDTH = 100


def numbered(claims: Claims) -> Iterator[tuple[str, list[tuple[int, Claim]]]]:
    """Each topic with its claims, which are numbered right through."""
    numbers = count(1)
    return ((topic, [(next(numbers), claim) for claim in each]) for topic, each in claims.items())


def measured(figure: Estimate) -> str:
    """With its standard error, if it has one."""
    error = f" ± {amount(figure.error, figure.decimals)}" if figure.error > ROUNDING else ""
    return amount(figure.value, figure.decimals) + error


def tally(claims: Claims) -> str:
    """A sentence that counts the verdicts."""
    counts = Counter(claim.verdict for each in claims.values() for claim in each)
    verbs = {
        Verdict.HOLDS: ("holds", "hold"),
        Verdict.MISPRINT: ("is a misprint", "are misprints"),
        Verdict.DEFINITION: ("depends on a definition", "depend on a definition"),
        Verdict.DIFFERS: ("differs from what is measured", "differ from what is measured"),
        Verdict.UNDECIDED: ("cannot be told at this size",) * 2,
    }
    parts = [f"{counts[each]} {verbs[each][counts[each] > 1]}" for each in Verdict if counts[each]]
    return f"Of {counts.total()} claims, {in_words(parts)}."


def claims_table(claims: Claims) -> Table:
    """A row for each claim, under its topic."""
    rows: list[Row] = []
    for topic, members in numbered(claims):
        rows.append([topic])
        for number, claim in members:
            verdict = Cell(claim.verdict.value, style=STYLES[claim.verdict])
            rule, measure = str(claim.rule).replace("-", "−"), Cell(claim.measure, style="faint")
            source = Cell(f"{claim.source.place}: “{claim.source.words}”", style="faint")
            said = claim.statement, source
            rows.append([str(number), *said, verdict, measured(claim.figure), rule, measure])
    headings = ("", "Claim", "The paper", "Verdict", "Figure ± s.e.", "Holds if", "The figure is")
    return Table("", headings, rows, words=(1, 2, 3, 5, 6))


def claims_text(claims: Claims, plus_minus: str) -> str:
    """A line for each claim and its verdict, and under it its source, figure and range."""
    lines = []
    for topic, members in numbered(claims):
        lines += ["", topic]
        for number, claim in members:
            start, verdict = f"{number:>4}  {claim.statement}  ", claim.verdict.value
            figure = measured(claim.figure).replace("−", "-").replace("±", plus_minus)
            detail = f"{figure} (holds if {claim.rule}): {claim.measure}"
            lines.append(start.ljust(WIDTH - len(Verdict.UNDECIDED.value) - 3) + verdict)
            for text in (str(claim.source), detail):
                lines += wrap(text, WIDTH, initial_indent=" " * 8, subsequent_indent=" " * 8)
    return "\n".join([*lines, "", *wrap(tally(claims), WIDTH)])


def claims_csv(claims: Claims) -> str:
    """With every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ["number", "topic", "claim", "measure", "value", "stderr", "rule", "verdict"]
    writer.writerow([*columns, "source", "words"])
    for topic, members in numbered(claims):
        for number, claim in members:
            figures = [claim.figure.value, claim.figure.error, claim.rule, claim.verdict.value]
            source = claim.source.place, claim.source.words
            writer.writerow([number, topic, claim.statement, claim.measure, *figures, *source])
    return text.getvalue()


def figures_table(sample: Sample) -> Table:
    """Every portfolio of every setting."""
    rows: list[Row] = []
    for setting in SETTINGS:
        rows.append([setting.name])
        rows += [_figures(sample, setting, cva) for cva in (NO_DEFAULT, *treatments(setting))]
    headings = ("", "Terminal wealth: mean", "std", "P&L per date: mean", "std", "Unexplained std")
    note = "Each figure has its standard error. With jumps a few paths dominate unexplained P&L."
    return Table("", headings, rows, note=note)


def _figures(sample: Sample, setting: Setting, cva: str) -> Row:
    figures = (
        sample.estimate(lambda s: s.wealth(setting, cva).mean),
        sample.estimate(lambda s: s.wealth(setting, cva).std),
        sample.estimate(lambda s: s.pnl(setting, cva).mean),
        sample.estimate(lambda s: s.pnl(setting, cva).std),
        sample.estimate(lambda s: s.unexplained(setting, cva).std),
    )
    return [PORTFOLIOS[cva][0], *map(measured, figures)]

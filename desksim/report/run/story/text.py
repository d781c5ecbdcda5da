"""A path's story as plain text."""

from textwrap import fill

from desksim.analysis.flows import Standing
from desksim.report.diagram.arrows import arrows_of
from desksim.report.page import Row, Table
from desksim.report.run.journal import HEADINGS, postings
from desksim.report.run.story.narrator import Narrator
from desksim.report.run.story.prices import NET_OF_PAYMENTS
from desksim.report.terminal import aligned

WIDTH = 100
TERMS = "Π + w is a desk's portfolio plus its cash. A line is one cause of its changes."
_PLAIN = str.maketrans({"−": "-", "–": "-", "…": "..."})
_BALANCES = [HEADINGS.index("Sender holds"), HEADINGS.index("Receiver holds")]
"""These columns would make the postings too wide for a terminal."""


def story_text(narrator: Narrator) -> str:
    """The outline and its tables, and then each date that mattered."""
    path, notes = narrator.path, (narrator.prices.left_out, NET_OF_PAYMENTS)
    blocks = [
        [f"{path.run.scenario.name}: {path.name}, {narrator.rank}"],
        [fill(each, WIDTH) for each in narrator.outline()],
        [TERMS],
        [*_lines(narrator.prices.over_the_path()), *(f"  {note}" for note in notes if note)],
        _lines(narrator.lines()),
        _lines(narrator.dates()),
    ]
    for step in narrator.steps:
        heading = f"{narrator.heading(step)} ({path.dateline(step)})"
        blocks += [
            ["", heading, "=" * len(heading), *(fill(e, WIDTH) for e in narrator.remarks(step))],
            _lines(narrator.prices.on(step)),
            _lines(narrator.lines(step)),
            _lines(_flows(narrator, step)),
            _lines(postings(path, step), without=_BALANCES),
        ]
    return "\n\n".join("\n".join(block) for block in blocks if block).translate(_PLAIN)


def _flows(narrator: Narrator, step: int) -> Table:
    """The diagram's arrows, but for those between a desk and its own wealth account."""
    carried: dict[str, list[str]] = {}
    for arrow in arrows_of(narrator.path.diagram(step).graph):
        ends = arrow.sender, arrow.receiver
        if {end.standing for end in ends} != {Standing.DESK, Standing.WEALTH_ACCOUNT}:
            carried.setdefault(" -> ".join(end.name for end in ends), []).extend(arrow.items)
    rows: list[Row] = [[ends, "; ".join(items)] for ends, items in carried.items()]
    return Table("", ["Net flows", ""], rows, words=(0, 1))


def _lines(table: Table, without: list[int] | None = None) -> list[str]:
    if not table.rows:
        return []
    columns = [n for n in range(len(table.headings)) if n not in (without or ())]
    texts = [[cell if isinstance(cell, str) else cell.text for cell in row] for row in table.rows]
    rows = [[f"  {row[0]}", *(row[n] for n in columns[1:])] for row in texts if len(row) > 1]
    sides = "".join("<" if n in table.words else ">" for n in columns)
    lines = aligned([[table.headings[n] for n in columns], *rows], sides)
    return lines + [f"  {row[0]}" for row in texts if len(row) == 1]

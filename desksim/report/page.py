"""Fills the templates of the HTML reports. A page is one file, and runs no script.

Everything put into a template is escaped, so a user's names stay text. A report extends
`base.html`, and takes the macros for charts and tables from `kit.html`.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

from attrs import field, frozen
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from desksim.report import numerals
from desksim.report.charts.layout import SIDE, Layout


@frozen
class Cell:
    """A table's cell that is more than its text."""

    text: str
    key: str = ""
    """The figure's place in the summary as a JSON pointer, for programs that read the page."""
    style: str = field(default="", kw_only=True)
    """One of the style sheet's classes: good, bad, warn, faint, aside or sum."""


Row: TypeAlias = Sequence[str | Cell]
"""In a table of several columns, a row of one cell runs across them all as a heading."""


@frozen
class Table:
    """Rows of text under headings. Figures are aligned right."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Row]
    words: Sequence[int] = field(default=(0,), kw_only=True)
    """The columns that hold words and not figures."""
    groups: Sequence[str] = field(default=(), kw_only=True)
    """Headings above the headings, which share all the columns but the first."""
    total: bool = field(default=False, kw_only=True)
    """Whether the last row sums up the others."""
    subtotal: int | None = field(default=None, kw_only=True)
    """The place of a row that sums up those before it, and has more after it."""
    pinned: int = field(default=0, kw_only=True)
    """How many of the last columns, one or two, stay in view while the others scroll."""
    note: str = field(default="", kw_only=True)

    @property
    def last_width(self) -> int:
        """The characters in the longest figure of the last column."""
        cells = (row[-1] for row in self.rows if len(row) > 1)
        return max((len(c if isinstance(c, str) else c.text) for c in cells), default=0)

    @staticmethod
    def aside(text: str) -> Cell:
        """For a row that says what was left out."""
        return Cell(text, style="aside")


def render(template: str, *, package: str = "desksim.report", **context: Any) -> str:
    """A page from a template in the `templates` folder of a package."""
    return _environment(package).get_template(template).render(context)


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("desksim.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"layout_of": Layout.of, "side": SIDE}
    environment.filters |= {
        "amount": numerals.amount,
        "percent": numerals.percent,
        "counted": numerals.counted,
        "in_words": numerals.in_words,
    }
    return environment

"""What `desksim value` prints."""

from collections.abc import Mapping
from typing import Any

from desksim.report.page import Table
from desksim.report.terminal import aligned
from desksim.report.valuation.tables import NO_BREAK, Tables

_PLAIN = str.maketrans({"−": "-", NO_BREAK: " "})


def valuation_text(summary: Mapping[str, Any], *, plus_minus: str = "±") -> str:
    """The charge for new trades if there are any, and otherwise the book's largest figures."""
    tables = Tables(summary, plus_minus)
    return "\n\n".join([tables.title, *map(_text, tables.in_brief()), "\n".join(tables.remarks())])


def _text(table: Table) -> str:
    columns = len(table.headings)
    rows = [
        [*(str(cell).translate(_PLAIN) for cell in row), *[""] * (columns - len(row))]
        for row in (table.headings, *table.rows)
    ]
    sides = "".join("<" if column in table.words else ">" for column in range(columns))
    lines = aligned(rows, sides)
    return "\n".join([table.caption.translate(_PLAIN), *(f"  {line}" for line in lines)])

"""What `desksim value` prints."""

from collections.abc import Mapping
from typing import Any

from desksim.report.page import Table
from desksim.report.terminal import aligned
from desksim.report.valuation.tables import NO_BREAK, Tables

MOST_ROWS, FEW_ROWS = 12, 3
_PLAIN = str.maketrans({"−": "-", NO_BREAK: " "})


def valuation_text(summary: Mapping[str, Any], *, plus_minus: str = "±") -> str:
    """The charge for new trades if there are any, and otherwise the book's largest figures."""
    tables = Tables(summary, plus_minus)
    if summary["incremental"] is not None:
        shown: list[Table | None] = [tables.incremental()]
    else:
        shown = [
            tables.by("netting_sets", "netting_set", MOST_ROWS),
            tables.by("desks", "desk") if len(summary["desks"]) > 1 else None,
            tables.trades(5) if len(summary["trades"]) > 1 else None,
            tables.risk(FEW_ROWS),
            tables.hedges(MOST_ROWS),
        ]
    today = summary["valuation_date"]
    heading = f"{summary['name']}: valued {f'on {today}' if today else 'today'}"
    blocks = [heading, *(_text(table) for table in shown if table)]
    if len(shown) > 1 and any(each["collateralised"] for each in summary["netting_sets"]):
        blocks.append("Trades share collateral by their values on the date that it was called.")
    return "\n\n".join(blocks)


def _text(table: Table) -> str:
    columns = len(table.headings)
    rows = [
        [*(str(cell).translate(_PLAIN) for cell in row), *[""] * (columns - len(row))]
        for row in (table.headings, *table.rows)
    ]
    sides = "".join("<" if column in table.words else ">" for column in range(columns))
    lines = aligned(rows, sides)
    return "\n".join([table.caption.translate(_PLAIN), *(f"  {line}" for line in lines)])

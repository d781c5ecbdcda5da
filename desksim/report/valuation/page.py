"""A valuation as one HTML page."""

from collections.abc import Mapping
from typing import Any

from desksim.report.page import render
from desksim.report.valuation.tables import KINDS, NOT_BOOKED, Tables


def valuation_page(summary: Mapping[str, Any]) -> str:
    """The workbook has the rows that the page leaves out."""
    tables = Tables(summary)
    risks = [table for kind in KINDS if (table := tables.sensitivities(kind))]
    return render(
        "valuation.html", summary=summary, tables=tables, risks=risks, not_booked=NOT_BOOKED
    )

"""What a result shows as in a notebook: its tables, in the notebook's own style."""

from collections.abc import Mapping
from typing import Any

from desksim.ledger.parties import BANK
from desksim.report.comparison.report import differences, levels
from desksim.report.comparison.unranked import why_unranked
from desksim.report.comparison.view import Cases
from desksim.report.numerals import counted
from desksim.report.page import render
from desksim.report.run.story.narrator import Narrator
from desksim.report.run.tables import terminal_wealth
from desksim.report.run.view import View
from desksim.report.valuation.tables import Tables


def run_html(view: View) -> str:
    """Each desk's terminal wealth, the CVA and the audit's verdict."""
    summary, audit = view.summary, view.summary["audit"]
    size = f"{counted(summary['paths'], 'path')} by {counted(summary['steps'], 'step')}"
    remarks = [
        f"CVA at inception is {view.amount('inception', 'cva').text}.",
        "The audit passed." if audit["passed"] else "The audit FAILED.",
        *(f"Not checked: {rules}." for rules in audit.get("not_applied", ())),
    ]
    title = f"{summary['name']}: terminal wealth on {size}"
    return render("notebook.html", title=title, tables=[terminal_wealth(view)], remarks=remarks)


def story_html(narrator: Narrator) -> str:
    """A path's story in brief."""
    return render(
        "notebook.html",
        title=f"{narrator.path.run.scenario.name}: {narrator.path.name}, {narrator.rank}",
        tables=[narrator.dates(), narrator.lines()],
        remarks=narrator.outline(),
    )


def valuation_html(summary: Mapping[str, Any]) -> str:
    """What `desksim value` prints."""
    tables = Tables(summary)
    return render(
        "notebook.html", title=tables.title, tables=tables.in_brief(), remarks=tables.remarks()
    )


def comparison_html(cases: Cases) -> str:
    """The bank's terminal wealth in each case, and its differences from the first."""
    passed = all(case["audit"]["passed"] for case in cases.all)
    return render(
        "notebook.html",
        title=f"The bank's terminal wealth in {len(cases.all)} cases",
        tables=[levels(cases, BANK), differences(cases, BANK)],
        remarks=[*why_unranked(cases.all), "Every audit passed." if passed else "An audit FAILED."],
    )

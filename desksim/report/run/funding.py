"""The FVA that a run charged, beside the funding that it paid."""

from desksim.report.page import Row, Table
from desksim.report.run.view import View

_COSTS = {
    "standalone": "Funding of each netting set by itself",
    "netting": "Netting across the sets",
    "other": "Funding of the charges held and of P&L so far",
    "unsecured": "Unsecured funding paid",
    "repo": "Repo spread paid",
}


def charged_and_paid(view: View) -> Table:
    """The mean present values of the summary's `funding`, and then any FVA."""
    costs, labels = view.summary["funding"], dict(_COSTS)
    if not has_repo(view):
        labels["other"] = "Funding of hedges, the charges held and P&L so far"
        del labels["repo"]
    figures = ["mean", *["stderr"] * (costs["unsecured"]["stderr"] is not None)]
    rows: list[Row] = [
        [label, *(view.amount("funding", key, figure) for figure in figures)]
        for key, label in labels.items()
    ]
    if "fva" in view.summary["inception"]:
        rows.insert(4, ["FVA charged", view.amount("inception", "fva"), *[""] * len(figures[1:])])
    headings = ["Cost, discounted to inception", "Mean", "Standard error"][: 1 + len(figures)]
    note = "The first three rows add up to the fourth. A negative cost is a gain."
    return Table("Funding charged and paid", headings, rows, subtotal=3, note=note)


def has_repo(view: View) -> bool:
    """Whether hedges are financed against themselves."""
    return view.terms.repo_spread is not None

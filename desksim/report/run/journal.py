"""Some dates of one path's journal, as tables."""

from typing import TYPE_CHECKING, Any

from desksim.instruments import CASH
from desksim.report.diagram.palette import name_of
from desksim.report.numerals import amount, counted, decimals_for
from desksim.report.page import Row, Table
from desksim.report.run.path import PathView

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS_A_DATE, MOST_ROWS_AT_A_DEFAULT = 14, 24
HEADINGS = (
    *("Event", "From", "To", "Amount", "Asset", "Price"),
    *("Sender holds", "Receiver holds", "Note"),
)
WORDS = (0, 1, 2, 4, 8)
HOLDINGS = "The last two figures are what each party holds of the asset after the transfer."


def excerpt(path: PathView) -> Table:
    """The dates that mattered most. Gaps say what they hide."""
    journal, rows, shown = path.journal, list[Row](), -1
    for step in path.key_steps:
        if hidden := int(journal["step"].between(shown + 1, step - 1).sum()):
            dates = f"steps {shown + 1} to {step - 1}" if step - shown > 2 else f"step {step - 1}"
            rows.append([Table.aside(f"… {counted(hidden, 'transfer')} on {dates} …")])
        rows += [[path.dateline(step).capitalize()], *postings(path, step).rows]
        shown = step
    return Table("", HEADINGS, rows, words=WORDS, note=HOLDINGS)


def postings(path: PathView, step: int, most: int | None = None) -> Table:
    """One date's, in order. A busy date keeps those of a default, and then the largest by value."""
    transfers = path.journal[path.journal["step"] == step]
    of_default = transfers["kind"].map(dict(path.terms.metrics.event_lines)) == "default"
    most = most or (MOST_ROWS_AT_A_DEFAULT if of_default.any() else MOST_ROWS_A_DATE)
    value = (transfers["amount"] * transfers["price"]).abs()
    # An event's transfers stay together, but for those that it splits by trade.
    value = value.where(
        transfers["trade"] != "", value.groupby(transfers["event"]).transform("max")
    )
    ranked = transfers.assign(of_default=of_default, value=value).sort_values(
        ["of_default", "value"], ascending=False, kind="stable"
    )
    rows = _rows(ranked.head(most).sort_index(), path.journal)
    if hidden := len(transfers) - len(rows):
        rows.append([Table.aside(f"… and {counted(hidden, 'other transfer')} on this date")])
    return Table("Postings", HEADINGS, rows, words=WORDS, note=HOLDINGS)


def _rows(transfers: "pd.DataFrame", journal: "pd.DataFrame") -> list[Row]:
    decimals = max(decimals_for(float(journal["amount"].max())), 2)
    return [_row(transfer, decimals) for transfer in transfers.itertuples()]


def _row(transfer: Any, decimals: int) -> Row:
    price = amount(transfer.price, decimals_for(transfer.price))
    return [
        name_of(transfer.kind),
        transfer.sender,
        transfer.receiver,
        amount(transfer.amount, decimals),
        transfer.asset,
        "" if transfer.asset == CASH else price,
        amount(transfer.sender_balance, decimals),
        amount(transfer.receiver_balance, decimals),
        ", ".join(filter(None, (transfer.memo, transfer.trade))),
    ]

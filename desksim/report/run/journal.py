"""The dates of one path's journal that tell its story."""

from typing import TYPE_CHECKING, Any

from desksim.analysis.metrics import Metrics
from desksim.ledger.events import Closeout
from desksim.report.diagram.palette import name_of
from desksim.report.numerals import amount, counted, decimals_for
from desksim.report.page import Row, Table

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS_A_DATE, MOST_ROWS_AT_A_DEFAULT = 14, 24
HEADINGS = ("Event", "From", "To", "Amount", "Asset", "Sender holds", "Receiver holds", "Note")


def excerpt(journal: "pd.DataFrame", last_step: int, metrics: Metrics) -> Table:
    """The dates around inception and the first default, and the last. Gaps say what they hide."""
    named = {0: "inception", last_step: "maturity"}
    steps = {0, 1, last_step}
    for step in journal["step"][journal["kind"] == Closeout.kind].head(1):
        named[step] = "default and maturity" if step == last_step else "default"
        steps |= {step - 1, step}
    decimals = max(decimals_for(float(journal["amount"].max())), 2)
    rows: list[Row] = []
    shown = -1
    for step in sorted(steps):
        if (of_date := journal[journal["step"] == step]).empty:
            continue
        if hidden := int(journal["step"].between(shown + 1, step - 1).sum()):
            dates = f"steps {shown + 1} to {step - 1}" if step - shown > 2 else f"step {step - 1}"
            rows.append([Table.aside(f"… {counted(hidden, 'transfer')} on {dates} …")])
        when = f"Step {step}, {counted(float(of_date['time'].iloc[0]), 'year')}"
        rows.append([f"{when}: {named[step]}" if step in named else when])
        rows += _rows_of(of_date, decimals, metrics)
        shown = step
    note = "The last two figures are what each party holds of the asset after the transfer."
    return Table("", HEADINGS, rows, words=(0, 1, 2, 4, 7), note=note)


def _rows_of(transfers: "pd.DataFrame", decimals: int, metrics: Metrics) -> list[Row]:
    """Of a busy date, the events of a default come before all others."""
    ordinary = transfers["kind"].map(dict(metrics.event_lines)) != "default"
    most = MOST_ROWS_A_DATE if ordinary.all() else MOST_ROWS_AT_A_DEFAULT
    kept = ordinary.sort_values(kind="stable").index[:most].sort_values()
    rows = [_row(transfer, decimals) for transfer in transfers.loc[kept].itertuples()]
    if hidden := len(transfers) - len(rows):
        rows.append([Table.aside(f"… and {counted(hidden, 'other transfer')} on this date")])
    return rows


def _row(transfer: Any, decimals: int) -> Row:
    return [
        name_of(transfer.kind),
        transfer.sender,
        transfer.receiver,
        amount(transfer.amount, decimals),
        transfer.asset,
        amount(transfer.sender_balance, decimals),
        amount(transfer.receiver_balance, decimals),
        ", ".join(filter(None, (transfer.memo, transfer.trade))),
    ]

"""A run's summary and a path's journal as plain text, in columns."""

import math
import textwrap
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from desksim.analysis.journal import Selection
from desksim.instruments import CASH
from desksim.ledger.parties import BANK, Roster, desk_name
from desksim.report.numerals import counted, decimals_for, percent
from desksim.report.shock_words import what_happens, when

if TYPE_CHECKING:
    import pandas as pd

LIMIT_NAMES = {"pnl": "P&L", "pnl_unexplained": "unexplained P&L"}


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines of a table. `sides` has a < or a > for each column."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return ["  ".join(map(padded, row, widths, sides)).rstrip() for row in rows]


def summary_text(summary: Mapping[str, Any], *, plus_minus: str = "±") -> str:
    """What `desksim run` prints: each desk's result, the prices at inception, and the audit."""
    desks = {desk_name(key): desk for key, desk in summary["desks"].items()}
    if len(desks) == 2:
        del desks[desk_name(BANK)]  # It is the one desk.
    bank = summary["desks"][BANK]["terminal_wealth"]
    scale = max(bank["std"], abs(bank["mean"]), abs(summary["inception"]["value"]) / 100)
    form = f"z,.{decimals_for(scale)}f"
    blocks = [
        [_heading(summary)],
        _shocks(summary, form),
        _wealth(desks, form, plus_minus) if summary["paths"] > 1 else _one_result(desks, form),
        _inception(summary, form),
        _activity(desks, form),
        _limits(desks),
        _verdict(summary),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _heading(summary: Mapping[str, Any]) -> str:
    windows = "worst_start_date" in summary["desks"][BANK]["terminal_wealth"]
    paths = counted(summary["paths"], "window" if windows else "path") + " of history" * windows
    steps = counted(summary["steps"], "step")
    return f"{summary['name']}: {paths} by {steps}, seed {summary['seed']}"


def _shocks(summary: Mapping[str, Any], form: str) -> list[str]:
    """Each desk's change in Π + w on the date of each shock."""
    keys = list(summary["desks"]) if len(summary["desks"]) > 2 else [BANK]
    title = "Mean gain on a shock's date" if summary["paths"] > 1 else "Gain on a shock's date"
    rows, shocks = [[title, *map(desk_name, keys)]], summary.get("shocks", ())
    for shock in shocks:
        changes = (format(shock["desks"][key]["change"]["mean"], form) for key in keys)
        rows.append([f"  {when(shock)}", *changes])
    heading, *figures = aligned(rows, "<" + ">" * len(keys))
    lines = [heading] * bool(shocks)
    for line, shock in zip(figures, shocks, strict=True):
        lines += [line, *(f"    {part}" for part in textwrap.wrap(what_happens(shock), 76))]
    return lines


def _wealth(desks: Mapping[str, Any], form: str, plus_minus: str) -> list[str]:
    figures = {name: desk["terminal_wealth"] for name, desk in desks.items()}
    errors = [format(each["stderr"] or 0, form) for each in figures.values()]
    first = next(iter(figures.values()))
    has_error, windows = first["stderr"] is not None, "worst_start_date" in first
    mean = f"mean {plus_minus} s.e." if has_error else "mean"
    rows = [["Terminal wealth", mean, "std", "VaR 99%", "ES 97.5%"]]
    rows[0] += ["worst", "started on"] * windows
    for (name, each), error in zip(figures.items(), errors, strict=True):
        error = f" {plus_minus} {error:>{max(map(len, errors))}}" * has_error
        row = [f"  {name}", format(each["mean"], form) + error]
        row += [format(each[key], form) for key in ("std", "var_99", "es_975")]
        rows.append(
            row + ([format(each["worst"], form), each["worst_start_date"]] if windows else [])
        )
    note = ["  The windows overlap, so the mean has no standard error."] * windows
    if any(format(each["var_99"], form).startswith("-") for each in figures.values()):
        note.append("  VaR and ES are losses, so a negative one is a gain.")
    return aligned(rows, "<>>>>>>") + note


def _one_result(desks: Mapping[str, Any], form: str) -> list[str]:
    """One path has no spread and no tail."""
    ends = {name: desk["terminal_wealth"]["mean"] for name, desk in desks.items()}
    rows = [[f"  {name}", format(wealth, form)] for name, wealth in ends.items()]
    return ["Terminal wealth", *aligned(rows, "<>")]


def _inception(summary: Mapping[str, Any], form: str) -> list[str]:
    amounts, sets = summary["inception"], summary["netting_sets"].values()
    method = ", ".join(dict.fromkeys(each["cva_method"] for each in sets if each["cva"]))

    def error_of(key: str) -> str:
        error = math.fsum(each.get(f"{key}_error") or 0 for each in sets)
        return f", error about {error:{form if error >= 0.01 else '.1g'}}" if error else ""

    rows = [
        ["At inception", "", ""],
        ["  Value", format(amounts["value"], form), "risk-free"],
        ["  CVA", format(amounts["cva"], form), (method + error_of("cva")).removeprefix(", ")],
    ]
    if "fva" in amounts:
        method = ", ".join(dict.fromkeys(each["fva_method"] for each in sets if each["fva"]))
        rows.append(
            ["  FVA", format(amounts["fva"], form), (method + error_of("fva")).lstrip(", ")]
        )
    for key in (key for key in ("dva", "fca", "fba") if key in amounts):
        rows.append([f"  {key.upper()}", format(amounts[key], form), "not booked" + error_of(key)])
    lines = aligned(rows, "<><")
    if fits := [each["cva_fit"] for each in sets if "cva_fit" in each]:
        bias, deltas = (max(fit[key] for fit in fits) for key in ("bias", "delta_error"))
        which = "The regression" if len(fits) == 1 else "At worst, a regression"
        lines += [f"  {which} has a bias of {bias:.1%} and a delta error of {deltas:.1%}."]
    if share := summary["defaults"]["share_of_paths"]:
        where = f"{percent(share)} of paths" if summary["paths"] > 1 else "this path"
        lines += ["", f"A counterparty defaults on {where}."]
    return lines


def _activity(desks: Mapping[str, Any], form: str) -> list[str]:
    """Shown where hedging costs something, or takes more than shares."""
    names = {"stock": "stock", "option": "options", "cds": "CDS", "swap": "swaps"}
    traded = [key for key in names if any(desk["turnover"].get(key) for desk in desks.values())]
    if not any(desk["cost"] for desk in desks.values()) and traded in ([], ["stock"]):
        return []
    rows = [["Mean turnover", *(names[key] for key in traded), "cost"]]
    for name, desk in desks.items():
        amounts = [*(desk["turnover"][key] for key in traded), desk["cost"]]
        rows.append([f"  {name}", *(format(amount, form) for amount in amounts)])
    return aligned(rows, "<>>>>>")


def _limits(desks: Mapping[str, Any]) -> list[str]:
    rows = [
        [f"  {name}", f"{LIMIT_NAMES.get(key, key)} over {each['limit']:,.10g}"]
        + [percent(each[share]) for share in ("share_of_dates", "share_of_paths")]
        for name, desk in desks.items()
        for key, each in desk["limits"].items()
    ]
    return aligned([["Limit breaches", "", "dates", "paths"], *rows], "<<>>") if rows else []


def _verdict(summary: Mapping[str, Any]) -> list[str]:
    audit = summary["audit"]
    verdict = f"passed on {counted(summary['paths'], 'path')}." if audit["passed"] else "FAILED:"
    skipped = (f"Not checked: {rules}." for rules in audit.get("not_applied", ()))
    return [f"Audit {verdict}", *(f"  {line}" for line in (*audit["findings"], *skipped))]


def journal_text(journal: "pd.DataFrame", selection: Selection, roster: Roster) -> str:
    """A line for each chosen change to a desk's holdings, and the cash that the desks then have.

    A transfer between desks has a line for each of them. One that passes no desk has its sender's.
    """
    desks, dated = selection.desks or roster.desks, "date" in journal
    when = ["step", "time", *["date"] * dated, "event", "kind"]
    rows, last = [[*when, "desk", "with", "asset", "change", "price", "balance", "memo"]], None
    for row in selection.of(journal).to_dict("records"):
        event = [f"{row[key]:.4f}" if key == "time" else str(row[key]) for key in when]
        is_cash, memo = row["asset"] == CASH, f"{row['memo']} {row['trade']}".strip()
        form, gap = ("z,.2f", "  ") if is_cash else ("z,.4f", "")
        price = "" if is_cash else format(row["price"], f"z,.{max(decimals_for(row['price']), 4)}f")
        for desk, other, change, balance in _sides(row, desks):
            amounts = [format(change, f"+{form}") + gap, price, format(balance, form) + gap]
            start = [""] * len(when) if row["event"] == last else event
            rows.append([*start, desk, other, row["asset"], *amounts, memo])
            last = row["event"]
    lines = (
        aligned(rows, ">" * (len(when) - 1) + "<<<<>>><") if rows[1:] else ["No posting matches."]
    )
    return "\n".join([*lines, "", *_closing_cash(journal, selection.steps[-1], desks)])


def _closing_cash(journal: "pd.DataFrame", step: int, desks: Iterable[str]) -> list[str]:
    cash = journal[(journal["asset"] == CASH) & (journal["step"] <= step)]
    received, paid = (cash.groupby(side)["amount"].sum() for side in ("receiver", "sender"))
    rows = [[f"  {desk}", f"{received.get(desk, 0) - paid.get(desk, 0):z,.2f}"] for desk in desks]
    heading = "Closing cash" + (f" on step {step}" if step < journal["step"].max() else "")
    return [heading, *aligned(rows, "<>")]


def _sides(
    row: Mapping[Any, Any], desks: Container[str]
) -> Iterator[tuple[str, str, float, float]]:
    """Each desk in a transfer, the other party, what the desk gains, and what it then holds."""
    if row["sender"] in desks or row["receiver"] not in desks:
        yield row["sender"], row["receiver"], -row["amount"], row["sender_balance"]
    if row["receiver"] in desks:
        yield row["receiver"], row["sender"], row["amount"], row["receiver_balance"]

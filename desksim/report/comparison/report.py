"""Puts a comparison's page together."""

from collections.abc import Iterator, Mapping
from typing import Any

from desksim.analysis.differences import STATISTICS
from desksim.ledger.parties import BANK, RESERVED_KEYS, desk_name
from desksim.parameters import joined, quoted
from desksim.report.comparison import charts
from desksim.report.comparison.unranked import why_unranked
from desksim.report.comparison.view import Cases
from desksim.report.inputs import input_tables, spelt
from desksim.report.numerals import CHANCE, ENOUGH, amount, counted
from desksim.report.page import Row, Table, render

MOST_CHANGES = 8

_HEADINGS = {
    "mean": "Mean",
    "stderr": "Standard error",
    "std": "Std",
    "es_975": "Expected shortfall",
    "cost": "Cost",
    "pnl_unexplained": "Unexplained P&L",
}
_PROFILES = (
    ("total", "mean"),
    ("total", "std"),
    ("pnl_portfolio", "std"),
    ("total_change", "std"),
    ("pnl_unexplained", "std"),
)


def comparison_page(cases: Cases) -> str:
    """The page. The bank comes first, and then each desk of the cases that have several."""
    first = cases.views[0].scenario
    scenario_names = dict.fromkeys(view.scenario.name for view in cases.views)
    return render(
        "comparison.html",
        cases=cases,
        version=cases.views[0].summary["versions"]["desksim"],
        chance=CHANCE,
        enough=ENOUGH,
        subject=first.name if len(scenario_names) == 1 else None,
        unranked=why_unranked(cases.all),
        changes=_changes(cases),
        warnings=list(dict.fromkeys(w for view in cases.views for w in view.summary["warnings"])),
        risk_charts=[charts.cost_risk(cases, BANK), charts.mean_risk(cases, BANK)],
        desks=[
            {
                "key": desk,
                "anchor": _anchor(desk, number),
                "name": desk_name(desk),
                "tables": [t for t in (levels(cases, desk), differences(cases, desk)) if t.rows],
                "distributions": charts.distributions(cases, desk),
                "profiles": [charts.profile(cases, desk, *each) for each in _PROFILES],
            }
            for number, desk in enumerate(cases.desks)
        ],
        inputs=list(input_tables(first)),
    )


def _anchor(desk: str, number: int) -> str:
    """A user's name for a desk may be anything, so its section goes by a number."""
    return desk if desk in RESERVED_KEYS else f"desk-{number}"


def levels(cases: Cases, desk: str) -> Table:
    """A desk's results in each case that has it."""
    numbers = cases.having(desk)
    keys = [k for k in _HEADINGS if any(cases.figure(n, k, desk) is not None for n in numbers)]
    rows: list[Row] = [
        [cases.label(n), *(cases.amount(n, key, desk) for key in keys)] for n in numbers
    ]
    return Table("Each case", ["Case", *map(_HEADINGS.__getitem__, keys)], rows)


def differences(cases: Cases, desk: str) -> Table:
    """A desk's results less those of the first case."""
    numbers = [
        n for n in cases.having(desk) if n and cases.figure(n, "mean_diff", desk) is not None
    ]
    columns = {}
    for key, heading in _HEADINGS.items():
        if key != "stderr":
            columns[f"{key}_diff"] = heading
        error = f"{key}_diff_stderr"
        if key in STATISTICS and any(cases.figure(n, error, desk) is not None for n in numbers):
            columns[error] = "±"
    rows: list[Row] = [
        [cases.label(n), *(cases.amount(n, key, desk) for key in columns)] for n in numbers
    ]
    note = (
        f"± is the paired standard error. A difference within {CHANCE} of them is in grey italics:"
        " it may be chance."
    )
    note *= "±" in columns.values()
    return Table("Less case 1", ["Case", *columns.values()], rows, note=note)


def _changes(cases: Cases) -> Table:
    """The keys on which any case differs from the first, as each case has them."""
    tables = [view.scenario.to_table() | {"name": "", "notes": ""} for view in cases.views]
    changes = [list(_changed("", tables[0], other)) for other in tables[1:]]
    of_the_first = {key: before for each in changes for key, before, _ in each}
    rows = []
    for n, each in enumerate([of_the_first, *({k: now for k, _, now in c} for c in changes)]):
        said = [f"{key}: {_short(key, value)}" for key, value in list(each.items())[:MOST_CHANGES]]
        if len(each) > MOST_CHANGES:
            said.append(f"and {counted(len(each) - MOST_CHANGES, 'more key')}")
        cva = amount(cases.all[n]["cva"], cases.decimals)
        rows.append([cases.label(n), "; ".join(said) or ("as case 1" if n else ""), cva])
    return Table("", ["Case", "Where the cases differ from the first", "CVA"], rows, words=(0, 1))


def _changed(key: str, first: Any, other: Any) -> Iterator[tuple[str, Any, Any]]:
    if first == other:
        return
    if isinstance(first, Mapping) and isinstance(other, Mapping) and not key.endswith(".history"):
        for part in {**first, **other}:
            yield from _changed(joined(key, quoted(part)), first.get(part), other.get(part))
    elif key in ("trades", "bank.desks", "shocks") and first and other and len(first) == len(other):
        for number, pair in enumerate(zip(first, other, strict=True), 1):
            yield from _changed(f"{key}[{number}]", *pair)
    else:
        yield key, first, other


def _short(key: str, value: Any) -> str:
    if key == "trades":
        return counted(len(value), "trade")
    return "unset" if value is None else spelt(value)

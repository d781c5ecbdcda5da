"""A comparison as plain text, in columns."""

from collections.abc import Mapping
from typing import Any

from desksim.ledger.parties import BANK, desk_name
from desksim.report.comparison.unranked import why_unranked
from desksim.report.numerals import MISSING, decimals_for, in_words
from desksim.report.terminal import aligned

HEADINGS = ("mean", "std", "ES 97.5%", "cost", "unexplained")
KEYS = ("mean", "std", "es_975", "cost", "pnl_unexplained")


def comparison_text(summary: Mapping[str, Any], *, plus_minus: str = "±") -> str:
    """What `desksim compare` prints. Cases go by number, so that long names widen no table."""
    cases = dict(enumerate(summary["cases"], 1))
    banks = [case["desks"][BANK] for case in cases.values()]
    decimals = decimals_for(max(max(bank["std"], abs(bank["mean"])) for bank in banks))

    def cell(figure: float | None, error: float | None, sign: str = "") -> str:
        if figure is None:
            return MISSING
        text = f"{figure:{sign}z,.{decimals}f}"
        return text if error is None else f"{text} {plus_minus} {error:,.{decimals}f}"

    levels, differences = [["Terminal wealth", *HEADINGS]], [["Less case 1", *HEADINGS]]
    for desk in dict.fromkeys([BANK, *(key for case in cases.values() for key in case["desks"])]):
        for number, case in cases.items():
            if desk == BANK or (desk in case["desks"] and len(case["desks"]) > 2):
                name, own = f"  {desk_name(desk)}, case {number}", case["desks"][desk]
                errors = {"mean": own["stderr"]}
                levels.append([name, *(cell(own[key], errors.get(key)) for key in KEYS)])
                if number > 1 and own["mean_diff"] is not None:
                    changes = ((own[f"{k}_diff"], own[f"{k}_diff_stderr"]) for k in KEYS)
                    differences.append([name, *(cell(*change, "+") for change in changes)])
    titles = [f"Case {number}: {case['name']}" for number, case in cases.items()]
    if len(set(cvas := [cell(case["cva"], None) for case in cases.values()])) > 1:
        titles = [f"{title} (CVA {cva})" for title, cva in zip(titles, cvas, strict=True)]
    blocks = [
        titles,
        why_unranked(summary["cases"]),
        aligned(levels, "<>>>>>"),
        aligned(differences, "<>>>>>"),
        _remarks(cases, plus_minus),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _remarks(cases: Mapping[int, Any], plus_minus: str) -> list[str]:
    remarks = ["Unexplained P&L is a standard deviation per step."]
    if any(case["desks"][BANK]["stderr"] is not None for case in cases.values()):
        remarks[0] += f" {plus_minus} is a standard error, paired for a difference."
    if any(c["desks"][BANK]["stderr"] is None and c["paths"] > 1 for c in cases.values()):
        remarks.append("Windows of history overlap, so they have no standard errors.")
    for number, case in cases.items():
        if not case["paired"]:
            reasons = in_words(case["unpaired_by"])
            remarks.append(f"Case {number} is not on the paths of case 1: their {reasons} differ.")
    failed = [str(number) for number, case in cases.items() if not case["audit"]["passed"]]
    verdict = f"Audit FAILED in case {in_words(failed)}." if failed else "Every audit passed."
    return [*remarks, verdict]

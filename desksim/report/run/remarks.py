"""What a run's figures show, in sentences."""

from itertools import combinations

from desksim.ledger.parties import BANK
from desksim.report.names import line_name
from desksim.report.numerals import amount, percent
from desksim.report.run.view import View

OFFSET = 0.25
"""Two lines offset each other if their sum is less than this share of the larger."""


def on_attribution(view: View) -> list[str]:
    """The lines that earn and cost the bank most, and any two of the largest three that offset."""
    means = {line: view.by_date.mean_total(BANK, line) for line in view.lines(BANK)}
    ranked = sorted(
        (n for n in means if abs(means[n]) > view.rounding), key=lambda n: -abs(means[n])
    )

    def named(line: str) -> str:
        return f"{line_name(line).lower()} ({amount(means[line], view.decimals, signed=True)})"

    said = [
        f"The bank {verb} most from {named(line)}."
        for verb, sign in (("earns", 1), ("loses", -1))
        for line in [line for line in ranked if sign * means[line] > 0][:1]
    ]
    offsetting = [
        (abs(means[larger] + means[smaller]), larger, smaller)
        for larger, smaller in combinations(ranked[:3], 2)
        if abs(means[larger] + means[smaller]) < OFFSET * abs(means[larger])
    ]
    for _, larger, smaller in sorted(offsetting)[:1]:
        net = amount(means[larger] + means[smaller], view.decimals, signed=True)
        pair = f"{line_name(larger)} and {line_name(smaller).lower()}"
        said.append(f"{pair} largely offset each other, and leave {net}.")
    return said


def on_clients(view: View) -> list[str]:
    """Who has the most CVA, where there are several clients."""
    cva = {client: sum(sets.values()) for client, sets in view.cva.items()}
    total = sum(cva.values())
    if len(cva) < 2 or total <= view.rounding:
        return []
    first = max(cva, key=cva.__getitem__)
    return [f"{first} has the most CVA, with {percent(cva[first] / total)} of it."]

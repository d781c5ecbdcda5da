"""What each shock cost each desk, for the top of a run's page."""

from attrs import frozen

from desksim.ledger.parties import BANK, desk_name
from desksim.report.charts import Chart
from desksim.report.names import line_name
from desksim.report.numerals import amount, decimals_for
from desksim.report.page import Cell, Row, Table
from desksim.report.run import charts
from desksim.report.run.view import View, pointer
from desksim.report.shock_words import what_happens, when

SPREAD = {"stderr": "Standard error", "std": "Standard deviation", "worst": "On its worst path"}


@frozen(kw_only=True)
class ShockCost:
    """The shocks of one date."""

    heading: str
    step: int
    outcome: str
    """What the bank does: it "loses", "gains" or "breaks even"."""
    size: str
    largest_line: str | None
    table: Table


def costs(view: View) -> list[ShockCost]:
    """In the order of their dates."""
    return [_cost(view, place) for place in range(len(view.summary.get("shocks", ())))]


def chart(view: View) -> Chart:
    """Each desk's mean Π + w, in which the shocks show as steps."""
    return charts.profile(view, view.desks, "total", "mean")


def _cost(view: View, place: int) -> ShockCost:
    shock = view.summary["shocks"][place]
    desks, bank = shock["desks"], shock["desks"][BANK]
    sizes = {
        line: max(abs(desks[desk]["attribution"][line]) for desk in view.desks)
        for line in bank["attribution"]
    }
    decimals = decimals_for(max(sizes.values()) * (max(sizes.values()) > view.rounding))
    lines = [line for line, size in sizes.items() if size > view.rounding and round(size, decimals)]

    def row(label: str, *keys: str) -> Row:
        places = (("shocks", str(place), "desks", desk, *keys) for desk in view.desks)
        figures = (desks[desk][keys[0]][keys[1]] for desk in view.desks)
        cells = (
            Cell(amount(f, decimals), pointer(p)) for f, p in zip(figures, places, strict=True)
        )
        return [label, *cells]

    many = view.summary["paths"] > 1
    rows = [row(line_name(line), "attribution", line) for line in lines]
    rows.append(row("Mean change in Π + w" if many else "Change in Π + w", "change", "mean"))
    spread = [
        row(label, "change", k) for k, label in SPREAD.items() if bank["change"][k] is not None
    ]
    mean = bank["change"]["mean"]
    is_even = abs(mean) <= view.rounding
    # The line that does most to take the bank the way that it goes.
    largest = (
        None if is_even else max(lines, key=lambda n: mean * bank["attribution"][n], default=None)
    )
    return ShockCost(
        heading=f"{when(shock)}: {what_happens(shock)}",
        step=shock["step"],
        outcome="breaks even" if is_even else "loses" if mean < 0 else "gains",
        size="" if is_even else amount(abs(mean), decimals),
        largest_line=largest and line_name(largest).lower(),
        table=Table(
            "",
            ["Line", *map(desk_name, view.desks)],
            _stressed_last(rows) + spread * many,
            pinned=1,
        ),
    )


def _stressed_last(rows: list[Row]) -> list[Row]:
    """The last is the sum of the others."""
    label, *cells = rows[-1]
    strong = [Cell(c.text, c.key, style="sum") for c in cells if isinstance(c, Cell)]
    return [*rows[:-1], [Cell(str(label), style="sum"), *strong]]

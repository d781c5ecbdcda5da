"""What a book says of a trade beyond its terms, and whether desksim can take the trade."""

from collections import Counter
from collections.abc import Callable, Sequence

from attrs import frozen

from desksim.errors import shown, some, warn
from desksim.instruments.contracts import Trade
from desksim.instruments.swap import Swap
from desksim.readers.tables.cells import Cell, is_blank, text_of
from desksim.readers.tables.columns import word
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.table import Table


@frozen
class Book:
    """The trades of a file."""

    trades: tuple[Trade | Swap, ...]
    origins: tuple[str, ...]
    """Where each trade stands in the file: `book.csv, row 7` or `book.xml, trade T1`."""


@frozen(kw_only=True)
class Ticket:
    """The features of a trade that `Trade` has no place for."""

    name: str
    """Within its file: `row 7` or `trade T1`."""
    unsupported: str | None = None
    """Why desksim would misvalue it, as in `has American exercise`."""
    currency: str | None = None
    has_premium: bool = False
    is_physical: bool = False


def is_set(cell: Cell) -> bool:
    """Whether a cell holds more than nothing, a zero or a no."""
    is_zero = 0 in number_readings(cell).values()
    return not (is_blank(cell) or is_zero or word(cell) in ("no", "n", "false"))


def row_names(table: Table) -> list[str]:
    """The name of each row's ticket: its number, and its trade's id if it has one."""
    ids = table.texts(table.column("id")) if "id" in table.found else [""] * len(table.rows)
    return [
        f"row {row.number}" + (f" ({shown(trade_id)})" if trade_id else "")
        for row, trade_id in zip(table.rows, ids, strict=True)
    ]


def unsupported_rows(
    table: Table,
    *tests: tuple[Sequence[int], Callable[[Cell], object]],
    exempt: Callable[[Cell], bool],
) -> dict[int, str]:
    """By row, the first cell that makes its trade one that desksim cannot value, in words.

    Each test has some columns, and a function that is true of such a cell in them, unless that
    cell is `exempt`.
    """
    reasons: dict[int, str] = {}
    for columns, test in tests:
        for column in columns:
            met = set(filter(test, set(cells := table.cells(column))))
            for index, cell in enumerate(cells):
                if cell in met and not exempt(cell):
                    why = f"has {shown(text_of(cell))} under {shown(table.name(column))}"
                    reasons.setdefault(index, why)
    return reasons


def screen(source: str, tickets: Sequence[Ticket], *, skip: bool) -> tuple[set[int], list[str]]:
    """The positions of the trades to leave out, and the problems that they make.

    A book has one currency: that of most of its trades, or of the first in a tie.
    """
    currencies = Counter(
        each.currency for each in tickets if each.currency and not each.unsupported
    )
    usual = max(currencies, key=currencies.__getitem__, default=None)
    reasons = {
        index: each.unsupported or f"is in {shown(each.currency)} and the book in {shown(usual)}"
        for index, each in enumerate(tickets)
        if each.unsupported or each.currency not in (None, usual)
    }
    _warn_of_terms(source, [each for index, each in enumerate(tickets) if index not in reasons])
    if not skip or len(reasons) == len(tickets):
        remedy = (
            "The book has no other trades: give European calls, puts or forwards on stocks, or "
            "fixed-for-floating swaps."
            if len(reasons) == len(tickets)
            else "Remove it, or set skip_unsupported = true under [files] to leave it out."
        )
        return set(reasons), [
            f"{source}, {tickets[index].name}: {why}, which desksim cannot value. {remedy}"
            for index, why in reasons.items()
        ]
    by_reason: dict[str, list[str]] = {}
    for index, why in reasons.items():
        by_reason.setdefault(why, []).append(tickets[index].name)
    for why, names in by_reason.items():
        warn(f"{source}: left out each trade that {why}: {', '.join(names)}.")
    return set(reasons), []


def _warn_of_terms(source: str, tickets: Sequence[Ticket]) -> None:
    if names := [each.name for each in tickets if each.has_premium]:
        warn(f"{source}: trades enter at model value, so the premium is not used: {some(names)}.")
    if names := [each.name for each in tickets if each.is_physical]:
        warn(f"{source}: physical settlement is treated as cash settlement: {some(names)}.")

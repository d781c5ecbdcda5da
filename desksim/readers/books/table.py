"""Stock trades as a table, with a trade a row."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from desksim.conventions.tenors import DAYS_PER_YEAR, tenor_terms
from desksim.errors import InputError, shown, warn
from desksim.instruments.contracts import MOST_TRADES, Trade
from desksim.parameters import Refusal
from desksim.readers.books.contracts import in_shares
from desksim.readers.books.names import names_in
from desksim.readers.books.sides import find_side, signed
from desksim.readers.books.tickets import Book, Ticket, is_set, row_names, screen, unsupported_rows
from desksim.readers.books.times import times_in
from desksim.readers.books.unread import (
    SCREENED,
    find_currency,
    unread_columns,
    unread_problems,
    warn_of,
)
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import Cell, ErrorCell, is_blank, plain, text_of, unusable
from desksim.readers.tables.columns import word
from desksim.readers.tables.headers import Layout
from desksim.readers.tables.numerals import currency_sign
from desksim.readers.tables.table import Table
from desksim.readers.vocabulary.book_words import (
    COLUMNS,
    EARLY_EXERCISE,
    EUROPEAN,
    EXOTIC,
    NOT_LIVE,
    TYPES,
)

_PER_YEAR = {"Y": 1.0, "M": 12.0, "W": DAYS_PER_YEAR / 7, "D": DAYS_PER_YEAR}


def book_from_table(layout: Layout, options: FileOptions) -> Book:
    """The trades of a table, whether it came as CSV, a workbook or a DataFrame."""
    table = Table(layout, COLUMNS, options, MOST_TRADES)
    find_side(table, unread_columns(table))
    find_currency(table)
    unread = unread_columns(table)
    warn_of(table, unread)
    skip, problems = screen(table.source, _tickets(table, unread), skip=options.skip_unsupported)
    _check_error_cells(table, unread, skip)
    try:
        trades = _trades(table, options, skip)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems := [*problems, *unread_problems(table, unread, trades, options)]:
        raise InputError(*problems)
    return Book(tuple(trades.values()), tuple(map(table.place, trades)))


def _words(table: Table, column: int) -> list[str]:
    cells = table.cells(column)
    words = {cell: word(cell) for cell in set(cells)}
    return [words[cell] for cell in cells]


def _check_error_cells(table: Table, unread: list[int], skip: set[int]) -> None:
    """Refuse them wherever they could change a trade. A premium or a settlement never does."""
    unused = {*unread, *table.found.get("premium", ()), *table.found.get("settlement", ())}
    table.refuse_errors(sorted(table.known() - unused), skip)
    if table.sheet and table.sheet.day_zero is None:
        for key in table.found.keys() & {"netting_set", "desk", "currency", "style", "multiplier"}:
            if "" in table.cells(column := table.column(key)) and table.values(column):
                warn(
                    f"{table.column_place(column)}: has empty cells, and in this format an error "
                    "such as #N/A looks empty too. Save the workbook as .xlsx to have them checked."
                )


def _tickets(table: Table, unread: list[int]) -> list[Ticket]:
    found = {key: table.found.get(key, []) for key in SCREENED}
    unsupported = unsupported_rows(
        table,
        (found["type"], lambda cell: EXOTIC.search(word(cell))),
        (found["style"], lambda cell: word(cell) not in EUROPEAN),
        (found["barrier"], is_set),
        (unread, lambda cell: word(cell) in EARLY_EXERCISE or word(cell) in NOT_LIVE),
        exempt=lambda cell: isinstance(cell, ErrorCell),
    )
    names = row_names(table)
    tickets, strike = [], table.column("strike")
    for index, (_, cells, _) in enumerate(table.rows):
        currencies = _currencies([cells[column] for column in found["currency"]], cells[strike])
        if len(currencies) > 1:
            unsupported.setdefault(index, f"mixes {' and '.join(map(shown, currencies))}")
        tickets.append(
            Ticket(
                name=names[index],
                unsupported=unsupported.get(index),
                currency=currencies[0] if currencies else None,
                has_premium=any(is_set(cells[column]) for column in found["premium"]),
                is_physical=any(word(cells[n]).startswith("p") for n in found["settlement"]),
            )
        )
    return tickets


def _currencies(stated: Sequence[Cell], strike: Cell) -> list[str]:
    """Those of one row. A sign that several currencies share gives way to a currency column."""
    given = (cell for cell in stated if not is_blank(cell) and not isinstance(cell, ErrorCell))
    codes = [currency_sign(cell) or plain(text_of(cell)).upper() for cell in given]
    sign = currency_sign(strike)
    if sign and (not codes or (len(sign) == 3 and sign.isalpha())):
        codes.append(sign)
    return sorted({"USD" if code == "$" else code for code in codes})


def _trades(table: Table, options: FileOptions, skip: set[int]) -> dict[int, Trade]:
    """The trades by row. A value that is `None` is optional, or has been complained of."""
    columns = {key: table.column(key) for key in Trade.keys() if key in table.found}  # noqa: SIM118
    quantities = signed(table, table.numbers(columns["quantity"], skip=skip), skip)
    values: dict[str, Sequence[Any]] = {
        "type": _types(table, skip),
        "strike": table.numbers(columns["strike"], skip=skip),
        "maturity": _maturities(table, columns["maturity"], skip),
        "quantity": in_shares(table, quantities, options.multiplier, skip),
    }
    for key in columns.keys() - values.keys():
        values[key] = names_in(table, key, columns[key], skip)
    trades = {}
    for index in range(len(table.rows)):
        if index not in skip:
            terms = {key: column[index] for key, column in values.items()}
            try:
                trades[index] = Trade(**terms)
            except Refusal as refusal:
                for key, why in refusal.keyed:
                    if terms[key] is not None:
                        table.complain(index, columns[key], why)
    table.check()
    return trades


def _types(table: Table, skip: set[int]) -> list[str | None]:
    """Books often have one column that says option or forward, and another for call or put."""
    columns = table.found["type"]
    types: list[str | None] = []
    for index, words in enumerate(zip(*(_words(table, n) for n in columns), strict=True)):
        named = sorted({TYPES[each] for each in words if each in TYPES})
        types.append(named[0] if len(named) == 1 else None)
        if len(named) != 1 and index not in skip:
            cell = table.rows[index].cells[columns[0]]
            wrong = f"is both {' and '.join(named)}" if named else unusable(cell)
            table.complain(index, columns[0], f"{wrong}. Give call, put or forward, or C, P or F.")
    return types


def _maturities(table: Table, column: int, skip: set[int]) -> list[float | date | None]:
    """Each as a date or a number of years. A stock trade has no calendar to put a tenor on."""
    wanted = "years such as 1.5, or a date such as 2027-03-19"
    return [
        sum(float(count) / _PER_YEAR[unit] for count, unit in tenor_terms(time))
        if isinstance(time, str)
        else time
        for time in times_in(table, column, skip, wanted=wanted)
    ]

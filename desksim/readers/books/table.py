"""A book as a table, with a trade a row."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from attrs import evolve

from desksim.errors import InputError, shown, some, warn
from desksim.instruments.contracts import MOST_TRADES, Trade
from desksim.instruments.csa import DAYS_PER_YEAR
from desksim.parameters import Refusal
from desksim.readers.books.tickets import Book, Ticket, screen
from desksim.readers.books.words import COLUMNS, EARLY_EXERCISE, EUROPEAN, EXOTIC, SIDES, TYPES
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import Cell, plain, text_of
from desksim.readers.tables.dates import DATES, FIRST_SERIAL
from desksim.readers.tables.headers import Layout, word
from desksim.readers.tables.numerals import currency_sign, number_readings
from desksim.readers.tables.table import Table, is_blank, unusable

_SCREENED = ("type", "style", "currency", "multiplier", "barrier", "premium", "settlement")
_TENOR = re.compile(r"([0-9]{1,5}(?:[.,][0-9]{1,2})?) ?(y|yr|year|m|mo|month|w|week|d|day)s?")
_PER_YEAR = {"y": 1.0, "m": 12.0, "w": DAYS_PER_YEAR / 7, "d": DAYS_PER_YEAR}
_MATURITY_DATES = evolve(DATES, wanted="years such as 1.5, or a date such as 2027-03-19")


def book_from_table(layout: Layout, options: FileOptions) -> Book:
    """The trades of a table, whether it came as CSV, a workbook or a DataFrame."""
    table = Table(layout, COLUMNS, options, MOST_TRADES)
    _find_side_under_position(table)
    unread = _unread_columns(table)
    skip, problems = screen(table.source, _tickets(table, unread), skip=options.skip_unsupported)
    problems += _unread_sides(table, unread)
    try:
        trades = _trades(table, skip)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return Book(tuple(trades.values()), tuple(map(table.place, trades)))


def _words(table: Table, column: int) -> list[str]:
    cells = table.cells(column)
    words = {cell: word(cell) for cell in set(cells)}
    return [words[cell] for cell in cells]


def _holds_sides(table: Table, column: int) -> bool:
    words = set(_words(table, column)) - {""}
    return words <= SIDES.keys() and (len(words) > 1 or any(len(each) > 1 for each in words))


def _find_side_under_position(table: Table) -> None:
    """`Position` is a number of shares in some books, and long or short in others."""
    for column in table.found["quantity"][1:]:
        if "side" not in table.found and _holds_sides(table, column):
            table.found["side"] = [column]


def _unread_columns(table: Table) -> list[int]:
    read = {
        column
        for key, columns in table.found.items()
        for column in (columns if key in _SCREENED else columns[:1])
    }
    read -= {
        column
        for column in table.found["type"][1:]
        if TYPES.keys().isdisjoint(_words(table, column))
    }
    unread = [
        column
        for column in range(len(table.header))
        if column not in read and any(row.cells[column] != "" for row in table.rows)
    ]
    if unread:
        names = [shown(table.header[n]) if table.header[n] else f"number {n + 1}" for n in unread]
        warn(
            f"{table.source}: these columns are not used: {some(names)}. "
            f"A trade has {', '.join(Trade.keys())} and side."
        )
    return unread


def _unread_sides(table: Table, unread: list[int]) -> list[str]:
    """Ignoring such a column would turn sales into purchases, and it may be the client's view."""
    return [
        f"{table.column_place(column)}: says who buys and who sells. "
        "Rename it 'side' if it speaks for the bank, or else remove it and sign the quantities."
        for column in unread
        if "side" not in table.found and _holds_sides(table, column)
    ]


def _tickets(table: Table, unread: list[int]) -> list[Ticket]:
    found = {key: table.found.get(key, []) for key in _SCREENED}
    tests = [  # Each is met by a cell that makes its trade one that desksim does not have.
        (found["type"], lambda cell: EXOTIC.search(word(cell))),
        (found["style"], lambda cell: word(cell) not in EUROPEAN),
        (found["barrier"], _is_set),
        (found["multiplier"], lambda cell: not is_blank(cell) and not _may_be(cell, 1)),
        (unread, lambda cell: word(cell) in EARLY_EXERCISE),
    ]
    unsupported: dict[int, str] = {}
    for columns, test in tests:
        for column in columns:
            cells = table.cells(column)
            met = set(filter(test, set(cells)))
            for index, cell in enumerate(cells):
                if cell in met:
                    why = f"has {shown(text_of(cell))} under {shown(table.header[column])}"
                    unsupported.setdefault(index, why)
    ids = table.texts(table.column("id")) if "id" in table.found else [""] * len(table.rows)
    tickets, strike = [], table.column("strike")
    for index, (number, cells, _) in enumerate(table.rows):
        currencies = _currencies([cells[column] for column in found["currency"]], cells[strike])
        if len(currencies) > 1:
            unsupported.setdefault(index, f"mixes {' and '.join(map(shown, currencies))}")
        tickets.append(
            Ticket(
                name=f"row {number}" + (f" ({shown(ids[index])})" if ids[index] else ""),
                unsupported=unsupported.get(index),
                currency=currencies[0] if currencies else None,
                has_premium=any(_is_set(cells[column]) for column in found["premium"]),
                is_physical=any(word(cells[n]).startswith("p") for n in found["settlement"]),
            )
        )
    return tickets


def _may_be(cell: Cell, number: float) -> bool:
    return number in number_readings(cell).values()


def _is_set(cell: Cell) -> bool:
    return not (is_blank(cell) or _may_be(cell, 0) or word(cell) in ("no", "n", "false"))


def _currencies(stated: Sequence[Cell], strike: Cell) -> list[str]:
    """Those of one row. A sign that several currencies share gives way to a currency column."""
    codes = [currency_sign(cell) or text_of(cell).upper() for cell in stated if not is_blank(cell)]
    sign = currency_sign(strike)
    if sign and (not codes or (len(sign) == 3 and sign.isalpha())):
        codes.append(sign)
    return sorted({"USD" if code == "$" else code for code in codes})


def _trades(table: Table, skip: set[int]) -> dict[int, Trade]:
    """The trades by row. A value that is `None` is optional, or has been complained of."""
    columns = {key: table.column(key) for key in Trade.keys() if key in table.found}  # noqa: SIM118
    values: dict[str, Sequence[Any]] = {
        "type": _types(table, skip),
        "strike": table.numbers(columns["strike"], skip=skip),
        "maturity": _maturities(table, columns["maturity"], skip),
        "quantity": _quantities(table, columns["quantity"], skip),
    }
    for key in columns.keys() - values.keys():
        values[key] = _names(table, columns[key], skip, required=key in COLUMNS.required)
    for key in values.keys() & {"netting_set", "desk"}:
        values[key] = _spelt_alike(values[key])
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


def _names(table: Table, column: int, skip: set[int], *, required: bool) -> list[str | None]:
    names = table.texts(column)
    for index, name in enumerate(names):
        if name.startswith("#") and name.endswith(("!", "?", "N/A")) and index not in skip:
            table.complain(index, column, f"holds the error {shown(name)}. Mend its formula.")
        elif required and not name and index not in skip:
            table.complain(index, column, "is empty. Give a name.")
    return [name or None for name in names]


def _spelt_alike(names: Sequence[str | None]) -> list[str | None]:
    """Names that differ only in letter case, in the first of their spellings."""
    first: dict[str, str] = {}
    return [name and first.setdefault(name.casefold(), name) for name in names]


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
    """Each is a number of years, a tenor such as 6M, or a date."""
    cells = table.cells(column)
    tenors, years = {}, set()
    for cell in set(cells):
        if tenor := _TENOR.fullmatch(plain(text_of(cell)).lower()):
            tenors[cell] = float(tenor[1].replace(",", ".")) / _PER_YEAR[tenor[2][0]]
        elif min(number_readings(cell).values(), default=FIRST_SERIAL) < FIRST_SERIAL:
            years.add(cell)
    not_years = {index for index, cell in enumerate(cells) if cell not in years}
    not_dates = {index for index, cell in enumerate(cells) if cell in years or cell in tenors}
    numbers = table.numbers(column, skip=skip | not_years)
    dates = table.dates(column, skip=skip | not_dates, spelling=_MATURITY_DATES)
    return [
        tenors.get(cell, number if cell in years else day)
        for cell, number, day in zip(cells, numbers, dates, strict=True)
    ]


def _quantities(table: Table, column: int, skip: set[int]) -> list[float | None]:
    """Signed for the bank. Beside a buy/sell column, either all sales have a minus or none has."""
    quantities = table.numbers(column, skip=skip)
    if "side" not in table.found:
        return quantities
    side_column = table.column("side")
    signs = [SIDES.get(each) for each in _words(table, side_column)]
    signed = not any(
        sign == -1 and (size or 0) > 0 for sign, size in zip(signs, quantities, strict=True)
    )
    for index, (sign, size) in enumerate(zip(signs, quantities, strict=True)):
        side = table.rows[index].cells[side_column]
        if sign is None and index not in skip:
            table.complain(index, side_column, f"{unusable(side)}. Give buy or sell, for the bank.")
        elif sign and size and size < 0 and not (sign < 0 and signed):
            why = f"is negative beside {shown(side)}, so it is unclear whether the bank buys."
            table.complain(index, column, f"{why} Write every quantity without a sign.")
        elif sign and size:
            quantities[index] = sign * abs(size)
    return quantities

"""A stock's price history, as data vendors export it."""

from datetime import date
from itertools import pairwise
from pathlib import Path

from desksim.errors import InputError, shown, some, warn
from desksim.market.history import HIGHEST_PRICE, LOWEST_PRICE, MOST_PRICES, History
from desksim.readers.market_data.tickers import keep_stock
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import is_blank
from desksim.readers.tables.columns import ignoring
from desksim.readers.tables.dates import dates_up_to
from desksim.readers.tables.numerals import currencies_in, currency_sign
from desksim.readers.tables.table import Table, read_table
from desksim.readers.vocabulary.price_words import columns_for

SUSPECT_MOVE = 1.9
"""A price that moves by this factor in one row has most likely been split or mistyped."""


def read_history(path: Path, options: FileOptions, *, stock: str = "") -> History:
    """A file's closing prices. In a file of several stocks, `stock` names the one to read.

    The price is the close, or else the column named after the stock, or else the only column
    beside the dates. A row whose price is missing is left out with a warning.
    """
    table = read_table(path, columns_for(stock), options, most_rows=MOST_PRICES)
    keep_stock(table, stock)
    date_column, price_column = table.column("date"), _price_column(table)
    missing = {index for index, cell in enumerate(table.cells(price_column)) if is_blank(cell)}
    # History lies in the past, so 1/3/50 is in 1950.
    dates = table.dates(date_column, skip=missing, spelling=dates_up_to(date.today().year + 1))
    rows = _by_date(table, price_column, dates, table.numbers(price_column, skip=missing))
    _check_currency(table, price_column)
    table.check()
    if len(rows) < 2:
        raise InputError(
            f"{table.column_place(price_column)}: has fewer than two prices, and so no return. "
            "Give a longer history."
        )
    if missing:
        numbers = [table.rows[index].number for index in sorted(missing)]
        warn(f"{table.source}: left out for want of a price: row {some(numbers)}.")
    if list(rows) not in (sorted(rows), sorted(rows, reverse=True)):
        warn(
            f"{table.source}: the rows are not in order of date, and were sorted. Check the dates."
        )
    ascending = sorted(rows)
    history = History(dates=tuple(ascending), prices=tuple(rows[day] for day in ascending))
    _warn_of_leaps(table.source, history)
    return history


def _price_column(table: Table) -> int:
    if "price" in table.found:
        return table.column("price")
    known = table.known() | table.ignored
    others = [column for column, name in enumerate(table.header) if name and column not in known]
    if len(others) == 1 and "other" not in table.found:
        warn(f"{table.source}: has no close, so {shown(table.header[others[0]])} is the price.")
        return others[0]
    table.lacks("'Close', 'Adj Close' or 'Price'", "price")


def _by_date(
    table: Table, column: int, dates: list[date | None], prices: list[float | None]
) -> dict[date, float]:
    """One price a day, in the order of the file. A day may be repeated only with the same price."""
    first: dict[date, tuple[int, float]] = {}
    repeats = []
    for index, (day, price) in enumerate(zip(dates, prices, strict=True)):
        if price is not None and not LOWEST_PRICE <= price <= HIGHEST_PRICE:
            wanted = f"a price from {LOWEST_PRICE:g} to {HIGHEST_PRICE:g}, or leave it empty"
            table.complain(index, column, f"cannot be {price:g}. Give {wanted}.")
        elif price is not None and day is not None:
            earlier, same_day = first.setdefault(day, (index, price))
            if same_day != price:
                why = f"is {price:.10g} on {day}, but row {table.rows[earlier].number} has"
                table.complain(index, column, f"{why} {same_day:.10g}. Keep one price a day.")
            elif earlier != index:
                repeats.append(table.rows[index].number)
    if repeats:
        warn(f"{table.source}: left out as a repeat of an earlier row: row {some(repeats)}.")
    return {day: price for day, (_, price) in first.items()}


def _check_currency(table: Table, column: int) -> None:
    """A change of currency would look like a return."""
    first = None
    for index, cell in enumerate(table.cells(column)):
        sign = currency_sign(cell)
        first = first or sign
        if sign and sign != first:
            table.complain(index, column, f"is in {sign}, after prices in {first}. Convert it.")
    for other in table.unread(table.known()):
        if len(currencies := currencies_in(table.cells(other))) > 1:
            raise InputError(
                f"{table.column_place(other)}: has {some(sorted(currencies))}. Convert the prices "
                f"to one currency, or if they are in one, set {ignoring(table.name(other))} under "
                "[files]."
            )


def _warn_of_leaps(source: str, history: History) -> None:
    leaps = [
        f"{day} ({before:g} to {after:g})"
        for day, (before, after) in zip(history.dates[1:], pairwise(history.prices), strict=True)
        if not 1 / SUSPECT_MOVE < after / before < SUSPECT_MOVE
    ]
    if leaps:
        warn(
            f"{source}: the price leaps on {some(leaps, 5)}. "
            "If that is a split, use adjusted closes."
        )

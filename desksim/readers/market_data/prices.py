"""A stock's price history, as data vendors export it."""

from datetime import date
from itertools import pairwise
from pathlib import Path

from desksim.errors import InputError, shown, some, warn
from desksim.market.history import HIGHEST_PRICE, LOWEST_PRICE, MOST_PRICES, History
from desksim.readers.options import FileOptions
from desksim.readers.tables.dates import dates_up_to
from desksim.readers.tables.headers import Columns, word
from desksim.readers.tables.numerals import currency_sign
from desksim.readers.tables.table import Table, is_blank, read_table

_DATE_NAMES = (
    "date, trade date, trading date, price date, observation date, as of date, dates, datetime, "
    "timestamp, day, time, Datum, data, fecha"
)
_PRICE_NAMES = (  # An adjusted close comes first, since a split is not a return.
    "adj close, adjusted close, close adj, adj close price, adjusted closing price, adj price, "
    "adjusted price, adjusted, close, close/last, close price, closing price, closing, PX_LAST, "
    "last, last price, price, settle, spot, level, index level, value, Schlusskurs, Schluss, "
    "Zuletzt, Kurs, clôture, dernier, cierre, último, chiusura, zamknięcie"
)
_OTHER_NAMES = ("open", "high", "low", "volume", "vol", "return", "returns", "change", "change %")
SUSPECT_MOVE = 1.9
"""A price that moves by this factor in one row has most likely been split or mistyped."""


def read_history(path: Path, options: FileOptions, *, stock: str = "") -> History:
    """The closes of a file, or else its column named `stock`, or its only column but dates."""
    prices = [*_PRICE_NAMES.split(", "), *filter(word, [stock])]
    names = {"price": prices, "other": _OTHER_NAMES, "date": _DATE_NAMES.split(", ")}
    table = read_table(path, Columns(names, required=["date"]), options, most_rows=MOST_PRICES)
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
    known = {column for columns in table.found.values() for column in columns}
    others = [column for column, name in enumerate(table.header) if name and column not in known]
    if len(others) == 1 and "other" not in table.found:
        warn(f"{table.source}: has no close, so {shown(table.header[others[0]])} is the price.")
        return others[0]
    table.lacks("'Close', 'Adj Close' or 'Price'")


def _by_date(
    table: Table, column: int, dates: list[date | None], prices: list[float | None]
) -> dict[date, float]:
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
    first = None
    for index, cell in enumerate(table.cells(column)):
        sign = currency_sign(cell)
        first = first or sign
        if sign and sign != first:
            table.complain(index, column, f"is in {sign}, after prices in {first}. Convert it.")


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

"""The columns of a book that are not read, and whether any of them could change its meaning.

Each is judged by its values as well as its header. One that agrees with the trades as they were
read is only named in a warning. One that does not is refused, with the line of `[files]` that
reads it and the line that ignores it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from desksim.errors import shown, some, warn
from desksim.instruments.contracts import Trade
from desksim.readers.books.contracts import listed_problems, multiplier_problem
from desksim.readers.books.sides import side_problem
from desksim.readers.options import FileOptions
from desksim.readers.tables.columns import ignoring, mapping, word
from desksim.readers.tables.dates import days_in
from desksim.readers.tables.numerals import currencies_in, currency_of
from desksim.readers.tables.table import Table
from desksim.readers.vocabulary.book_words import TYPES

SCREENED = ("type", "style", "currency", "barrier", "premium", "settlement")
"""Every column of these kinds is read. Of any other kind, only the first is."""

_TRADE_CURRENCY = re.compile(
    r"(deal|local|price|quote|instrument|security|notional|position|iso)?(currency|ccy)"
    r"(primary|code|local|iso|id)?|denomination"
)
_COLLATERAL = re.compile("collateral|csa|margin")
_NOT_THE_PAYOFFS = re.compile("premium|fee|commission|base|account|report|book|p.?l|mtm|value")
_AS_OF = re.compile(
    "^asof|^asat|^cob|snapshot|^(report|reporting|valuation|position|business|run|data)date"
)


def unread_columns(table: Table) -> list[int]:
    """The positions of the columns that hold something and give the trades nothing."""
    read = {
        column
        for key, columns in table.found.items()
        for column in (columns if key in SCREENED else columns[:1])
    }
    return table.unread(
        read.difference(
            column
            for column in table.found["type"][1:]
            if TYPES.keys().isdisjoint(map(word, table.values(column)))
        )
    )


def find_currency(table: Table) -> None:
    """Take a column such as `CurrencyPrimary` as the trades' currency, if it holds currencies."""
    for column in unread_columns(table):
        is_named = _TRADE_CURRENCY.fullmatch(word(table.header[column]))
        if is_named and "currency" not in table.found and currencies_in(table.cells(column)):
            table.found["currency"] = [column]


def warn_of(table: Table, unread: Sequence[int]) -> None:
    """Name the columns that are not read."""
    if unread:
        warn(
            f"{table.source}: these columns are not used: "
            f"{some([shown(table.name(column)) for column in unread])}. "
            f"A trade has {', '.join(Trade.keys())} and side."
        )


def unread_problems(
    table: Table, unread: Sequence[int], trades: Mapping[int, Trade], options: FileOptions
) -> Iterator[str]:
    """The unread columns that may say something else than the trades, which are given by row."""
    quantities = {index: trade.quantity for index, trade in trades.items()}
    for column in unread:
        why = (
            side_problem(table, column, quantities)
            or _currency_problem(table, column, list(trades))
            or (options.multiplier is None and multiplier_problem(table, column, quantities))
            or date_problem(table, column)
        )
        if why:
            yield f"{table.column_place(column)}: {why}"
    has_multiplier = options.multiplier is not None or any(
        table.values(column) for column in table.found.get("multiplier", ())
    )
    labels = [*unread, *table.found.get("id", ())[:1]]
    yield from listed_problems(table, labels, trades, has_multiplier=has_multiplier)


def _currency_problem(table: Table, column: int, rows: Sequence[int]) -> str | None:
    """Several currencies in a book that states none, or another than the one that it states."""
    name, cells = table.name(column), table.cells(column)
    currencies = currencies_in([cells[index] for index in rows])
    if not currencies or _COLLATERAL.search(word(name)):
        return None
    if cells == table.cells(table.column("underlying")):  # A ticker can look like a currency.
        return None
    stated = {
        currency_of(table.rows[index].cells[each])
        for each in table.found.get("currency", ())
        for index in rows
    } - {None}
    if stated and _NOT_THE_PAYOFFS.search(word(name)):
        return None
    if stated:  # Many currencies are written with a dollar sign.
        currencies = (currencies | set(filter(None, stated))) - {"$"}
    if len(currencies) < 2:
        return None
    return (
        f"shows that the book has amounts in {some(sorted(currencies))}, and a book has one "
        f"currency. If the trades are in these, set {mapping({name: 'currency'})} under [files]. "
        f"If all strikes and payoffs are in one currency, set {ignoring(name)}."
    )


def date_problem(table: Table, column: int) -> str | None:
    """Several days' positions, one below the other, would count each trade once a day."""
    name = table.name(column)
    if not _AS_OF.search(word(name)) or len(days := days_in(table.values(column))) < 2:
        return None
    return (
        f"has positions as of {some(days, 3)}. Keep one day's, or if no trade is listed twice, "
        f"set {ignoring(name)} under [files]."
    )

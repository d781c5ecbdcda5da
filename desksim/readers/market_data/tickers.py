"""One stock's prices, out of a file that holds several.

The stocks stand side by side under a row of tickers, or are stacked with a ticker in each row.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from desksim.errors import InputError, shown, some, warn
from desksim.readers.tables.cells import Row, is_blank, text_of
from desksim.readers.tables.columns import ignoring, word
from desksim.readers.tables.dates import day_of
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.table import Table

_TICKER = re.compile(
    r"(stock|security|company|instrument|asset|trading)?(tickers?|symbols?|name|code|id)"
    r"|stock|security|company|instrument|asset|underlying|ric|isin|cusip|sedol|permno|tic"
)


def keep_stock(table: Table, stock: str) -> None:
    """Narrow a table of prices to the columns and the rows of one stock."""
    _keep_columns(table, stock)
    _keep_rows(table, stock)


def _matches(stock: str, tickers: Collection[str]) -> list[str]:
    """The tickers that are the stock's name, or else that name with a market: `ACME US Equity`."""
    name = stock.casefold()
    with_market = re.compile(rf"(?:\w+:|[\^.])?{re.escape(name)}(?:[ .:].*)?")
    exact = [each for each in tickers if each.casefold() == name]
    return exact or [each for each in tickers if name and with_market.fullmatch(each.casefold())]


def _ticker_of(stock: str, tickers: Collection[str], place: str, remedy: str = "") -> str:
    matches = _matches(stock, tickers)
    if len({each.casefold() for each in matches}) != 1:
        listed = some([shown(each) for each in sorted(matches or tickers)])
        wrong = (
            f"{'several are' if matches else 'none is'} called {shown(stock)}"
            if stock
            else "no stock is named"
        )
        raise InputError(
            f"{place}: has prices of {listed}, and {wrong}. "
            f"Name the stock as the file does.{remedy}"
        )
    if matches[0].casefold() != stock.casefold():
        warn(f"{place}: the prices of {shown(matches[0])} were taken for {shown(stock)}.")
    return matches[0]


def _keep_columns(table: Table, stock: str) -> None:
    """Where a price's header is repeated, a row next to the header says whose each one is."""
    rows = [*_take_row_below(table, stock), *reversed(table.above[-10:])]
    options = [option for row in rows for option in _side_by_side(table, row)]
    if not options:
        return
    row, header, tickers = next(
        (option for option in options if _matches(stock, option[2].values())), options[0]
    )
    ticker = _ticker_of(stock, set(tickers.values()), f"{table.source}, row {row.number}")
    table.header = header
    table.found["price"] = [column for column, each in tickers.items() if each == ticker]
    if len({word(header[column]) for column in table.found["date"]}) < len(table.found["date"]):
        # Each stock has its own dates, to the left of its prices.
        price = table.found["price"][0]
        table.found["date"] = [min(table.found["date"], key=lambda n: (n > price, abs(price - n)))]
    table.ignored |= set(range(len(header))) - table.known()


def _take_row_below(table: Table, stock: str) -> list[Row]:
    """Remove the first row from the data, if it holds tickers in place of a date and a price."""
    if "price" not in table.found or len(table.rows) < 2:
        return []
    cells = table.rows[0].cells
    label, price = cells[table.found["date"][0]], cells[table.found["price"][0]]
    is_labelled = label == "" or _TICKER.fullmatch(word(label))
    is_name = not is_blank(price) and not number_readings(price)
    if is_labelled and (is_name or _matches(stock, [text_of(cell) for cell in cells])):
        return [table.rows.pop(0)]
    return []


def _side_by_side(table: Table, row: Row) -> Iterator[tuple[Row, list[str], dict[int, str]]]:
    """The row, the full header and each price column's ticker, if the row tells prices apart.

    A ticker or a header that is merged over several columns stands in the first of them.
    """
    own = [*map(text_of, row.cells), *[""] * len(table.header)][: len(table.header)]
    spread = zip(table.header, _carried_right(table.header), own, strict=True)
    header = [name or (left if ticker else "") for name, left, ticker in spread]
    prices = table.columns.find(header).get("price", [])
    labels = _carried_right(own)
    twins = [column for column in prices if word(header[column]) == word(header[prices[0]])]
    if len({labels[column] for column in twins} - {""}) > 1:
        yield row, header, {column: labels[column] for column in prices if labels[column]}


def _carried_right(cells: Sequence[str]) -> list[str]:
    """Each empty cell takes the last one to its left that is not."""
    carried = list(cells)
    for column in range(1, len(carried)):
        carried[column] = carried[column] or carried[column - 1]
    return carried


def _keep_rows(table: Table, stock: str) -> None:
    """The ticker column is the one that names the stock, or else one with such a header."""
    names = {
        column: {" ".join(text_of(cell).split()) for cell in set(table.cells(column))} - {""}
        for column in table.found.get("ticker") or table.unread(table.known())
    }
    headed = [
        n for n in names if "ticker" in table.found or _TICKER.fullmatch(word(table.header[n]))
    ]
    # A column with a new value in nearly every row, such as a volume, tells no stocks apart.
    grouping = [n for n in names if 2 * len(names[n]) <= len(table.rows)]
    naming = [n for n in [*headed, *grouping] if _matches(stock, names[n])]
    columns = naming or [n for n in headed if len(names[n]) < len(table.rows)]
    if not columns:
        return
    column = columns[0]
    table.found["ticker"] = [column]
    if len({name.casefold() for name in names[column]}) < 2:
        return
    place, tickers = table.column_place(column), table.texts(column)
    dates = table.cells(table.column("date"))
    days = {cell: day_of(cell) for cell in set(dates)}
    pairs = {(days[cell], ticker) for cell, ticker in zip(dates, tickers, strict=True)}
    is_renamed = len(pairs) == len(set(days.values()))
    remedy = (
        " No two share a date. If they are names of one stock, set "
        f"{ignoring(table.name(column))} under [files]."
    ) * is_renamed
    ticker = _ticker_of(stock, names[column], place, remedy)
    if is_renamed:
        others = some([shown(name) for name in sorted(names[column] - {ticker})])
        warn(f"{place}: only the rows of {shown(ticker)} were read, not those of {others}.{remedy}")
    table.refuse_errors([column])
    for index in (index for index, name in enumerate(tickers) if not name):
        table.complain(index, column, "is empty, in a file of several stocks. Give its ticker.")
    pairs_kept = zip(table.rows, tickers, strict=True)
    table.rows = [row for row, name in pairs_kept if name.casefold() == ticker.casefold()]

"""The columns of an option chain whose headers are not known, judged by what they hold.

A chain is one stock's quotes at one moment. A column that is not read may show that a file holds
several days, moments, stocks or currencies, which must never be fitted as one.
"""

import re
from collections.abc import Hashable, Mapping, Sequence

from desksim.errors import InputError, shown, some, warn
from desksim.models.calibration.chain import Chain
from desksim.readers.tables.cells import text_of
from desksim.readers.tables.columns import ignoring, mapping, word, words
from desksim.readers.tables.dates import day_of, days_in
from desksim.readers.tables.numerals import currencies_in, number_readings
from desksim.readers.tables.table import Table

PRICE_GAP = 0.02
"""Two quotes of one option conflict if a bid is above the other's ask by this share of it."""

_QUOTE_DATE = re.compile(
    r"(data|quote|asof|snap|snapshot|download|fetch|pricing|observation|obs|business|cob|market)"
    r"(date|day|dt)?(time|timestamp|readtime)?"
)
_OTHER_DATE = re.compile("last|prev|exp|matur|settle|deliver|div|earn|list|first|issue|creat")
_NOT_A_PRICE = frozenset(
    "size sz qty quantity volume vol iv implied volatility delta yield exchange exch date time "  # noqa: SIM905
    "condition count spread change prev previous open high low c p call put calls puts".split()
)
_STOCK = frozenset(("underlying", "und", "stock", "spot"))
_SIDES = {"bid": "bid", "ask": "ask", "offer": "ask"}


def find_quote_date(table: Table) -> None:
    """Take a column such as `DataDate` as the date of the quotes, if it holds dates."""
    for column in table.unread(table.known()):
        is_named = _QUOTE_DATE.fullmatch(word(table.header[column]))
        if is_named and "date" not in table.found and _days(table, column):
            table.found["date"] = [column]


def find_bid_and_ask(table: Table) -> list[int]:
    """Take a pair such as `bid_eod` and `ask_eod` as the quotes, if there are no plainer ones.

    The result is the columns of the stock's own bid and ask at the same moment, or is empty.
    """
    pairs: dict[tuple[bool, frozenset[str]], dict[str, int]] = {}
    for column, header in enumerate(table.header):
        parts = set(words(header))
        sides = {_SIDES[each] for each in parts & _SIDES.keys()}
        if len(sides) == 1 and column not in table.ignored and parts.isdisjoint(_NOT_A_PRICE):
            label = frozenset(parts - _SIDES.keys() - _STOCK)
            pairs.setdefault((not parts.isdisjoint(_STOCK), label), {})[sides.pop()] = column
    quotes = {
        label: pair
        for (is_stock, label), pair in pairs.items()
        if not is_stock and len(pair) == 2 and all(table.values(n) for n in pair.values())
    }
    if quotes and table.found.keys().isdisjoint(("bid", "ask", "price", "call", "call_bid")):
        used, *others = quotes.values()
        table.found |= {side: [column] for side, column in used.items()}
        if others:
            names = " and ".join(shown(table.name(column)) for column in used.values())
            other = mapping({table.name(column): side for side, column in others[0].items()})
            warn(
                f"{table.source}: has several bids and asks, and {names} were read. For the "
                f"next, set {other} under [files]."
            )
    for label, pair in quotes.items():
        stock = pairs.get((True, label), {})
        if pair["bid"] in table.found.get("bid", ())[:1] and len(stock) == 2:
            return [stock["bid"], stock["ask"]]
    return []


def check_one_snapshot(table: Table, chain: Chain, roots: Mapping[int, str]) -> None:
    """Refuse a file that holds more than one set of quotes. `roots` are its symbols', by row."""
    series = [table.texts(column) for column in table.found.get("underlying", ())]
    options: dict[Hashable, list[int]] = {}
    for row, terms in enumerate(
        zip(chain.sign, chain.strike, chain.maturity, *series, strict=False)
    ):
        if row < len(table.rows):  # Where a row holds a call and a put, the calls are enough.
            options.setdefault((roots.get(row), *terms), []).append(row)
    repeats = [rows for rows in options.values() if len(rows) > 1]
    unread = table.unread(table.known() - set(table.found.get("date", ())[1:]))
    for column in unread:
        _check_days(table, column, repeats)
        if len(currencies := currencies_in(table.cells(column))) > 1:
            raise InputError(
                f"{table.column_place(column)}: has {some(sorted(currencies))}. Keep the quotes "
                f"of one currency, or if all are in one, set {ignoring(table.name(column))} under "
                "[files]."
            )
    quoted = ([row for row in rows if 0 < chain.bid[row] <= chain.ask[row]] for rows in repeats)
    conflicts = [
        rows
        for rows in quoted
        if rows and chain.bid[rows].max() > (1 + PRICE_GAP) * chain.ask[rows].min()
    ]
    if len(conflicts) > max(len(options) / 4, 1):
        numbers = some([table.rows[row].number for row in conflicts[0]], 3)
        telling = [n for n in unread if all(_differ(table, n, rows) for rows in conflicts)]
        column_of_sets = min(telling, key=lambda n: len(table.values(n)), default=None)
        hint = (
            ""
            if column_of_sets is None
            else f" They differ in {shown(table.name(column_of_sets))}."
        )
        raise InputError(
            f"{table.source}: quotes {len(conflicts):,} options more than once at prices that "
            f"conflict, as in rows {numbers}.{hint} Keep the quotes of one stock at one moment."
        )


def _differ(table: Table, column: int, rows: Sequence[int]) -> bool:
    return len({table.rows[row].cells[column] for row in rows}) > 1


def _days(table: Table, column: int) -> list[str]:
    """The days of a column of dates. A number may be a volume, so it needs a header for a date."""
    cells = table.values(column)
    is_dated = re.search("date|day|time|dt$|asof", word(table.header[column]))
    if not is_dated and any(number_readings(cell) for cell in cells):
        return []
    return days_in(cells)


def _check_days(table: Table, column: int, repeats: Sequence[Sequence[int]]) -> None:
    """Several days are refused if one option has two of them, and otherwise draw a warning."""
    if _OTHER_DATE.search(word(table.header[column])) or len(days := _days(table, column)) < 2:
        return
    cells, name = table.cells(column), table.name(column)
    by_cell = {cell: day_of(text_of(cell)) for cell in set(cells)}
    otherwise = f"If these are not the days of the quotes, set {ignoring(name)} under [files]."
    if any(len({by_cell[cells[row]] for row in rows} - {None}) > 1 for rows in repeats):
        raise InputError(
            f"{table.column_place(column)}: has quotes from the days {some(days, 3)}. "
            f"Keep one day's. {otherwise}"
        )
    warn(
        f"{table.column_place(column)}: has the days {some(days, 3)}, and all quotes were taken to "
        f"be of one day. {otherwise}"
    )

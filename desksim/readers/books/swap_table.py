"""Swaps as a table, with a swap a row."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

from attrs import evolve

from desksim.conventions.indices import find_index
from desksim.errors import InputError, shown, some, warn
from desksim.instruments.contracts import MOST_TRADES
from desksim.instruments.swap import PAR, Swap
from desksim.parameters import Refusal
from desksim.readers.books.names import names_in
from desksim.readers.books.tickets import Book, Ticket, is_set, row_names, screen, unsupported_rows
from desksim.readers.books.times import times_in
from desksim.readers.books.unread import date_problem
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import Cell, is_blank, plain, unusable
from desksim.readers.tables.columns import ignoring, word
from desksim.readers.tables.headers import Layout
from desksim.readers.tables.numerals import NUMBERS, currency_of, number_readings
from desksim.readers.tables.rate_units import tenor_of
from desksim.readers.tables.rates import header_unit, rate_readings, read_rates
from desksim.readers.tables.table import Table
from desksim.readers.vocabulary.book_words import NOT_LIVE
from desksim.readers.vocabulary.swap_words import (
    FLAGS,
    MEANINGS,
    NOT_MODELLED,
    SWAP_COLUMNS,
    SWAP_TYPE,
    calendar_of,
)

_SIZES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "mio": 1e6, "bn": 1e9}
_SIZED = re.compile(rf"(.*[0-9]) ?({'|'.join(_SIZES)})", re.IGNORECASE)
_LIST_MARK = re.compile("[;|]")


def swaps_from_table(layout: Layout, options: FileOptions) -> Book:
    """The swaps of a table, whether it came as CSV, a workbook or a DataFrame."""
    table = Table(layout, SWAP_COLUMNS, options, MOST_TRADES)
    read = [columns[0] for columns in table.found.values()]
    unread = table.unread([*read, *table.found.get("type", ()), *table.found.get("currency", ())])
    if unread:
        names = some([shown(table.name(column)) for column in unread])
        warn(f"{table.source}: these columns are not used for its swaps: {names}.")
    skip, problems = screen(table.source, _tickets(table, unread), skip=options.skip_unsupported)
    table.refuse_errors(read, skip)
    try:
        swaps = _swaps(table, skip)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems := [*problems, *_unread_problems(table, unread)]:
        raise InputError(*problems)
    return Book(tuple(swaps.values()), tuple(map(table.place, swaps)))


def _tickets(table: Table, unread: Sequence[int]) -> list[Ticket]:
    unsupported = unsupported_rows(
        table,
        (table.found.get("type", ()), lambda cell: not SWAP_TYPE.fullmatch(word(cell))),
        ([n for n in unread if NOT_MODELLED.search(word(table.header[n]))], is_set),
        # A floor at zero is a floor all the same.
        (
            [n for n in unread if word(table.header[n]).startswith("floor")],
            lambda cell: FLAGS.get(word(cell), True) or word(cell) == "0",
        ),
        (unread, lambda cell: word(cell) in NOT_LIVE),
        exempt=is_blank,
    )
    names = row_names(table)
    priced = [*table.found.get("currency", ()), table.column("notional")]
    tickets = []
    for index, (_, cells, _) in enumerate(table.rows):
        currencies = sorted({each for n in priced if (each := currency_of(cells[n]))} - {"$"})
        if len(currencies) > 1:
            unsupported.setdefault(index, f"mixes {' and '.join(map(shown, currencies))}")
        tickets.append(
            Ticket(
                name=names[index],
                unsupported=unsupported.get(index),
                currency=currencies[0] if currencies else None,
                has_premium=any(is_set(cells[n]) for n in table.found.get("premium", ())),
            )
        )
    return tickets


def _unread_problems(table: Table, unread: Sequence[int]) -> Iterator[str]:
    for column in unread:
        why = date_problem(table, column)
        if re.search("daycount|frequency|freq$|^basis$|^dcc$", word(table.header[column])):
            why = (
                "does not say which leg it is for. Start its header with Fixed or Floating, or to "
                f"take the index's conventions set {ignoring(table.name(column))} under [files]."
            )
        if why:
            yield f"{table.column_place(column)}: {why}"


def _swaps(table: Table, skip: set[int]) -> dict[int, Swap]:
    """The swaps by row. A value that is `None` is optional, or has been complained of."""
    if "side" not in table.found:  # A type such as "Payer swap" says it too.
        kinds = table.found.get("type", ())
        sided = [
            n for n in kinds if any(word(cell) in MEANINGS["side"] for cell in table.values(n))
        ]
        table.found["side"] = sided or table.lacks("'side' or 'pay/receive'", "side")
    columns = {key: table.column(key) for key in Swap.keys() if key in table.found}  # noqa: SIM118
    columns.pop("type", None)
    values = {key: _column(table, key, column, skip) for key, column in columns.items()}
    swaps = {}
    for index in range(len(table.rows)):
        if index not in skip:
            terms = {key: each[index] for key, each in values.items() if each[index] is not None}
            try:
                swaps[index] = Swap.from_table(terms)
            except Refusal as refusal:
                for key, why in refusal.keyed:
                    table.complain(index, columns[key.partition("[")[0]], why)
    table.check()
    return swaps


def _column(table: Table, key: str, column: int, skip: set[int]) -> Sequence[Any]:
    """One term of every swap."""

    def chosen(meaning: Callable[[Cell], Any], wanted: str) -> list[Any]:
        known = {cell: meaning(cell) for cell in table.values(column)}
        for index, cell in enumerate(cells := table.cells(column)):
            if index not in skip and cell in known and known[cell] is None:
                table.complain(index, column, f"{unusable(cell)}. Give {wanted}.")
        return [known.get(cell) for cell in cells]

    kind = key.removeprefix("fixed_").removeprefix("floating_")
    match kind:
        case "notional" | "rate" | "spread":
            return _amounts(table, key, column, skip)
        case "start" | "maturity":
            return _times(table, column, skip, optional=kind == "start")
        case "index":
            return _indices(table, column)
        case "side":
            return chosen(
                lambda cell: MEANINGS[kind].get(word(cell)),
                "pay or receive, for the bank's fixed leg",
            )
        case "frequency" | "day_count" | "business_day_rule" | "stub":
            wanted = f"one of {', '.join(dict.fromkeys(MEANINGS[kind].values()))}"
            return chosen(lambda cell: MEANINGS[kind].get(word(tenor_of(cell) or cell)), wanted)
        case "calendar":
            return chosen(calendar_of, "TARGET, SOFR, US or UK, or several as in US+UK")
        case "end_of_month":
            return chosen(lambda cell: FLAGS.get(word(cell)), "true or false")
        case "payment_lag" | "fixing_lag":
            return table.numbers(column, blanks=True, skip=skip)
    return names_in(table, key, column, skip)


def _notional_readings(cell: Cell) -> dict[str, float]:
    if isinstance(cell, str) and (sized := _SIZED.fullmatch(plain(cell)[:100])):
        size = _SIZES[sized[2].lower()]
        return {mark: size * value for mark, value in number_readings(sized[1]).items()}
    return number_readings(cell)


def _amounts(table: Table, key: str, column: int, skip: set[int]) -> list[Any]:
    """Notionals or rates. A cell may list one for each period, parted by `;` or `|`."""
    cells, unit = table.cells(column), header_unit(table, column) or 1.0
    special: dict[int, Any] = {}
    for index, cell in enumerate(cells):
        if key == "fixed_rate" and word(cell) in (PAR, "atm"):
            special[index] = PAR
        elif isinstance(cell, str) and _LIST_MARK.search(cell) and index not in skip:
            parts = [part.strip() for part in _LIST_MARK.split(cell)]
            each = [
                _notional_readings(p) if key == "notional" else rate_readings(p, unit)
                for p in parts
            ]
            lists = {tuple(r[mark] for r in each) for mark in ".," if all(mark in r for r in each)}
            special[index] = lists.pop() if len(lists) == 1 else None
            if special[index] is None:
                why = "Give plain numbers without thousands separators, as in 3000000;2000000."
                table.complain(index, column, f"{unusable(cell)}. {why}")
    others = skip | special.keys()
    if key == "notional":
        spelling = evolve(NUMBERS, readings=_notional_readings)
        amounts = table.numbers(column, skip=others, spelling=spelling)
    else:
        amounts = read_rates(table, column, blanks=key == "spread", skip=others)
    return [special.get(index, amount) for index, amount in enumerate(amounts)]


def _times(
    table: Table, column: int, skip: set[int], *, optional: bool
) -> list[float | date | str | None]:
    """Each is a date, a tenor or a number of years. A start may be empty, or "spot"."""
    if optional:
        cells = enumerate(table.cells(column))
        skip = skip | {index for index, cell in cells if is_blank(cell) or word(cell) == "spot"}
    wanted = "a date such as 2035-06-13, a tenor such as 10Y, or years"
    return times_in(table, column, skip, wanted=wanted)


def _indices(table: Table, column: int) -> list[str | None]:
    """A family such as EURIBOR takes its term from another column."""
    names = ["" if is_blank(name) else name for name in table.texts(column)]
    for key in ("index_term", "floating_frequency"):
        if key in table.found:
            cells = table.cells(table.column(key))
            terms = {c: MEANINGS["frequency"].get(word(tenor_of(c) or c), "") for c in set(cells)}
            names = [
                f"{name} {terms[cell]}".strip() if name and not find_index(name) else name
                for name, cell in zip(names, cells, strict=True)
            ]
    return [name or None for name in names]

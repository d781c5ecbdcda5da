"""Whether a book's quantities count shares or contracts, and how many shares a contract has."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from desksim.errors import InputError, shown, some, warn
from desksim.instruments.contracts import Trade
from desksim.readers.listed_options import (
    CONTRACT,
    EUROPEAN_ROOTS,
    SHARES_PER_CONTRACT,
    SHORT_CONTRACT,
    SPELT_CONTRACT,
)
from desksim.readers.tables.cells import Cell, text_of, unusable
from desksim.readers.tables.columns import ignoring, mapping, word, words
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.table import Table

_MULTIPLIER = re.compile(
    "multipl|mult$|(contract|lot)(size|unit|factor)|per(contract|lot)|pointvalue|entitlement"
    "|conversionratio|bezugsverh|kontraktgro|quotite"
)
_MAYBE_MULTIPLIER = frozenset(("size", "factor", "ratio", "lot", "scale", "unit", "deliverable"))
_USUAL_MULTIPLIERS = frozenset((1, 5, 10, 20, 25, 50, 100, 250, 500, 1000))
_IN_SHARES = re.compile("shares", re.IGNORECASE)
_IN_CONTRACTS = re.compile("contracts|lots", re.IGNORECASE)


def in_shares(
    table: Table, quantities: list[float | None], stated: float | None, skip: set[int]
) -> list[float | None]:
    """Each quantity times its row's multiplier, or else times the one `stated` under `[files]`."""
    own = table.column("quantity")
    if "multiplier" not in table.found or not table.values(table.column("multiplier")):
        if stated is None and _IN_CONTRACTS.search(table.header[own]):
            raise InputError(
                f"{table.column_place(own)}: counts contracts, and the book has no multiplier. "
                "Under [files], give the shares in a contract, as in multiplier = 100."
            )
        return [each and each * (stated or 1) for each in quantities]
    column = table.column("multiplier")
    multipliers = table.numbers(column, blanks=True, skip=skip)
    if set(multipliers) <= {None, 1}:
        return quantities
    for index, multiplier in enumerate(multipliers):
        if index not in skip and (multiplier is None or multiplier <= 0):
            wrong = unusable(table.rows[index].cells[column])
            table.complain(index, column, f"{wrong}. Give the shares in a contract, or 1.")
    pairs = list(zip(quantities, multipliers, strict=True))
    if not (table.is_chosen(column) or _IN_CONTRACTS.search(table.header[own])):
        contracts = {n: abs(size / each) for n, (size, each) in enumerate(pairs) if size and each}
        if why := _may_be_shares(table, contracts):
            raise InputError(
                f"{table.column_place(column)}: may already be in the quantities, since {why}. "
                f"Under [files], set {mapping({table.name(column): 'multiplier'})} if they count "
                f"contracts, or {ignoring(table.name(column))} if they count shares."
            )
    return [size * each if size and each else size for size, each in pairs]


def _may_be_shares(table: Table, contracts: Mapping[int, float]) -> str | None:
    """A reason to think that the quantities count shares, and so many `contracts` by row."""
    own, column = table.column("quantity"), table.column("multiplier")
    if _IN_SHARES.search(table.header[own]):
        return f"they are headed {shown(table.header[own])}"
    if word(table.header[column]) == "lotsize":
        return "a lot size often stands beside a number of shares"
    for other in table.unread(table.known() - set(table.found["quantity"][1:])):
        if contracts and _holds(table, other, contracts):
            return f"{shown(table.name(other))} is the quantity divided by it"
    return None


def _holds(table: Table, column: int, sizes: Mapping[int, float]) -> bool:
    """Whether a column has these numbers in these rows, signs apart."""
    cells = table.cells(column)
    return all(
        any(math.isclose(abs(each), size) for each in number_readings(cells[index]).values())
        for index, size in sizes.items()
    )


def multiplier_problem(table: Table, column: int, quantities: Mapping[int, float]) -> str | None:
    """Why an unread column suggests that `quantities`, by row, are not numbers of shares."""
    name, own = table.name(column), table.name(table.column("quantity"))
    is_in_shares = column in table.found["quantity"] and _IN_SHARES.search(name)
    is_named = _MULTIPLIER.search(word(name))
    if not (is_in_shares or is_named or _MAYBE_MULTIPLIER.intersection(words(name))):
        return None
    readings = [number_readings(cell).values() for cell in table.values(column)]
    if not readings or not all(readings) or all(1 in each for each in readings):
        return None
    if _holds(table, column, {n: abs(each) for n, each in quantities.items()}):
        return None
    if is_in_shares:
        return (
            f"differs from {shown(own)}, which was taken to count shares. Under [files], set "
            f"{ignoring(own)} if this is the number of shares, and else {ignoring(name)}."
        )
    if not is_named and any(map(_USUAL_MULTIPLIERS.isdisjoint, readings)):
        return None
    if "multiplier" in table.found and table.cells(table.column("multiplier")) == table.cells(
        column
    ):
        return None
    return (
        f"looks like the number of shares in a contract. If {shown(own)} counts such contracts, "
        f"set {mapping({name: 'multiplier'})} under [files]. If not, set {ignoring(name)}."
    )


def listed_problems(
    table: Table, columns: Sequence[int], trades: Mapping[int, Trade], *, has_multiplier: bool
) -> Iterator[str]:
    """What the symbols of listed options say against the trades, which are given by row.

    Such an option is traded in contracts, and one on a stock is American. A quantity that is no
    whole number of contracts cannot be in shares, and is refused. Other doubts draw a warning.
    """
    for column in columns:
        cells = table.cells(column)
        symbols = {n: match for n in trades if (match := _symbol(cells[n]))}
        if not symbols:
            continue
        place, example = table.column_place(column), shown(cells[min(symbols)])
        for index, symbol in symbols.items():
            if symbol.re is CONTRACT and not _has_terms(trades[index], symbol):
                yield (
                    f"{table.place(index)}: {shown(cells[index])} is not a {trades[index].type} at "
                    f"{trades[index].strike:g}. Mend the row, or if the symbols are out of date, "
                    f"set {ignoring(table.name(column))} under [files]."
                )
        american = sorted({each["root"].upper() for each in symbols.values()} - EUROPEAN_ROOTS)
        exercise = (
            f" Listed options on {some(american, 5)} have American exercise, and desksim values "
            "them as European."
        ) * (bool(american) and "style" not in table.found)
        start = f"{place}: holds symbols of listed options, such as {example}."
        remedy = (
            f"Under [files], set multiplier = {SHARES_PER_CONTRACT} if the quantities count "
            f"contracts of {SHARES_PER_CONTRACT} shares, or multiplier = 1 if they count shares."
        )
        if len(symbols) < len(trades):  # One multiplier would be wrong for the other trades.
            remedy = (
                "Add a column 'multiplier' with the shares in each row's unit, or if all "
                "quantities count shares, set multiplier = 1 under [files]."
            )
        if has_multiplier:
            if exercise:
                warn(start + exercise)
        elif any(
            trades[index].quantity % SHARES_PER_CONTRACT and symbol.re is not SPELT_CONTRACT
            for index, symbol in symbols.items()
        ):
            yield f"{start} They trade in contracts, and no multiplier is given. {remedy}{exercise}"
        else:
            warn(f"{start} The quantities were read as shares, not contracts. {remedy}{exercise}")
        return


def _symbol(cell: Cell) -> re.Match[str] | None:
    text = text_of(cell)
    return (
        CONTRACT.fullmatch(text) or SHORT_CONTRACT.fullmatch(text) or SPELT_CONTRACT.fullmatch(text)
    )


def _has_terms(trade: Trade, symbol: re.Match[str]) -> bool:
    is_same_type = trade.type[0] == symbol["type"].lower()
    return is_same_type and math.isclose(trade.strike, int(symbol["strike"]) / 1000, abs_tol=0.01)

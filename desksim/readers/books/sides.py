"""Whether the bank buys or sells each trade of a book table.

The sign comes from a side column, or else from the quantity. Any other column that tells of buying
and selling is compared with that sign, so that a sale cannot pass for a purchase.
"""

import re
from collections.abc import Sequence

from desksim.errors import shown
from desksim.readers.tables.cells import Cell, plain, text_of, unusable
from desksim.readers.tables.columns import ignoring, mapping, word, words
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.table import Table


def _signed(buying: str, selling: str) -> dict[str, int]:
    return dict.fromkeys(buying.split(), 1) | dict.fromkeys(selling.split(), -1)


_PLAIN = _signed(
    "buy b bought long l kauf achat purchase", "sell s sold short written write verkauf vente"
)
"""A column of nothing but these is a side, whatever its header."""
_VERBS = _signed(
    "buy buys buying bought buyer purchase purchased bot bto btc kauf kaufen achat compra acquisto "
    "koop kop 買 買い 买入",
    "sell sells selling sold seller sale written write sld sto stc verkauf verkaufen vente venta "
    "venda vendita verkoop salj 売 売り 卖出",
)
_SIDES = _PLAIN | _VERBS | _signed("", "ss sshort")
_FILLERS = frozenset(
    "to open close opening closing cover you we bank transaction trade order position "  # noqa: SIM905
    "call put forward option".split()
)
_SIGNS = {"+": 1, "1": 1, "+1": 1, "-1": -1}
_RATINGS = frozenset(("hold", "neutral"))

_ACTION = re.compile(
    r"(trade|deal|order|transaction|trans|txn|bank|our)?"
    r"(action|activity|type|side|direction|instruction|position)|transaction|trans(action)?code"
)
"""Headers that mean the side of whoever keeps the book, if their cells are sides."""
_OTHER_PARTY = re.compile("client|cust|counterpart|cpty|ctpy|their|kunde")
_LETTER = re.compile(r"[^\W\d]")
_SIGN_HEADER = re.compile("sign|side|dir|pos|buy|long")


def side_of(cell: Cell) -> int | None:
    """1 for a purchase and -1 for a sale, from a cell such as `B`, `Sold` or `SELL_TO_OPEN`."""
    if sign := _SIDES.get(word(cell)) or _SIGNS.get(plain(text_of(cell))):
        return sign
    left = [each for each in words(cell) if each not in _FILLERS]
    signs = {_SIDES.get(each) for each in left}
    return signs.pop() if len(signs) == 1 else None


def _sides_in(table: Table, column: int) -> dict[Cell, int]:
    """The sign of each cell that tells of a side, if the column is about sides at all.

    `Short`, `L` and `-1` have other uses, so they count only where the whole column is like them.
    A verb inside a longer text, as in `Sold 2 ACME calls`, counts if most cells have one.
    """
    cells = table.values(column)
    is_about_sign = _SIGN_HEADER.search(word(table.header[column]))
    texts = {cell for cell in cells if is_about_sign or _LETTER.search(text_of(cell))}
    sides = {cell: sign for cell in texts if (sign := side_of(cell))}
    if len(sides) == len(cells):
        return sides if len(sides) > 1 or any(len(text_of(each)) > 1 for each in sides) else {}
    if not _RATINGS.isdisjoint(map(word, texts)):
        return {}
    verbs = {cell: {_VERBS[each] for each in words(cell) if each in _VERBS} for cell in texts}
    told = {cell: min(signs) for cell, signs in verbs.items() if len(signs) == 1}
    count = sum(cell in told for cell in table.cells(column))
    is_usual = 2 * count > sum(cell in cells for cell in table.cells(column))
    return sides | told if is_usual or not told.keys().isdisjoint(sides) else {}


def find_side(table: Table, unread: Sequence[int]) -> None:
    """Take a column such as `Action` as the side, where the quantities alone would miss a sale."""
    if "counterparty_side" in table.found:
        table.found["side"] = table.found["counterparty_side"]
    first, *others = table.found["quantity"]
    if others and _is_plain(table, first):  # `Position` is long or short in some books.
        table.found["quantity"] = others
        table.found.setdefault("side", [first])
    for column in unread:
        if "side" in table.found or not _ACTION.fullmatch(word(table.header[column])):
            continue
        sides = _sides_in(table, column)
        misses = any(
            sides.get(cell) == -1 and min(number_readings(quantity).values(), default=0) > 0
            for cell, quantity in zip(
                table.cells(column), table.cells(table.column("quantity")), strict=True
            )
        )
        if _is_plain(table, column) or (misses and all(map(side_of, sides))):
            table.found["side"] = [column]


def _is_plain(table: Table, column: int) -> bool:
    """Whether a column has only the plainest words for a side. A lone `S` could be anything."""
    cells = set(table.cells(column))
    if any(word(cell) not in _PLAIN for cell in cells if word(cell)):
        return False
    spellings = set(map(word, cells)) - {""}
    return len(spellings) > 1 or any(len(each) > 1 for each in spellings)


def signed(table: Table, quantities: list[float | None], skip: set[int]) -> list[float | None]:
    """Quantities signed for the bank. Beside a side, either all sales have a minus or none has."""
    if "side" not in table.found:
        return quantities
    column, side_column = table.column("quantity"), table.column("side")
    is_theirs = side_column in table.found.get("counterparty_side", ())
    cells = table.cells(side_column)
    by_cell = {cell: (side_of(cell) or 0) * (-1 if is_theirs else 1) for cell in set(cells)}
    pairs = [(by_cell[cell], size) for cell, size in zip(cells, quantities, strict=True)]
    has_signs = not any(sign < 0 and (size or 0) > 0 for sign, size in pairs)
    for index, (sign, size) in enumerate(pairs):
        if not sign and index not in skip:
            why = f"Give buy or sell, for the {'counterparty' if is_theirs else 'bank'}."
            table.complain(index, side_column, f"{unusable(cells[index])}. {why}")
        elif size and size < 0 and not (sign < 0 and has_signs):
            why = (
                f"is negative beside {shown(cells[index])}, so it is unclear whether the bank buys."
            )
            table.complain(index, column, f"{why} Write every quantity without a sign.")
    return [sign * abs(size) if sign and size else size for sign, size in pairs]


def side_problem(table: Table, column: int, quantities: dict[int, float]) -> str | None:
    """Why an unread column casts doubt on the signs of `quantities`, which are given by row."""
    cells, name = table.cells(column), table.name(column)
    is_copy = _repeats(table, column, quantities)
    sides = (
        {cell: -1 if min(number_readings(cell).values(), default=0) < 0 else 1 for cell in cells}
        if is_copy
        else _sides_in(table, column)
    )
    is_theirs = bool(_OTHER_PARTY.search(word(name)))
    agrees = {
        index: (sides[cells[index]] * quantity > 0) != is_theirs
        for index, quantity in quantities.items()
        if cells[index] in sides
    }
    has_side = "side" in table.found
    if is_copy and (has_side or min(quantities.values()) < 0 or min(sides.values()) > 0):
        return None  # The signs are given elsewhere, or this column has none.
    if has_side and not any(agrees.values()):
        return None  # It is the other party's view of the side that was read.
    if all(agrees.values()) and (has_side or not _is_plain(table, column)):
        return None
    index = min(agrees, key=agrees.__getitem__, default=0)
    start = f"row {table.rows[index].number} has {shown(text_of(cells[index]))}"
    otherwise = f"If the bank's signs are right without it, set {ignoring(name)}."
    if is_copy:
        remedy = f"If it is the bank's, set {mapping({name: 'quantity'})} under [files]."
        return f"is the quantity with other signs: {start}. {remedy} {otherwise}"
    return (
        f"says who buys and who sells: {start}. Under [files], set {mapping({name: 'side'})} if it "
        f"speaks for the bank, or {mapping({name: 'counterparty_side'})} if for the counterparty. "
        f"{otherwise}"
    )


def _repeats(table: Table, column: int, quantities: dict[int, float]) -> bool:
    """Whether a column holds the quantity column's numbers, signs apart."""
    cells, own = table.cells(column), table.cells(table.column("quantity"))

    def sizes(cell: Cell) -> set[float]:
        return set(map(abs, number_readings(cell).values()))

    return bool(quantities) and all(sizes(cells[n]) & sizes(own[n]) for n in quantities)

"""Option chains: a plain table, a Cboe download or a yfinance dump.

A row holds one option, or a call and a put side by side. Where no column gives an option's type
or expiry, its listed symbol does. Cboe puts the spot and the date in two lines above the header.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from statistics import median
from typing import TypeAlias

import numpy as np

from desksim.arrays import Floats
from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.errors import InputError, shown, some, warn
from desksim.models.calibration.chain import Chain
from desksim.readers.listed_options import CONTRACT, EUROPEAN_ROOTS
from desksim.readers.market_data.chain_columns import (
    check_one_snapshot,
    find_bid_and_ask,
    find_quote_date,
)
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import is_blank, text_of
from desksim.readers.tables.columns import word
from desksim.readers.tables.dates import DATES
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.table import Table, read_table
from desksim.readers.vocabulary.book_words import TYPES
from desksim.readers.vocabulary.chain_words import COLUMNS

SIGNS = {"call": 1.0, "put": -1.0}
LOWEST_STRIKE, HIGHEST_PRICE = 1e-8, 1e12
SPOT_DRIFT = 0.05
"""How far the spot may move while a chain is being downloaded."""

Contracts: TypeAlias = dict[int, re.Match[str]]
"""The listed symbols, by row."""


def read_chain(
    path: Path, options: FileOptions | None = None, *, valuation_date: date | None = None
) -> Chain:
    """All the quotes of a file. `valuation_date` stands in for, or overrides, the file's own."""
    table = read_table(path, COLUMNS, options or FileOptions())
    find_quote_date(table)
    spot_columns = find_bid_and_ask(table)
    table.refuse_errors(
        table.column(key) for key in ("type", "style", "date") if key in table.found
    )
    contracts = _contracts(table)
    sides = _sides(table, contracts)
    strikes = _amounts(table, table.column("strike"), least=LOWEST_STRIKE, blanks=False)
    today = _valuation_date(table, valuation_date)
    maturities = _maturities(table, contracts, today)
    spot = _spot(table, spot_columns)
    table.check()
    sign, bid, ask = (np.concatenate(column) for column in zip(*sides, strict=True))
    roots = {contract["root"].upper() for contract in contracts.values()}
    chain = Chain(
        sign=sign,
        strike=np.tile(strikes, len(sides)),
        maturity=np.tile(maturities, len(sides)),
        bid=bid,
        ask=ask,
        spot=spot,
        valuation_date=today,
        underlying=_underlying(table, roots),
        american=_is_american(table, roots),
    )
    check_one_snapshot(table, chain, {n: each["root"] for n, each in contracts.items()})
    return chain


def _contracts(table: Table) -> Contracts:
    """The listed symbols of the first column that mostly holds them."""
    for key in ("contract", "underlying", "call", "put"):
        for column in table.found.get(key, ()):
            matches = enumerate(map(CONTRACT.fullmatch, table.texts(column)))
            contracts = {index: match for index, match in matches if match}
            if 2 * len(contracts) >= len(table.rows):
                return contracts
    return {}


def _listed(table: Table, contracts: Contracts, part: str) -> list[str]:
    """The type or the expiry in each row's symbol, where no column gives it."""
    if lacking := [index for index in range(len(table.rows)) if index not in contracts]:
        why = f"has no symbol such as AAPL251003C00110000 to give its {part}. Mend or remove it."
        raise InputError(*(f"{table.place(index)}: {why}" for index in lacking))
    return [contract[part] for contract in contracts.values()]


def _amounts(table: Table, column: int, *, least: float = 0.0, blanks: bool = True) -> Floats:
    """A column of prices, with zero for none."""
    amounts = table.numbers(column, blanks=blanks)
    for index, amount in enumerate(amounts):
        if amount is not None and not least <= amount <= HIGHEST_PRICE:
            wanted = f"a price from {least:g} to {HIGHEST_PRICE:g}"
            table.complain(index, column, f"cannot be {amount:g}. Give {wanted}.")
    return np.array([amount or 0.0 for amount in amounts])


def _sides(table: Table, contracts: Contracts) -> list[tuple[Floats, Floats, Floats]]:
    """The rows' signs, bids and asks: one set for each option that a row holds."""
    if both := _side_by_side(table):
        return [
            (np.full(len(table.rows), sign), _amounts(table, bid), _amounts(table, ask))
            for sign, (bid, ask) in zip(SIGNS.values(), both, strict=True)
        ]
    if "bid" in table.found and "ask" in table.found:
        bid, ask = table.column("bid"), table.column("ask")
    elif "price" in table.found:
        bid = ask = table.column("price")
    elif "last" in table.found:
        bid = ask = table.column("last")
        warn(f"{table.source}: has no bids and asks, so last prices are used. They may be stale.")
    else:
        table.lacks("'bid' with an 'ask', nor 'price'", "bid")
    return [(_signs(table, contracts), _amounts(table, bid), _amounts(table, ask))]


def _side_by_side(table: Table) -> list[tuple[int, int]]:
    """The columns of the call's bid and ask, then of the put's, if a row holds both."""
    found = table.found
    if all(f"{kind}_{side}" in found for kind in SIGNS for side in ("bid", "ask")):
        return [(table.column(f"{kind}_bid"), table.column(f"{kind}_ask")) for kind in SIGNS]
    if not all(kind in found for kind in SIGNS):
        return []
    labels = [table.column(kind) for kind in SIGNS]
    if "bid" not in found and "ask" not in found:
        return [(label, label) for label in labels]

    def under(label: int, side: str) -> int:
        end = min((other for other in labels if other > label), default=len(table.header))
        columns = [column for column in found.get(side, ()) if label < column < end]
        if not columns:
            table.lacks(f"{side!r} to the right of {shown(table.header[label])}", f"call_{side}")
        return columns[0]

    return [(under(label, "bid"), under(label, "ask")) for label in labels]


def _signs(table: Table, contracts: Contracts) -> Floats:
    if "type" not in table.found:
        if not contracts:
            table.lacks("'type' that says call or put", "type")
        return np.array([SIGNS[TYPES[kind.lower()]] for kind in _listed(table, contracts, "type")])
    column, signs = table.column("type"), []
    for index, cell in enumerate(table.cells(column)):
        signs.append(SIGNS.get(TYPES.get(word(cell), ""), 0.0))
        if not signs[-1]:
            table.complain(index, column, f"cannot be {shown(cell)}. Give call or put.")
    return np.array(signs)


def _valuation_date(table: Table, stated: date | None) -> date | None:
    """The day of the quotes: as stated, or from a column, or from a line above the header."""
    if "date" in table.found:
        days = set(table.dates(table.column("date"), blanks=True)) - {None}
    else:
        lines = (", ".join(map(text_of, row.cells[:n])) for row in table.above for n in (1, 2))
        texts = (re.sub(r"^(date|as of):? *", "", line, flags=re.IGNORECASE) for line in lines)
        readings = (set(DATES.readings(text).values()) for text in texts)
        days = {each.pop() for each in readings if len(each) == 1}
    if len(days) > 1 and "date" in table.found:
        listed = some(sorted(map(str, days)), 3)
        raise InputError(f"{table.source}: has quotes from the days {listed}. Keep one day's.")
    today = stated or (days.pop() if len(days) == 1 else None)
    if today and not stated and today.weekday() >= 5:
        warn(
            f"{table.source}: times are counted from its date, {today}, which is on a weekend. "
            "If the quotes are Friday's, give that day as valuation_date."
        )
    return today


def _maturities(table: Table, contracts: Contracts, today: date | None) -> Floats:
    """Each row's years to expiry, of 365 days. Dates come first, if the quotes have one."""
    dated: list[int] = []
    counted = [(column, DAYS_PER_YEAR) for column in table.found.get("days", ())]
    for column in reversed(table.found.get("maturity", ())):
        cells = set(table.cells(column))
        years = [cell for cell in cells if number_readings(cell) and not DATES.readings(cell)]
        if 2 * len(years) > len(cells):
            counted.insert(0, (column, 1))
        else:
            dated.insert(0, column)
    if counted and not (dated and today):
        column, per_year = counted[0]
        return np.array([(count or 0.0) / per_year for count in table.numbers(column)])
    if dated:
        expiries = table.dates(dated[0])
    elif contracts:
        listed = _listed(table, contracts, "expiry")
        expiries = [_listed_expiry(table, index, digits) for index, digits in enumerate(listed)]
    else:
        table.lacks("'expiry' or 'maturity'", "maturity")
    if today is None:
        table.check()
        raise InputError(
            f"{table.source}: has expiry dates, but not the date of its quotes. "
            "Give valuation_date, or add a column 'date'."
        )
    return np.array([((expiry or today) - today).days / DAYS_PER_YEAR for expiry in expiries])


def _listed_expiry(table: Table, index: int, digits: str) -> date:
    with suppress(ValueError):
        return datetime.strptime(f"20{digits}", "%Y%m%d").date()
    raise InputError(f"{table.place(index)}: its symbol holds no date, but {digits}. Mend it.")


def _spot(table: Table, bid_and_ask: list[int]) -> float | None:
    """The median of a spot column, or of the mids of the stock's own bid and ask."""
    if "spot" in table.found:
        column = table.column("spot")
        amounts = _amounts(table, column, least=LOWEST_STRIKE)
    elif bid_and_ask:
        column = bid_and_ask[0]
        bid, ask = (_amounts(table, each) for each in bid_and_ask)
        amounts = np.where(bid * ask > 0, (bid + ask) / 2, 0.0)
    else:
        return _spot_above(table)
    spots = [float(spot) for spot in amounts if spot > 0]
    if spots and max(spots) > (1 + SPOT_DRIFT) * min(spots):
        raise InputError(
            f"{table.column_place(column)}: runs from {min(spots):g} to "
            f"{max(spots):g}. Keep the quotes of one stock at one moment."
        )
    return median(spots) if spots else None


def _spot_above(table: Table) -> float | None:
    """Cboe's first line is the name, the last price and its change."""
    if "call" not in table.found:
        return None
    for row in table.above:
        cells = [
            re.sub(r"^last:? *", "", text_of(cell).lower()) for cell in row.cells if cell != ""
        ]
        readings = set(number_readings(cells[1]).values()) if len(cells) == 3 else set()
        if len(readings) == 1 and LOWEST_STRIKE <= min(readings) <= HIGHEST_PRICE:
            return readings.pop()
    return None


def _underlying(table: Table, roots: set[str]) -> str | None:
    """The shortest root. A weekly or an adjusted series adds a letter or a digit to it."""
    if not roots and "underlying" in table.found:
        texts = table.texts(table.column("underlying"))
        roots = {text.upper() for text in texts if not is_blank(text)}
    names = sorted(roots, key=lambda root: (len(root), root))
    if not all(re.fullmatch(rf"{re.escape(names[0])}[WP0-9]?", name) for name in names):
        listed = some([shown(name) for name in names], 5)
        raise InputError(f"{table.source}: has options on {listed}. Keep one underlying's.")
    return names[0] if names else None


def _is_american(table: Table, roots: set[str]) -> bool:
    if "style" in table.found:
        return any(word(cell).startswith("a") for cell in set(table.cells(table.column("style"))))
    return not EUROPEAN_ROOTS.issuperset(roots)

"""A curve's quotes and an index's fixings, from table files."""

import math
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from attrs import evolve

from desksim.conventions.indices import PERCENT_RATE, find_index
from desksim.conventions.tenors import tenor_years
from desksim.errors import InputError, shown, some, warn
from desksim.market.curves import MOST_FIXINGS
from desksim.parameters import quoted
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import is_blank
from desksim.readers.tables.columns import mapping, word
from desksim.readers.tables.dates import DATES, FIRST_SERIAL, dates_up_to
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.rate_units import PERCENT, tenor_of
from desksim.readers.tables.rates import largest_bare, read_rates
from desksim.readers.tables.table import Table, read_table
from desksim.readers.vocabulary.rate_words import CURVE_COLUMNS, FIXING_COLUMNS

Key = TypeVar("Key")
FILE_KEYS = ("file", "par_rates", "zero_rates", "fixings")
"""The keys of a curve that may name a file."""
_PILLAR_DATES = evolve(DATES, wanted="a tenor such as 6M or 10Y, years, or a date")


def read_curve(
    path: Path, options: FileOptions, *, index: str | None, today: date | None, kind: str = ""
) -> dict[str, dict[str, float]]:
    """A file's quotes by tenor, under the key "par_rates" or "zero_rates".

    The header says which they are, unless `kind` does. Under a plain header such as "rate" they are
    par rates if the curve has an index. Discount factors are turned into zero rates.
    """
    table = read_table(path, CURVE_COLUMNS, options, most_rows=10_000)
    others = _other_indices(table, index)
    wanted = {
        "par_rates": ("par_rate", "rate"),
        "zero_rates": ("zero_rate", "discount_factor", "rate"),
    }.get(kind, ("par_rate", "zero_rate", "discount_factor", "rate"))
    key = next((each for each in wanted if each in table.found), None)
    if key is None:
        table.lacks(" or ".join(repr(each.replace("_", " ")) for each in wanted), wanted[0])
    column = _column_of(table, key, index)
    if key == "rate" and not kind and index is None:
        choices = " or ".join(mapping({table.name(column): each}) for each in wanted[:2])
        raise InputError(
            f"{table.column_place(column)}: may hold par rates or zero rates. Give the curve the "
            f"index that par rates are quoted on, or set {choices} under [files]."
        )
    is_par = key == "par_rate" or (key == "rate" and kind != "zero_rates")
    tenors = _tenors(table, others, None if is_par else today)
    if key == "discount_factor":
        rates = _zero_rates(table, column, tenors, others)
    else:
        rates = _rates(table, column, others)
    found = _one_each(table, column, tenors, rates)
    return {"par_rates" if is_par else "zero_rates": found}


def read_fixings(path: Path, options: FileOptions, *, index: str | None) -> dict[date, float]:
    """A file's rates by date. A row without a rate is a holiday, and is left out."""
    table = read_table(path, FIXING_COLUMNS, options, most_rows=4 * MOST_FIXINGS)
    if "rate" not in table.found:
        if len(unknown := table.unread(table.known())) != 1:
            table.lacks("'rate' or 'fixing'", "rate")
        warn(f"{table.source}: has no rate, so {shown(table.name(unknown[0]))} is the fixing.")
        table.found["rate"] = unknown
    column = _column_of(table, "rate", index)
    skip = _other_indices(table, index)
    skip |= {n for n, cell in enumerate(table.cells(column)) if is_blank(cell)}
    spelling = dates_up_to(date.today().year + 30)
    days = table.dates(table.column("date"), skip=skip, spelling=spelling)
    return _one_each(table, column, days, _rates(table, column, skip))


def _column_of(table: Table, key: str, index: str | None) -> int:
    """Among columns that are headed by their indices, the one for this index."""
    named = {n: find_index(word(table.header[n]).rstrip("%")) for n in table.found[key]}
    own = [n for n, found in named.items() if found and found.name == index]
    if not own and all(named.values()) and (index or len(named) > 1):
        table.lacks(shown(index or "rate"), key)
    return own[0] if own else table.column(key)


def _other_indices(table: Table, index: str | None) -> set[int]:
    """The rows that belong to other indices, in a file that says whose each row is."""
    if "index" not in table.found:
        return set()
    names = table.texts(column := table.column("index"))
    indices = {name: find_index(name) for name in set(names)}
    own = {name for name, found in indices.items() if found and found.name == index}
    if not own and (len(indices) > 1 or (index and all(indices.values()))):
        remedy = f"has no row of {index}" if index else "needs the curve's index to choose rows by"
        held = some([shown(name) for name in sorted(indices)])
        raise InputError(f"{table.column_place(column)}: {remedy}. It has {held}.")
    return {n for n, name in enumerate(names) if own and name not in own}


def _rates(table: Table, column: int, skip: set[int]) -> list[float | None]:
    """A column as decimals. Central banks publish rates in percent, without saying so."""
    unit = None
    if (largest := largest_bare(table, column, skip)) >= PERCENT_RATE:
        unit = PERCENT
        warn(
            f"{table.column_place(column)}: was read in percent, since {largest:g} is too large "
            "for a decimal. End its header in (%) to say so."
        )
    return read_rates(table, column, unit=unit, skip=skip)


def _tenors(table: Table, skip: set[int], today: date | None) -> list[str | None]:
    """Tenors, or years. Given today's date, zero rates may stand beside dates too."""
    cells, column = table.cells(table.column("tenor")), table.column("tenor")
    tenors = ["1D" if word(cell) in ("on", "overnight") else tenor_of(cell) for cell in cells]
    skip = skip | {n for n, tenor in enumerate(tenors) if tenor}
    sizes = [min(number_readings(cell).values(), default=FIRST_SERIAL) for cell in cells]
    dated = {n for n, size in enumerate(sizes) if size >= FIRST_SERIAL} - skip
    for n, years in enumerate(table.numbers(column, skip=skip | dated)):
        tenors[n] = tenors[n] if years is None else f"{years:.6f}".rstrip("0").rstrip(".") + "Y"
    if today is not None:
        undated = set(range(len(cells))) - dated
        for n, day in enumerate(table.dates(column, skip=undated, spelling=_PILLAR_DATES)):
            tenors[n] = tenors[n] if day is None else f"{(day - today).days}D"
    for n, tenor in enumerate(tenors):
        if (tenor or n in dated) and tenor_years(tenor) is None and tenor not in ("0D", "0Y"):
            why = (
                "Give a tenor such as 6M or 10Y. Dates serve for zero rates, with a valuation_date."
            )
            table.complain(n, column, f"cannot be {shown(cells[n])}. {why}")
    return [tenor if tenor_years(tenor) else None for tenor in tenors]


def _zero_rates(
    table: Table, column: int, tenors: list[str | None], skip: set[int]
) -> list[float | None]:
    rates: list[float | None] = []
    wanted = "a discount factor like 0.96"
    for n, factor in enumerate(read_rates(table, column, skip=skip, wanted=wanted)):
        if factor is not None and not 0 < factor < 5:
            table.complain(n, column, f"cannot be {factor:g}. Give {wanted}.")
        years = tenor_years(tenors[n])
        rates.append(-math.log(factor) / years if years and factor and factor > 0 else None)
    return rates


def _one_each(
    table: Table, column: int, keys: list[Key | None], rates: list[float | None]
) -> dict[Key, float]:
    """A tenor or a date may be repeated only with the same rate."""
    first: dict[Key, tuple[int, float]] = {}
    for n, (key, rate) in enumerate(zip(keys, rates, strict=True)):
        if key is not None and rate is not None:
            earlier, before = first.setdefault(key, (n, rate))
            if before != rate:
                why = f"is {rate:g} for {key}, but row {table.rows[earlier].number} has {before:g}."
                table.complain(n, column, f"{why} Keep one of the two.")
    table.check()
    if not first:
        raise InputError(f"{table.column_place(column)}: holds no rates. Add them.")
    return {key: rate for key, (_, rate) in first.items()}


def with_curve_files(
    market: Mapping[str, Any],
    locate: Callable[[str, object], Path],
    options: FileOptions,
    today: date | None,
) -> dict[str, Any]:
    """A market's table, with the contents of each file that its curves name.

    `locate` turns a dotted key and its value into a path.
    """

    def contents(key: str, curve: Mapping[str, Any], name: object) -> Iterator[tuple[str, Any]]:
        index = found.name if isinstance(name, str) and (found := find_index(name)) else None
        for own, value in curve.items():
            if own != "file" and not (own in FILE_KEYS and isinstance(value, str | Path)):
                yield own, value
            elif own == "fixings":
                yield own, read_fixings(locate(f"{key}.{own}", value), options, index=index)
            else:
                path = locate(f"{key}.{own}", value)
                if own == "file" and curve.keys() & {"par_rates", "zero_rates"}:
                    raise InputError(f"{key}.file: stands beside other rates. Keep one source.")
                yield from read_curve(
                    path, options, index=index, today=today, kind="" if own == "file" else own
                ).items()

    def read(key: str, curve: Any, name: object) -> Any:
        names_one = isinstance(curve, Mapping) and any(
            isinstance(curve.get(k), str | Path) for k in FILE_KEYS
        )
        return dict(contents(key, curve, name)) if names_one else curve

    tables: dict[str, Any] = copy(market) if isinstance(market, dict) else dict(market)
    if isinstance(curve := market.get("curve"), Mapping):
        tables["curve"] = read("market.curve", curve, curve.get("index"))
    if isinstance(projections := market.get("projections"), Mapping):
        tables["projections"] = {
            name: read(f"market.projections.{quoted(name)}", each, name)
            for name, each in projections.items()
        }
    return tables

"""Dates as people and spreadsheets write them: `2027-03-19`, `19/3/27`, `Mar 19, 2027`, `46465`.

General date parsers settle each cell alone and fill in what is missing from today's date. Here
a cell must give day, month and year, and yields every reading that it allows. A time and a zone
after a date are dropped: the date as written is the trading day where it was written.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

from desksim.readers.tables.cells import Cell, plain
from desksim.readers.tables.readings import Spelling

DAY_FIRST, MONTH_FIRST = ORDERS = ("day_first", "month_first")
YEARS = range(1700, 2200)
DAY_ZERO = date(1899, 12, 30)
"""The date of serial number 0 in Excel's usual date system, that of 1900."""
LAST_SERIAL = 99_999
FIRST_SERIAL = 3_000
"""A day of 1908 to Excel. A smaller number is more likely a year, or a count of years or days."""

_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Dutch and Portuguese.
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # Both June and July in French.
}
_ISO = re.compile(r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}")
_SERIAL = re.compile(r"([0-9]{4,13})(?:[.,][0-9]+)?")
_TIME = re.compile(
    r"(?:,? (?:at |@ )?|t)\d\d?(?::\d\d){1,2}(?:[.,]\d+)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:[a-z]{1,5})? ?(?:[-+]\d\d?(?::?\d\d)?)?(?: ?[\[(]?[a-z][a-z_/ ]+[\])]?)?$"
    r"|(?<=\d{8})t\d{6}(?:z|[-+]\d{4})?$|(?<=\d)z$"
)
_FILLER = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:of|de)\b"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b|[年月日년월일]"
)
_THREE_PARTS = re.compile(r"[-/., ']*".join(["", *[r"([0-9]++|[a-z]++)"] * 3, ""]))


def date_readings(cell: Cell, latest_year: int) -> dict[str, date]:
    """A cell's date under each order of day and month that makes a date of it."""
    text = cell if isinstance(cell, str) else f"{cell:f}"
    if len(text) > 100:
        return {}
    if _ISO.fullmatch(text):  # The commonest case, by a quicker way.
        try:
            return dict.fromkeys(ORDERS, date.fromisoformat(text))
        except ValueError:
            return {}
    text = _TIME.sub("", _unaccented(plain(text)).lower())
    if serial := _SERIAL.fullmatch(text):
        return _counted(serial[1], latest_year)
    parts = _THREE_PARTS.fullmatch(_FILLER.sub(" ", text))
    if not parts:
        return {}
    first, second, third = parts.groups()
    if len(first) == 4 and first.isdigit():
        return _dated(first, dict.fromkeys(ORDERS, (second, third)), latest_year)
    orders = {DAY_FIRST: (second, first), MONTH_FIRST: (first, second)}
    if first.isalpha() or second.isalpha():
        orders = dict.fromkeys(ORDERS, orders[MONTH_FIRST if first.isalpha() else DAY_FIRST])
    return _dated(third, orders, latest_year)


def _unaccented(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize(
        "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    )


def _dated(year: str, orders: dict[str, tuple[str, str]], latest_year: int) -> dict[str, date]:
    """The dates that exist, from a year and each order's month and day."""
    if not year.isdigit() or len(year) not in (2, 4):
        return {}
    full = int(year) if len(year) == 4 else latest_year - (latest_year - int(year)) % 100
    readings = {}
    for order, (month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            readings[order] = date(full, _MONTHS.get(month) or int(month), int(day))
    return readings if full in YEARS else {}


def _counted(digits: str, latest_year: int) -> dict[str, date]:
    """A date that is one number: 20270319, an Excel serial, or Unix seconds or milliseconds."""
    count = int(digits)
    if len(digits) == 8:
        return _dated(digits[:4], dict.fromkeys(ORDERS, (digits[4:6], digits[6:])), latest_year)
    if FIRST_SERIAL <= count <= LAST_SERIAL:
        found = DAY_ZERO + timedelta(count)
    elif len(digits) in (9, 10, 12, 13):
        found = date(1970, 1, 1) + timedelta(seconds=count // (1000 if len(digits) > 10 else 1))
    else:
        return {}
    return dict.fromkeys(ORDERS, found) if found.year in YEARS else {}


def dates_up_to(latest_year: int) -> Spelling[date]:
    """Dates whose two-digit years lie in the century that ends with `latest_year`."""
    return Spelling(
        partial(date_readings, latest_year=latest_year),
        key="date_order",
        described={DAY_FIRST: "the day first", MONTH_FIRST: "the month first"},
        wanted="a date such as 2027-03-19",
    )


DATES = dates_up_to(2079)


def day_of(cell: Cell) -> str | None:
    """A label for a cell's day, without its time. An ambiguous date gives both readings."""
    return " or ".join(sorted(set(map(str, DATES.readings(cell).values())))) or None


def days_in(cells: Iterable[Cell]) -> list[str]:
    """The distinct days of some cells, in order, or none unless every cell is a date."""
    days = set()
    for cell in cells:
        if (day := day_of(cell)) is None:
            return []
        days.add(day)
    return sorted(days)

"""Numbers as people and spreadsheets write them: `1.234,5`, `$1,234.50`, `(100)`, `100-`."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from desksim.readers.tables.cells import Cell, plain, text_of
from desksim.readers.tables.readings import Spelling

CURRENCY = (
    r"(?:US|CA?|AU?|HK|NZ|S|R|MX)?\$|[€£¥￥₹₩₽₺₪]|kr\.?|Fr\.|zł|Kč|GBp|GBX|USD|EUR|GBP|JPY|CHF|CAD"
    r"|AUD|NZD|HKD|SGD|CNY|CNH|SEK|NOK|DKK|PLN|CZK|HUF|INR|KRW|TWD|BRL|MXN|ZAR|TRY|ILS|RUB"
)
_CURRENCY = re.compile(CURRENCY)
_OTHER_CODES = frozenset(
    "AED ARS BGN CLP COP EGP IDR ISK KWD MYR NGN PEN PHP QAR RON SAR THB UAH VND ZAc ILA".split()  # noqa: SIM905
)
_PLAIN = re.compile(r"-?[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?(?:(?:{CURRENCY}) ?)?(?P<inside>[-+(]?) ?"
    r"(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?P<closed>[-)]?) ?(?:{CURRENCY})? ?(?P<after>[-)]?)"
)
_SIGNS = {"|": 1.0, "+|": 1.0, "-|": -1.0, "|-": -1.0, "(|)": -1.0}


def _digits(decimal: str, thousands: str) -> re.Pattern[str]:
    """Digits in groups of three, or in the Indian way, or in no groups."""
    western = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}'’ ])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?=.*\d)(?P<whole>{western}|{indian}|\d*)(?:[{decimal}](?P<part>\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def number_readings(cell: Cell) -> dict[str, float]:
    """A cell's value under each decimal mark that makes a finite number of it."""
    if not isinstance(cell, str):
        return dict.fromkeys(_DIGITS, cell) if math.isfinite(cell) else {}
    if len(cell) > 100:
        return {}
    if simple := _PLAIN.fullmatch(cell):  # The commonest case, by a quicker way.
        return dict.fromkeys("." if simple[1] else _DIGITS, float(cell))
    parts = _DRESSED.fullmatch(plain(cell))
    sign = parts and _SIGNS.get("{before}{inside}|{closed}{after}".format_map(parts))
    if not parts or not sign:
        return {}
    readings = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(parts["digits"])
        if digits and not (parts["exponent"] and digits["mark"]):
            whole = digits["whole"] if digits["whole"].isdigit() else _bare(digits["whole"])
            value = float(f"0{whole}.{digits['part'] or 0}{parts['exponent'] or ''}")
            if math.isfinite(value):
                readings[mark] = sign * value
    return readings


def _bare(grouped: str) -> str:
    return "".join(filter(str.isdigit, grouped))


def currency_sign(cell: Cell) -> str | None:
    """The currency that is written beside a number, if any."""
    found = _CURRENCY.search(cell) if isinstance(cell, str) else None
    return {"€": "EUR", "£": "GBP", "US$": "USD"}.get(found[0], found[0]) if found else None


def currency_of(cell: Cell) -> str | None:
    """The currency that a cell names alone, as `eur` does, or beside an amount, as `€5` does."""
    if not isinstance(cell, str) or not (cell.isalpha() or _CURRENCY.search(cell)):
        return None
    if _CURRENCY.fullmatch(cell) or number_readings(cell):
        return currency_sign(cell)
    return cell.upper() if _CURRENCY.fullmatch(cell.upper()) or cell in _OTHER_CODES else None


def currencies_in(cells: Iterable[Cell]) -> set[str]:
    """The currencies of a column, if at least half of its cells that are not numbers name one."""
    counts = Counter(cells)
    named = {cell: currency for cell in counts if (currency := currency_of(cell))}
    if not named:
        return set()
    others = (cell for cell in counts if cell not in named and len(text_of(cell)) > 1)
    if sum(counts[cell] for cell in others if not number_readings(cell)) > sum(
        map(counts.__getitem__, named)
    ):
        return set()
    found = set(named.values())
    return found - {"$"} if "USD" in found else found


NUMBERS = Spelling(
    number_readings,
    key="decimal_mark",
    described={".": "a decimal point", ",": "a decimal comma"},
    wanted="a number such as 1234.5",
)

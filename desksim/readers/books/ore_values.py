"""How ORE's XML writes numbers and dates."""

from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element

from desksim.readers.tables.dates import DAY_FIRST, dates_up_to
from desksim.readers.tables.numerals import number_readings

DATES = dates_up_to(2080)
"""ORE reads the year 80 as 2080, and 81 as 1981."""


def leaves(element: Element, path: str) -> Iterator[tuple[str, str]]:
    """Each text within an element, with the path of tags that leads to it."""
    if text := " ".join((element.text or "").split()):
        yield path, text
    for child in element:
        yield from leaves(child, f"{path}/{child.tag}"[:200] if path else child.tag)


def number_of(text: str) -> float | None:
    """ORE always writes a decimal point."""
    return None if "," in text else number_readings(text).get(".")


def day_of(text: str) -> date | None:
    """ORE always puts the day before the month."""
    return DATES.readings(text).get(DAY_FIRST)

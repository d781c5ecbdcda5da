"""Figures as the reports write them, and when they put one down to chance."""

import math

MISSING = "n/a"
MOST_DECIMALS = 6
CHANCE = 3
"""A figure within so many standard errors of zero may be chance."""
ENOUGH = 30
"""With fewer paths than this, a standard error is itself too rough to judge by."""


def decimals_for(size: float, digits: int = 4) -> int:
    """How many decimals show a figure of this size: two, or none for millions, or more if tiny."""
    if not size or not math.isfinite(size):
        return 2
    needed = digits - 1 - math.floor(math.log10(abs(size)))
    return 0 if abs(size) >= 1e5 else min(max(needed, 2), MOST_DECIMALS)


def amount(value: float | None, decimals: int = 2, *, signed: bool = False) -> str:
    """With thousands marked and a true minus sign. What rounds to zero has no sign."""
    if value is None or not math.isfinite(value):
        return MISSING
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return ("−" if value < 0 else "+" * signed) + digits


def percent(share: float) -> str:
    """A share that is nearly none or nearly all is never rounded to it."""
    if 0 < share < 0.00005:
        return "under 0.01%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return amount(100 * share, 0 if share in (0, 1) else 2 if abs(share) < 0.01 else 1) + "%"


def counted(count: float, noun: str, plural: str = "") -> str:
    """As in "1 path" and "10,000 paths"."""
    number = f"{count:,}" if isinstance(count, int) else f"{count:.4g}"
    return f"{number} {noun if number == '1' else plural or noun + 's'}"


def in_words(items: list[str]) -> str:
    """As in "A, B and C"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))

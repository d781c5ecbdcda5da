"""Tenors: lengths of time as the market writes them, such as "6M" or "1Y6M"."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from desksim.parameters import Problem, Refusal, Rule, named, quoted, refuse

LONGEST_TENOR = 100.0
DAYS_PER_YEAR = 365
"""A run's time is actual days over this."""
YEARS = {"D": 1 / DAYS_PER_YEAR, "W": 7 / DAYS_PER_YEAR, "M": 1 / 12, "Y": 1.0}
_TERM = r"([0-9]{1,5}(?:\.[0-9]{1,6})?) ?([DWMY]) ?"


class Period(NamedTuple):
    """A length of time on a calendar. One of the two counts is zero."""

    months: int
    days: int = 0

    @classmethod
    def of(cls, years: float) -> "Period":
        """Whole months where the years come to that, and otherwise days at 365 a year."""
        if abs(12 * years - round(12 * years)) < 1e-4:
            return cls(round(12 * years))
        return cls(0, round(DAYS_PER_YEAR * years))


def tenor_years(tenor: object) -> float | None:
    """The length of a tenor such as "6M", "5Y" or "1Y6M", or `None` if it is not one."""
    return _years(str(tenor).strip().upper())


def tenor_terms(tenor: str) -> list[tuple[str, str]]:
    """The count and the unit of each term: "1Y6M" gives [("1", "Y"), ("6", "M")]."""
    return re.findall(_TERM, tenor)


@lru_cache(maxsize=1024)
def _years(text: str) -> float | None:
    if not re.fullmatch(f"(?:{_TERM}){{1,4}}", text):
        return None
    years = round(sum(float(count) * YEARS[unit] for count, unit in tenor_terms(text)), 12)
    return years if YEARS["D"] / 2 < years <= LONGEST_TENOR else None


def years_of(known_tenor: str) -> float:
    """The length of a tenor that has passed its check, with whole months as exact twelfths."""
    years = tenor_years(known_tenor) or 0.0
    return Period.of(years).months / 12 or years


def tenor(value: Any) -> str:
    """The rule for a tenor. It is kept in capitals, without spaces."""
    if isinstance(value, str) and tenor_years(value) is not None:
        return value.upper().replace(" ", "")
    refuse(value, 'a tenor from "1D" to "100Y", such as "6M"')


def by_tenor(member: Rule, *, like: str) -> Rule:
    """The rule for a table keyed by distinct tenors. It is kept with the shortest first."""
    entries = named(member, most=500, like=like)

    def rule(value: Any) -> dict[str, Any]:
        clean: Mapping[str, Any] = entries(value)
        seen: dict[float, str] = {}
        problems: list[Problem] = []
        for key in clean:
            if (years := tenor_years(key)) is None:
                why = 'is not a tenor. Give one from "1D" to "100Y", such as "6M".'
                problems.append((quoted(key), why))
            elif seen.setdefault(years, key) != key:
                problems.append((quoted(key), f"is the same tenor as {seen[years]}. Remove one."))
        if problems:
            raise Refusal(problems)
        return {tenor(seen[years]): clean[seen[years]] for years in sorted(seen)}

    return rule

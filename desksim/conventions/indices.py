"""Interest-rate indices, each with the conventions of the swaps that are quoted on it."""

import re
from collections.abc import Iterator
from typing import Any

from attrs import evolve, frozen

from desksim.parameters import Problem, refuse

OVERNIGHT = "overnight"
PERCENT_RATE = 0.25
"""From here up, an interest rate is more likely a percentage than a decimal."""


@frozen(kw_only=True)
class Index:
    """A floating rate. The defaults are those of an index that belongs to no market."""

    name: str
    term_months: int | None = None
    """The term for which it is fixed in advance. `None` for an overnight rate."""
    currency: str | None = None
    calendar: str = "none"
    """Of its swaps' schedules."""
    fixing_calendar: str = "none"
    day_count: str = "ACT/365F"
    spot_lag: int = 0
    """The business days from a trade to its start."""
    fixing_lag: int = 0
    """The business days from a term rate's fixing to the start of its period."""
    payment_lag: int = 0
    """The business days from the end of a period to its payment."""
    fixed_months: int = 12
    fixed_day_count: str = "ACT/365F"

    @property
    def is_overnight(self) -> bool:
        """Whether a coupon compounds its daily fixings."""
        return self.term_months is None

    @property
    def is_named(self) -> bool:
        """Whether it is a real market's, and so needs a valuation date."""
        return self.currency is not None


def _market(name: str, currency: str, calendar: str, day_count: str, **terms: Any) -> Index:
    usual: dict[str, Any] = {"fixing_calendar": calendar, "fixed_day_count": day_count}
    return Index(
        name=name, currency=currency, calendar=calendar, day_count=day_count, **(usual | terms)
    )


def _terms(family: Index) -> list[Index]:
    return [
        evolve(family, name=f"{family.name} {n}M".strip(), term_months=n) for n in (1, 3, 6, 12)
    ]


_EURIBOR = _market(
    "EURIBOR", "EUR", "TARGET", "ACT/360", spot_lag=2, fixing_lag=2, fixed_day_count="30/360"
)
_USD_LIBOR = evolve(
    _EURIBOR, name="USD LIBOR", currency="USD", calendar="US+UK", fixing_calendar="UK"
)
INDICES = {
    index.name: index
    for index in (
        _market("SOFR", "USD", "SOFR", "ACT/360", spot_lag=2, payment_lag=2),
        _market("ESTR", "EUR", "TARGET", "ACT/360", spot_lag=2, payment_lag=1),
        _market("SONIA", "GBP", "UK", "ACT/365F"),
        _market("EONIA", "EUR", "TARGET", "ACT/360", spot_lag=2, payment_lag=1),
        Index(name=OVERNIGHT),
        *_terms(Index(name="")),
        *_terms(_EURIBOR),
        *_terms(evolve(_USD_LIBOR, fixed_months=6)),
        *_terms(_market("GBP LIBOR", "GBP", "UK", "ACT/365F", fixed_months=6)),
    )
}


def _letters(name: str) -> str:
    """A name without its punctuation, and without the words that vendors add to it."""
    letters = re.sub(r"[^A-Z0-9]", "", name.upper().replace("€", "E"))
    letters = re.sub(r"(OISCOMPOUND|COMPOUND|OIS)$", "", letters).replace("ESTER", "ESTR")
    letters = re.sub(r"1Y$", "12M", letters)
    return re.sub(r"^(\d+M)(.+)$", r"\2\1", letters)


_BY_LETTERS = {
    _letters(prefix + index.name): index
    for index in INDICES.values()
    for prefix in ("", index.currency or "")
} | {"ON": INDICES[OVERNIGHT]}


def find_index(name: str) -> Index | None:
    """The index that a name stands for, in any of its usual spellings.

    >>> [find_index(name).name for name in ("EUR-EURIBOR-6M", "6m Euribor", "€STR", "1Y")]
    ['EURIBOR 6M', 'EURIBOR 6M', 'ESTR', '12M']
    """
    return INDICES.get(name) or _BY_LETTERS.get(_letters(name[:100]))


def index_name(value: Any) -> str:
    """The rule for an index. It is kept under its name in `INDICES`."""
    if isinstance(value, str) and (index := find_index(value)):
        return index.name
    refuse(value, '"SOFR", "ESTR", "SONIA", a term index like "EURIBOR 6M", "overnight" or "6M"')


def percentage_warning(key: str, rate: float) -> Iterator[Problem]:
    """The warning for an interest rate that is too large to be a decimal."""
    if abs(rate) >= PERCENT_RATE:
        yield key, f"{rate:g} looks like a percentage. For {rate:g}% write {rate / 100:g}."

"""An interest-rate swap, as the user writes it down."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from attrs import astuple, frozen

from desksim.conventions.indices import INDICES, index_name, percentage_warning
from desksim.conventions.quantlib import BUSINESS_DAY_RULES, CALENDARS, DAY_COUNTS, STUBS
from desksim.conventions.tenors import LONGEST_TENOR, Period, tenor, tenor_years, years_of
from desksim.parameters import (
    REFUSED,
    Parameters,
    Problem,
    Rule,
    choice,
    day,
    either,
    flag,
    listed,
    name,
    number,
    parameter,
    refuse,
    whole,
)

PAR = "par"
MOST_PERIODS = 1_300


def _per_period(one: Rule, like: str) -> Rule:
    """One value for all periods, or a list with one for each."""
    several = listed(one, most=MOST_PERIODS, like=like)
    return lambda value: several(value) if isinstance(value, list | tuple) else one(value)


_rates = _per_period(number(-100, 100, like=0.039), "[0.03, 0.035]")
_years = number(0, LONGEST_TENOR, like=2)
_time = either(_years, day, tenor, wanted='years from today, a date like 2035-06-13, or "10Y"')


def _fixed_rate(value: Any) -> Any:
    return PAR if isinstance(value, str) and value == PAR else _rates(value)


def _frequency(value: Any) -> str:
    years = tenor_years(value) if isinstance(value, str) else None
    if years is not None and Period.of(years).months in (1, 2, 3, 4, 6, 12):
        return tenor(value)
    refuse(value, 'the length of a period: "1M", "2M", "3M", "4M", "6M" or "1Y"')


def _calendar(value: Any) -> str:
    parts = value.split("+") if isinstance(value, str) else [None]
    if len(parts) <= len(CALENDARS) and set(parts) <= set(CALENDARS):
        return str(value)
    refuse(value, f'one of {", ".join(CALENDARS)}, or several joined as in "US+UK"')


@frozen(kw_only=True)
class Swap(Parameters):
    """A fixed leg against a floating one, with a client.

    Conventions that are left out are those of the index's market.
    """

    type: str = parameter(choice(("swap",)), "swap")
    side: str = parameter(choice(("payer", "receiver")))
    """The bank's. A payer pays the fixed rate and receives the floating one."""
    notional: float | tuple[float, ...] = parameter(
        _per_period(number(0, 1e15, like=10_000_000), "[10e6, 8e6, 6e6]")
    )
    """A list has one for each fixed period. A floating period takes that in force at its start."""
    fixed_rate: float | tuple[float, ...] | str = parameter(_fixed_rate)
    """A decimal per year, a list with one for each fixed period, or "par"."""
    start: float | date | str | None = parameter(_time, None)
    """By default the spot date. Years and tenors count from there."""
    maturity: float | date | str = parameter(_time)
    """Years count from the spot date, and a tenor from the start."""
    index: str | None = parameter(index_name, None)
    """By default the discount curve's, which is overnight."""
    spread: float | tuple[float, ...] = parameter(_rates, 0.0)
    """Added to the floating rate, and not compounded. A list has one for each floating period."""
    counterparty: str = parameter(name)
    id: str | None = parameter(name, None)
    netting_set: str | None = parameter(name, None)
    desk: str | None = parameter(name, None)

    fixed_frequency: str | None = parameter(_frequency, None)
    floating_frequency: str | None = parameter(_frequency, None)
    fixed_day_count: str | None = parameter(choice(DAY_COUNTS), None)
    floating_day_count: str | None = parameter(choice(DAY_COUNTS), None)
    calendar: str | None = parameter(_calendar, None)
    business_day_rule: str | None = parameter(choice(BUSINESS_DAY_RULES), None)
    """By default modified following."""
    fixed_business_day_rule: str | None = parameter(choice(BUSINESS_DAY_RULES), None)
    """Where the fixed leg's differs."""
    payment_lag: int | None = parameter(whole(0, 10), None)
    fixing_lag: int | None = parameter(whole(0, 10), None)
    """Both are in business days."""
    stub: str | None = parameter(choice(STUBS), None)
    """By default short and first."""
    end_of_month: bool | None = parameter(flag, None)
    """Whether a schedule that is counted from a month's end keeps to month ends."""

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_size(), self._pays_once_a_term()]

    @property
    def has_refused_terms(self) -> bool:
        """Whether it is only what could be salvaged of a refused swap, for other checks."""
        values = astuple(self, recurse=False)
        return any(each is REFUSED for value in values for each in _each(value))

    def _has_size(self) -> Iterator[Problem]:
        if not any(each > 0 for each in _each(self.notional)):
            yield "notional", "is zero. Give the amount, or remove the trade."

    def _pays_once_a_term(self) -> Iterator[Problem]:
        if self.index is None or self.floating_frequency is None:
            return
        term = INDICES[self.index].term_months
        if term is not None and term != months_of(self.floating_frequency):
            reason = f"is not the term of {self.index}, and such coupons are not supported."
            yield "floating_frequency", f"{reason} Remove it, or change the index."

    def warnings(self) -> Iterator[Problem]:
        for key, rates in (("fixed_rate", self.fixed_rate), ("spread", self.spread)):
            if not isinstance(rates, str):
                yield from percentage_warning(key, max(_each(rates), key=abs, default=0.0))


def months_of(frequency: str) -> int:
    """The length of a period that has passed its check."""
    return round(12 * years_of(frequency))


def _each(values: float | tuple[float, ...]) -> tuple[float, ...]:
    return values if isinstance(values, tuple) else (values,)

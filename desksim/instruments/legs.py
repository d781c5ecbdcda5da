"""A swap's terms laid out as the periods of its two legs. No rate is looked up here."""

import math
from bisect import bisect_right
from datetime import date
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple, NoReturn, Self

from attrs import frozen

from desksim.conventions import quantlib
from desksim.conventions.indices import INDICES, Index
from desksim.conventions.tenors import DAYS_PER_YEAR, LONGEST_TENOR, Period, years_of
from desksim.instruments.swap import Swap, months_of
from desksim.parameters import Refusal

CALENDAR_KEYS = (
    *("fixed_day_count", "floating_day_count", "calendar", "business_day_rule"),
    *("fixed_business_day_rule", "payment_lag", "fixing_lag", "end_of_month"),
)
"""The conventions that mean nothing without dates."""
LONGEST_LAGS = 0.11
"""In years: ten business days before a period and ten after it, with their holidays."""
SHORTEST_STUB = 1e-4
"""In plain years, under an hour. A shorter one is the rounding of a maturity such as 0.3333."""


class Schedule(NamedTuple):
    """A leg's periods. Times are in years from today, and negative in the past."""

    bounds: tuple[float, ...]
    """The start of each period, and last the end of the last."""
    payments: tuple[float, ...]
    accruals: tuple[float, ...]
    """The year fraction of each period, by the leg's day count."""
    dates: tuple[date, ...] | None = None
    """The bounds as dates, unless the swap is in plain years."""


@frozen(kw_only=True)
class Legs:
    """A swap on its dates. Each tuple has an entry for every period, past ones too."""

    swap: Swap
    today: date | None
    index: Index
    fixed: Schedule
    floating: Schedule
    fixed_notionals: tuple[float, ...]
    floating_notionals: tuple[float, ...]
    """The notionals of both legs are positive."""
    fixed_rates: tuple[float, ...] | None
    """`None` for a swap at par."""
    spreads: tuple[float, ...]

    @classmethod
    def of(cls, swap: Swap, today: date | None, curve_index: str) -> Self:
        """Lay out a swap, or refuse it by key. `curve_index` is the one it has by default."""
        index = INDICES[swap.index or curve_index]
        fixed_months = months_of(swap.fixed_frequency or f"{index.fixed_months}M")
        floating_months = index.term_months or months_of(swap.floating_frequency or "1Y")
        is_dated = isinstance(swap.start, date) or isinstance(swap.maturity, date)
        if index.is_named or is_dated or any(getattr(swap, key) for key in CALENDAR_KEYS):
            fixed, floating = _on_dates(swap, index, today, fixed_months, floating_months)
        else:
            fixed, floating = (
                _in_years(swap, months) for months in (fixed_months, floating_months)
            )
        if fixed.payments[-1] > LONGEST_TENOR + 1:
            _refuse("maturity", f"is over {LONGEST_TENOR:g} years away. Correct it.")

        notionals = _for_each(swap.notional, "notional", fixed, "fixed")
        # The two legs may adjust one date to days that are up to a week apart.
        in_force = (bisect_right(fixed.bounds, start + 0.02) - 1 for start in floating.bounds[:-1])
        rates, last = swap.fixed_rate, len(notionals) - 1
        return cls(
            swap=swap,
            today=today,
            index=index,
            fixed=fixed,
            floating=floating,
            fixed_notionals=notionals,
            floating_notionals=tuple(notionals[min(max(n, 0), last)] for n in in_force),
            fixed_rates=(
                None if isinstance(rates, str) else _for_each(rates, "fixed_rate", fixed, "fixed")
            ),
            spreads=_for_each(swap.spread, "spread", floating, "floating"),
        )

    @property
    def end(self) -> float:
        """The end of its last period, in years from today."""
        return max(self.fixed.bounds[-1], self.floating.bounds[-1])

    @property
    def longest_coupon(self) -> float:
        """A bound on the years from a coupon's start or fixing to its payment, lags included."""
        return max(b - a for a, b in pairwise(self.floating.bounds)) + LONGEST_LAGS

    @property
    def last_payment(self) -> float:
        """The time of its last payment, in years from today."""
        return max(self.fixed.payments[-1], self.floating.payments[-1])


def _refuse(key: str, why: str) -> NoReturn:
    raise Refusal([(key, why)])


def _for_each(
    given: float | tuple[float, ...], key: str, leg: Schedule, called: str
) -> tuple[float, ...]:
    periods = len(leg.payments)
    if not isinstance(given, tuple):
        return (given,) * periods
    if len(given) != periods:
        reason = f"has {len(given):,} entries, and the {called} leg has {periods:,} periods."
        _refuse(key, f"{reason} Give one for each, past periods too, or a single number.")
    return given


def _years(time: float | date | str | None) -> float:
    return years_of(time) if isinstance(time, str) else time if isinstance(time, float) else 0.0


def _in_years(swap: Swap, months: int) -> Schedule:
    """With no calendar, a period accrues its length and is paid at its end."""
    start, stub = _years(swap.start), swap.stub or "short_first"
    end = _years(swap.maturity) + (start if isinstance(swap.maturity, str) else 0.0)
    if end - start < SHORTEST_STUB:
        _refuse("maturity", f"{end:g} is not after the start, {start:g}. Count both from today.")
    periods = math.ceil((end - start - SHORTEST_STUB) * 12 / months) or 1
    if stub.startswith("long") and periods * months / 12 > end - start + SHORTEST_STUB:
        periods = max(periods - 1, 1)
    whole = [n * months / 12 for n in range(1, periods)]
    inner = [end - t for t in whole[::-1]] if stub.endswith("first") else [start + t for t in whole]
    bounds = (start, *inner, end)
    return Schedule(bounds, bounds[1:], tuple(b - a for a, b in pairwise(bounds)))


def _on_dates(
    swap: Swap, index: Index, today: date | None, fixed_months: int, floating_months: int
) -> tuple[Schedule, Schedule]:
    if today is None:
        reason = f"is on {index.name}" if index.is_named else "has dates or calendar conventions"
        remedy = 'Set valuation_date, or give years and the index "overnight" or a term like "6M".'
        _refuse("", f"{reason}, but the scenario has no valuation_date. {remedy}")
    start, end = _start_and_end(swap, index, today)
    rule = swap.business_day_rule or "modified_following"
    schedule = partial(
        _schedule,
        today,
        start,
        end,
        calendar=swap.calendar or index.calendar,
        stub=swap.stub or "short_first",
        end_of_month=bool(swap.end_of_month),
        payment_lag=index.payment_lag if swap.payment_lag is None else swap.payment_lag,
    )
    fixed = schedule(
        months=fixed_months,
        rule=swap.fixed_business_day_rule or rule,
        day_count=swap.fixed_day_count or index.fixed_day_count,
    )
    floating = schedule(
        months=floating_months, rule=rule, day_count=swap.floating_day_count or index.day_count
    )
    if max(fixed.payments[-1], floating.payments[-1]) <= 0:
        reason = f"{end} leaves no payment after valuation_date {today}, so it has matured."
        _refuse("maturity", f"{reason} Remove it, or correct one of the dates.")
    return fixed, floating


def _start_and_end(swap: Swap, index: Index, today: date) -> tuple[date, date]:
    """A swap's start and maturity as dates, not yet moved to business days."""

    def on_the_calendar(key: str, time: float | date | str | None, origin: date) -> date:
        year = time.year if isinstance(time, date) else origin.year + _years(time)
        if not quantlib.FIRST_YEAR <= year < quantlib.LAST_YEAR:
            years = f"{quantlib.FIRST_YEAR} to {quantlib.LAST_YEAR - 1}"
            _refuse(key, f"is outside the calendars, which cover {years}. Correct the date.")
        return time if isinstance(time, date) else quantlib.after(origin, Period.of(_years(time)))

    spot = quantlib.spot_date(on_the_calendar("", today, today), index)
    start = on_the_calendar("start", swap.start, spot)
    origin = start if isinstance(swap.maturity, str) else spot
    return start, on_the_calendar("maturity", swap.maturity, origin)


@lru_cache(maxsize=2**17)
def _schedule(
    today: date,
    start: date,
    end: date,
    *,
    months: int,
    rule: str,
    day_count: str,
    calendar: str,
    stub: str,
    end_of_month: bool,
    payment_lag: int,
) -> Schedule:
    dates = quantlib.schedule(
        start, end, months, calendar=calendar, rule=rule, stub=stub, end_of_month=end_of_month
    )
    if not dates:
        _refuse("maturity", f"{end} is not a business day after the start, {start}. Correct one.")
    paid = (quantlib.business_days_after(day, payment_lag, calendar) for day in dates[1:])
    return Schedule(
        tuple((day - today).days / DAYS_PER_YEAR for day in dates),
        tuple((day - today).days / DAYS_PER_YEAR for day in paid),
        tuple(quantlib.year_fraction(a, b, day_count) for a, b in pairwise(dates)),
        dates,
    )


@frozen(eq=False)
class BookedSwap:
    """A swap as it is booked."""

    id: str
    legs: Legs
    last_step: int
    """The step on which its last coupon is paid."""
    desk: str = ""
    """The trading desk that holds it."""

    @property
    def description(self) -> str:
        """A few words for a journal or a diagram."""
        legs = self.legs
        rate = "par" if legs.fixed_rates is None else f"{100 * legs.fixed_rates[-1]:.6g}%"
        return f"{legs.swap.side} swap at {rate} on {max(legs.fixed_notionals):,.10g}"

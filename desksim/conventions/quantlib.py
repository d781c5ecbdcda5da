"""Calendars, day counts, schedules and the curve bootstrap. No other module imports QuantLib.

It is imported when first needed. Dates and plain numbers go in and come out, since its objects do
not pickle. Results are cached, because the swaps of a book share most of their dates.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache, lru_cache
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

from desksim.conventions.indices import Index
from desksim.conventions.tenors import LONGEST_TENOR, Period, years_of
from desksim.parameters import Refusal, quoted

CALENDARS = ("TARGET", "SOFR", "US", "UK", "weekends", "none")
"""Several may be joined by a plus sign. A day is then a holiday if it is one in any."""
DAY_COUNTS = ("ACT/360", "ACT/365F", "30/360", "30E/360", "ACT/ACT")
BUSINESS_DAY_RULES = ("modified_following", "following", "preceding", "unadjusted")
STUBS = ("short_first", "long_first", "short_last", "long_last")
FIRST_YEAR, LAST_YEAR = 1950, 2198
"""QuantLib's dates end with 2199."""

Quotes: TypeAlias = tuple[tuple[str, float], ...]
"""Par rates by tenor, with the shortest first."""

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_PLAIN_TODAY = date(2001, 1, 1)
"""From here, 30/360 makes each whole month a twelfth of a year."""
_SETTINGS = Lock()


def covers(today: date) -> bool:
    """Whether there are calendars from a day until the longest tenor after it."""
    return FIRST_YEAR <= today.year < LAST_YEAR - LONGEST_TENOR


@cache
def _ql() -> Any:
    import QuantLib

    return QuantLib


def _to_ql(day: date) -> Any:
    return _ql().Date(day.toordinal() - _SERIAL_ZERO)


def _from_ql(day: Any) -> date:
    return date.fromordinal(day.serialNumber() + _SERIAL_ZERO)


def _period(period: Period) -> Any:
    ql = _ql()
    return ql.Period(period.months, ql.Months) if period.months else ql.Period(period.days, ql.Days)


@cache
def _calendar(name: str) -> Any:
    ql = _ql()
    if "+" in name:
        return ql.JointCalendar(*map(_calendar, name.split("+", 1)))
    return {
        "TARGET": ql.TARGET(),
        "SOFR": ql.UnitedStates(ql.UnitedStates.SOFR),
        "US": ql.UnitedStates(ql.UnitedStates.Settlement),
        "UK": ql.UnitedKingdom(),
        "weekends": ql.WeekendsOnly(),
        "none": ql.NullCalendar(),
    }[name]


@cache
def _day_count(name: str) -> Any:
    ql = _ql()
    return {
        "ACT/360": ql.Actual360(),
        "ACT/365F": ql.Actual365Fixed(),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    }[name]


def _rule(name: str) -> Any:
    return getattr(_ql(), name.title().replace("_", ""))


@lru_cache(maxsize=2**17)
def business_days_after(day: date, count: int, calendar: str) -> date:
    """So many business days later, or earlier if negative. With 0, the first on or after it."""
    return _from_ql(_calendar(calendar).advance(_to_ql(day), count, _ql().Days))


def after(day: date, period: Period) -> date:
    """A period later, whether or not that is a business day."""
    return _from_ql(_to_ql(day) + _period(period))


def spot_date(today: date, index: Index) -> date:
    """The start of a swap that is traded today."""
    traded = business_days_after(today, 0, index.calendar)
    return business_days_after(traded, index.spot_lag, index.calendar)


@lru_cache(maxsize=2**17)
def year_fraction(start: date, end: date, day_count: str) -> float:
    """The length of an accrual period."""
    return float(_day_count(day_count).yearFraction(_to_ql(start), _to_ql(end)))


@lru_cache(maxsize=2**16)
def schedule(
    start: date, end: date, months: int, *, calendar: str, rule: str, stub: str, end_of_month: bool
) -> tuple[date, ...]:
    """The adjusted dates that bound a leg's periods. There are none if the two adjust to one day.

    They are counted from the end that has no stub. A long stub is a short one joined to the
    period beside it. QuantLib's `isRegular` cannot say whether there is a stub: it compares dates
    before they are adjusted, so it finds one in a whole period between two months' last business
    days. Here there is a stub if a leg one period longer would not have the date at that end.
    """
    ql, stub_first = _ql(), stub.endswith("first")
    direction = ql.DateGeneration.Backward if stub_first else ql.DateGeneration.Forward
    days, adjusted = _calendar(calendar), _rule(rule)
    first, last, period = _to_ql(start), _to_ql(end), _period(Period(months))
    if days.adjust(first, adjusted) >= days.adjust(last, adjusted):
        return ()

    def dates_between(first: Any, last: Any) -> list[date]:
        built = ql.Schedule(first, last, period, days, adjusted, adjusted, direction, end_of_month)
        return [_from_ql(each) for each in built.dates()]

    dates = dates_between(first, last)
    if stub.startswith("long") and len(dates) > 2:
        if stub_first and dates[0] not in dates_between(first - period, last):
            del dates[1]
        if not stub_first and dates[-1] not in dates_between(first, last + period):
            del dates[-2]
    return tuple(dates)


def cds_maturity(today: date, years: float) -> date:
    """When a standard CDS that is traded today ends: on 20 June or 20 December for whole years.

    Maturities roll twice a year, on 20 March and 20 September. A tenor that is no whole number of
    quarters has no standard contract, and ends that long after today.
    """
    ql, period = _ql(), Period.of(years)
    if not period.months or period.months % 3:
        return after(today, period)
    return _from_ql(ql.cdsMaturity(_to_ql(today), _period(period), ql.DateGeneration.CDS2015))


def imm_dates(today: date, end: date) -> list[date]:
    """The 20th of March, June, September and December, or the Monday after, between two days."""
    years = range(today.year, end.year + 1)
    twentieths = (date(year, month, 20) for year in years for month in (3, 6, 9, 12))
    moved = (business_days_after(day, 0, "weekends") for day in twentieths)
    return [day for day in moved if today < day < end]


class Pillars(NamedTuple):
    """A bootstrapped curve. The log of its discount factor is linear between these times."""

    times: tuple[float, ...]
    """In years from today: actual days over 365."""
    discount_factors: tuple[float, ...]


@lru_cache(maxsize=256)
def bootstrap_overnight(today: date | None, index: Index, quotes: Quotes) -> Pillars:
    """The curve on which each overnight swap from spot is at par.

    A swap's pillar is its last payment date. Without a date for today, times are plain years.
    """
    ql, calendar = _ql(), _calendar(index.calendar)
    with _evaluated_on(today or _PLAIN_TODAY, index):
        day_count = _day_count(index.day_count if today else "30/360")
        rate = ql.OvernightIndex("desksim", 0, ql.Currency(), calendar, day_count)
        helpers = [
            ql.OISRateHelper(
                index.spot_lag,
                _quoted_period(tenor),
                quote,
                rate,
                telescopicValueDates=True,
                paymentLag=index.payment_lag,
                paymentCalendar=calendar,
                endOfMonth=False,
            )
            for tenor, quote in quotes
        ]
        return _pillars(today, helpers, quotes)


@lru_cache(maxsize=256)
def bootstrap_term(today: date, index: Index, quotes: Quotes, discounting: Pillars) -> Pillars:
    """The projection curve on which each swap against a term index is at par.

    A quote for the index's own term, or a shorter one, is a deposit from spot.
    """
    ql, calendar, rule = _ql(), _calendar(index.calendar), _rule("modified_following")
    term, day_count = Period(index.term_months or 0), _day_count(index.day_count)
    with _evaluated_on(today, index):
        days = [_to_ql(today) + round(365 * time) for time in (0.0, *discounting.times)]
        curve = ql.DiscountCurve(days, [1.0, *discounting.discount_factors], ql.Actual365Fixed())
        curve.enableExtrapolation()
        terms = index.spot_lag, ql.Currency(), calendar, rule, False, day_count
        rate = ql.IborIndex("desksim", _period(term), *terms)
        fixed_leg = calendar, 12 // index.fixed_months, rule, _day_count(index.fixed_day_count)
        discounted = ql.QuoteHandle(), ql.Period(0, ql.Days), ql.YieldTermStructureHandle(curve)
        helpers = [
            ql.DepositRateHelper(quote, ql.IborIndex("desksim", _quoted_period(tenor), *terms))
            if 12 * years_of(tenor) <= term.months
            else ql.SwapRateHelper(quote, _quoted_period(tenor), *fixed_leg, rate, *discounted)
            for tenor, quote in quotes
        ]
        return _pillars(today, helpers, quotes)


def _quoted_period(tenor: str) -> Any:
    """In weeks where it comes to that, since QuantLib may count days as business days."""
    period, ql = Period.of(years_of(tenor)), _ql()
    is_weeks = period.days and period.days % 7 == 0
    return ql.Period(period.days // 7, ql.Weeks) if is_weeks else _period(period)


@contextmanager
def _evaluated_on(today: date, index: Index) -> Iterator[None]:
    """Set the global settings that a bootstrap reads, and put back those of the user's program.

    They are the evaluation date, whether today's fixing may be forecast, and whether a term coupon
    is forecast over its accrual period ("par coupons"), as desksim's own coupons are.
    Quotes of a holiday are taken as those of the next business day, as `spot_date` takes them.
    """
    ql, traded = _ql(), business_days_after(today, 0, index.calendar)
    with _SETTINGS:
        settings, at_par = ql.Settings.instance(), ql.IborCoupon.usingAtParCoupons()
        before, settings.evaluationDate = settings.evaluationDate, _to_ql(traded)
        enforced = settings.enforcesTodaysHistoricFixings
        settings.enforcesTodaysHistoricFixings = False
        ql.IborCoupon.createAtParCoupons()
        try:
            yield
        finally:
            # One that was never set reads as the clock's date, and must go on following it.
            floats = before == ql.Date.todaysDate()
            settings.evaluationDate = ql.Date() if floats else before
            settings.enforcesTodaysHistoricFixings = enforced
            if not at_par:
                ql.IborCoupon.createIndexedCoupons()


def _pillars(today: date | None, helpers: list[Any], quotes: Quotes) -> Pillars:
    """Bootstrap, or name the first quote that no discount factor fits."""
    ql, start = _ql(), _to_ql(today or _PLAIN_TODAY)
    day_count = _day_count("ACT/365F" if today else "30/360")

    def nodes(count: int) -> list[tuple[Any, float]] | None:
        solver = ql.IterativeBootstrap(1e-14, maxAttempts=4)
        try:
            return list(
                ql.PiecewiseLogLinearDiscount(start, helpers[:count], day_count, solver).nodes()
            )
        except RuntimeError:
            return None

    if found := nodes(len(helpers)):
        times = tuple(day_count.yearFraction(start, day) for day, _ in found[1:])
        return Pillars(times, tuple(factor for _, factor in found[1:]))
    failed = next(n for n in range(len(helpers)) if nodes(n + 1) is None)
    tenor, quote = quotes[failed]
    if failed and helpers[failed].pillarDate() == helpers[failed - 1].pillarDate():
        why = f"ends on the same day as {quotes[failed - 1][0]}. Remove one."
    else:
        why = (
            f"no discount factor makes {quote:g} a par rate after the shorter tenors. "
            f"Check it, and give rates as decimals: {quote:g}% is {quote / 100:g}."
        )
    raise Refusal([(quoted(tenor), why)])

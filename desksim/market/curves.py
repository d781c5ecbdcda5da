"""Interest-rate curves as the user describes them, and the curves that follow on a date."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from attrs import field, frozen

from desksim.conventions import quantlib
from desksim.conventions.indices import INDICES, OVERNIGHT, Index, index_name, percentage_warning
from desksim.conventions.tenors import by_tenor, years_of
from desksim.models.curves import RateCurve
from desksim.parameters import (
    Parameters,
    Problem,
    Refusal,
    day,
    joined,
    number,
    parameter,
    quoted,
    refuse,
)

MOST_FIXINGS = 50_000
_rate = number(-100, 100, like=0.039)
_rates = by_tenor(_rate, like='{"1Y" = 0.0402, "5Y" = 0.0371}')


def _fixings(value: Any) -> dict[str, float]:
    """Dates are kept in ISO form, as the keys of a TOML table are."""
    if not isinstance(value, Mapping) or len(value) > MOST_FIXINGS:
        refuse(value, "a file of dates and rates, or a table such as {2025-06-10 = 0.0431}")
    clean = {}
    for key, rate in value.items():
        try:
            clean[day(key).isoformat()] = _rate(rate)
        except Refusal as refusal:
            raise Refusal([(quoted(str(key)), why) for _, why in refusal.keyed]) from None
    return dict(sorted(clean.items()))


def _overnight_index(value: Any) -> str:
    name = index_name(value)
    if not INDICES[name].is_overnight:
        refuse(value, '"SOFR", "ESTR" or "SONIA". A term index goes in [market.projections]')
    return name


@frozen(kw_only=True)
class Projection(Parameters):
    """What is known of an index: the quotes that forecast it, and its past fixings."""

    par_rates: dict[str, float] | None = parameter(_rates, None)
    """Of swaps from spot, by tenor."""
    zero_rates: dict[str, float] | None = parameter(_rates, None)
    """Continuously compounded, by tenor."""
    fixings: dict[str, float] | None = parameter(_fixings, None)
    """By date."""
    today: date | None = field(default=None, init=False, eq=False, repr=False)
    """From which its quotes count. The scenario passes its valuation date on."""

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_one_kind_of_quote()]

    def _has_one_kind_of_quote(self) -> Iterator[Problem]:
        if self.par_rates is not None and self.zero_rates is not None:
            yield "zero_rates", "stands beside par_rates. Keep one of the two."

    def warnings(self) -> Iterator[Problem]:
        for key in ("par_rates", "zero_rates", "fixings"):
            if rates := getattr(self, key):
                largest = max(rates, key=lambda each: abs(rates[each]))
                yield from percentage_warning(joined(key, quoted(largest)), rates[largest])

    def forward_curve(self, index: Index, discounting: RateCurve) -> RateCurve:
        """The curve that the quotes give. Without quotes, the index follows the discount curve."""
        if self.zero_rates is not None:
            return from_zero_rates(self.zero_rates)
        if self.par_rates is None:
            return discounting
        today = self.today
        if today is None and (index.is_named or not index.is_overnight):
            why = f"are quotes on {index.name}, whose dates need a valuation_date. Set one."
            raise Refusal([("par_rates", why)])
        quotes = tuple(self.par_rates.items())
        if today and not quantlib.covers(today):
            why = (
                f"cannot be dated from {today}, for which there is no calendar. Correct that date."
            )
            raise Refusal([("par_rates", why)])
        try:
            if today is None or index.is_overnight:
                dated = today if index.is_named else None
                pillars = quantlib.bootstrap_overnight(dated, index, quotes)
            else:
                pillars = quantlib.bootstrap_term(today, index, quotes, _on_whole_days(discounting))
        except Refusal as refusal:
            raise Refusal([(joined("par_rates", key), why) for key, why in refusal.keyed]) from None
        return RateCurve.through(pillars.times, [-math.log(p) for p in pillars.discount_factors])


@frozen(kw_only=True)
class Curve(Projection):
    """The discount curve, which is also the forecast of its overnight index."""

    index: str | None = parameter(_overnight_index, None)
    """Whose swap conventions the par rates have. Without one, their times are plain years."""

    def checks(self) -> list[Iterator[Problem]]:
        return [*super().checks(), self._has_quotes()]

    def _has_quotes(self) -> Iterator[Problem]:
        if self.par_rates is None and self.zero_rates is None:
            yield "", "has no rates. Give par_rates, zero_rates or a file."

    def discount_curve(self) -> RateCurve:
        """The curve that the quotes give."""
        return self.forward_curve(INDICES[self.index or OVERNIGHT], RateCurve.flat(0.0))


def from_zero_rates(rates: Mapping[str, float]) -> RateCurve:
    """The curve with these average rates from today to each tenor, shortest first."""
    times = [years_of(tenor) for tenor in rates]
    return RateCurve.through(times, [t * r for t, r in zip(times, rates.values(), strict=True)])


def _on_whole_days(curve: RateCurve) -> quantlib.Pillars:
    """The curve on the days around each maturity, and a year past the last. QuantLib reads it on
    whole days only, where this is exact."""
    around = (f(round(365 * time, 6)) for time in curve.maturities for f in (math.floor, math.ceil))
    days = sorted(set(around) - {0})
    times = tuple(each / 365 for each in (*days, days[-1] + 365))
    return quantlib.Pillars(times, tuple(float(curve.discount(0.0, time)) for time in times))

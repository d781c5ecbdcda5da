"""Credit default swaps as they are quoted, and the hazard curve that their spreads imply.

The premium is paid quarterly, and accrues up to a default. A default is taken to fall in the
middle of its quarter.
"""

import math
from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.conventions.quantlib import cds_maturity, covers, imm_dates
from desksim.conventions.tenors import tenor_years
from desksim.models.credit.hazard_curve import HazardCurve
from desksim.models.curves import RateCurve
from desksim.parameters import Problem, Refusal, number, quoted

QUARTER = 0.25
HIGHEST_HAZARD = 100.0

spread_rule = number(0, 100, like=0.01)


@frozen
class CdsConvention:
    """When a premium is paid, and how it accrues. By default it is a quarter of the spread, every
    quarter from today."""

    accrual: float = 1.0
    """The years of premium that accrue in a year of 365 days."""
    today: date | None = None
    """Given a date, premiums fall on the IMM dates, and a tenor ends on its standard maturity."""

    @classmethod
    def isda(cls, today: date | None) -> "CdsConvention":
        """The market's own: Actual/360, and IMM dates where there is a calendar."""
        return cls(365 / 360, today if today and covers(today) else None)

    def maturity(self, tenor: float) -> float:
        """When the swap that is quoted under a tenor ends. Both are in years."""
        if self.today is None:
            return tenor
        return (cds_maturity(self.today, tenor) - self.today).days / 365

    def premium_times(self, maturity: float) -> Floats:
        """The times of the premiums, in years from today. The last is the maturity."""
        if self.today is None:
            return np.append(np.arange(1, math.ceil(maturity / QUARTER - 1e-9)) * QUARTER, maturity)
        end = self.today + timedelta(days=math.ceil(365 * maturity - 1e-6))
        days = [(day - self.today).days for day in imm_dates(self.today, end)]
        return np.append(np.divide(days, 365), maturity)


SIMPLE = CdsConvention()


def par_spread(
    curve: HazardCurve,
    maturity: float,
    recovery: float,
    discount_curve: RateCurve,
    convention: CdsConvention = SIMPLE,
) -> float:
    """The premium at which a new swap is worth nothing, as a decimal of notional a year.

    It is the protection leg over the annuity. Let Q be the probability of survival and D the
    discount factor. Summed over the premium periods, each from a to b with the midpoint m,

        protection = (1 − recovery) × Σ D(m) (Q(a) − Q(b))
        annuity    = Σ accrual(a, b) × (D(b) Q(b) + D(m) (Q(a) − Q(b)) / 2)

    The last term is the premium accrued at a default. `maturity` is in years.
    """
    dates = np.append(0.0, convention.premium_times(maturity))
    lengths, cumulative = np.diff(dates), curve.cumulative(dates)
    starts = dates[:-1]
    # The rate is integrated from today to each start, and from there to the middle and the end.
    to_start = discount_curve.integral(0.0, starts)
    to_middle, to_end = discount_curve.integral(starts, np.array([starts + lengths / 2, dates[1:]]))
    # Both legs are scaled by their largest term, so that no rate makes them overflow.
    log_weights = -cumulative[:-1] - to_start
    weights = np.exp(log_weights - log_weights.max())
    defaults = weights * -np.expm1(-np.diff(cumulative)) * np.exp(-to_middle)
    survivals = weights * np.exp(-np.diff(cumulative) - to_end)
    annuity = convention.accrual * (lengths * (survivals + defaults / 2)).sum()
    return float((1 - recovery) * defaults.sum() / annuity)


def bootstrap(
    spreads: Mapping[str, float],
    recovery: float,
    discount_curve: RateCurve,
    convention: CdsConvention = SIMPLE,
) -> HazardCurve:
    """The curve, flat between tenors, on which every quoted spread is par.

    The hazard rates are solved for one at a time, from the shortest tenor. Spreads are decimals.

    >>> spreads = {"1Y": 0.005, "2Y": 0.007}
    >>> curve = bootstrap(spreads, recovery=0.4, discount_curve=RateCurve.flat(0.03))
    >>> [round(hazard, 4) for hazard in curve.rates]
    [0.0083, 0.0151]
    """
    curve = HazardCurve((), ())
    for maturity, (tenor, spread) in sorted(_by_maturity(spreads, convention).items()):
        curve = _extended(curve, tenor, maturity, spread, recovery, discount_curve, convention)
    return curve


def _by_maturity(
    spreads: Mapping[str, float], convention: CdsConvention
) -> dict[float, tuple[str, float]]:
    quotes: dict[float, tuple[str, float]] = {}
    problems: list[Problem] = []
    if not spreads:
        problems.append(("", 'has no quotes. Give some, such as {"1Y" = 0.005, "5Y" = 0.012}.'))
    for tenor, spread in spreads.items():
        key, years = quoted(tenor), tenor_years(tenor)
        maturity = None if years is None else convention.maturity(years)
        if maturity is None:
            problems.append((key, 'is not a tenor. Give one from "1D" to "100Y", such as "6M".'))
        elif maturity in quotes:
            problems.append((key, f"is the same tenor as {quotes[maturity][0]}. Remove one."))
        else:
            try:
                quotes[maturity] = key, spread_rule(spread)
            except Refusal as refusal:
                problems += [(key, why) for _, why in refusal.keyed]
    if problems:
        raise Refusal(problems)
    return quotes


def _extended(
    curve: HazardCurve,
    tenor: str,
    maturity: float,
    spread: float,
    recovery: float,
    discount_curve: RateCurve,
    convention: CdsConvention,
) -> HazardCurve:
    """The curve with one more piece, which makes this spread par."""
    from scipy.optimize import brentq

    def with_hazard(hazard: float) -> HazardCurve:
        return HazardCurve((*curve.maturities, maturity), (*curve.rates, hazard))

    def par(hazard: float) -> float:
        return par_spread(with_hazard(hazard), maturity, recovery, discount_curve, convention)

    least, most = par(0.0), par(HIGHEST_HAZARD)
    if math.isclose(spread, least, rel_tol=1e-12):
        return with_hazard(0.0)
    if least < spread <= most:
        return with_hazard(brentq(lambda h: par(h) - spread, 0, HIGHEST_HAZARD, xtol=1e-16))
    if recovery == 1:
        why = "pays for no loss, since the recovery is 1. Give a lower recovery."
    elif spread < least:
        why = (
            "needs a negative hazard rate after the shorter tenors. "
            f"Give more than {least:.6g}, or lower their spreads."
        )
    else:
        why = (
            f"is more than any hazard rate explains at a recovery of {recovery:g}. "
            f"Give less than {most:.6g}, as a decimal: 100 basis points are 0.01."
        )
    raise Refusal([(tenor, f"a spread of {spread:g} {why}")])

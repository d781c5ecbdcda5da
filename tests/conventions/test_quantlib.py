"""What desksim assumes of QuantLib. The dates are read from a calendar."""

from datetime import date

import pytest
import QuantLib as ql

from desksim.conventions import quantlib
from desksim.conventions.indices import INDICES


def quarterly(start, end, stub):
    terms = {"calendar": "TARGET", "rule": "modified_following", "end_of_month": True}
    days = quantlib.schedule(*map(date.fromisoformat, (start, end)), 3, stub=stub, **terms)
    return [day.isoformat() for day in days]


@pytest.mark.parametrize("stub", quantlib.STUBS)
@pytest.mark.parametrize(
    "days",
    [
        ["2025-02-28", "2025-05-30", "2025-08-29", "2025-11-28", "2026-02-27"],
        ["2025-05-30", "2025-08-29", "2025-11-28", "2026-02-27", "2026-05-29", "2026-08-31"],
    ],
)
def test_whole_periods_between_last_business_days_have_no_stub(days, stub):
    assert quarterly(days[0], days[-1], stub) == days


@pytest.mark.parametrize(
    ("stub", "between"),
    [("long_first", ["2025-05-14", "2025-08-14"]), ("long_last", ["2025-04-14", "2025-07-14"])],
)
def test_a_long_stub_is_a_short_one_joined_to_its_neighbour(stub, between):
    assert quarterly("2025-01-14", "2025-11-14", stub) == ["2025-01-14", *between, "2025-11-14"]


def test_a_curve_neither_reads_nor_changes_the_settings_of_the_users_program():
    today, settings = date(2025, 6, 11), ql.Settings.instance()
    discounting = quantlib.bootstrap_overnight(today, INDICES["ESTR"], (("5Y", 0.025),))
    terms = today, INDICES["EURIBOR 6M"], (("6M", 0.022), ("5Y", 0.028)), discounting
    uncached = quantlib.bootstrap_term.__wrapped__
    expected = uncached(*terms)
    settings.evaluationDate = own = ql.Date(3, 3, 2020)
    settings.enforcesTodaysHistoricFixings = True
    ql.IborCoupon.createIndexedCoupons()
    try:
        assert uncached(*terms) == expected
        assert settings.evaluationDate == own
        assert settings.enforcesTodaysHistoricFixings
        assert not ql.IborCoupon.usingAtParCoupons()
    finally:
        settings.evaluationDate = ql.Date()
        settings.enforcesTodaysHistoricFixings = False
        ql.IborCoupon.createAtParCoupons()

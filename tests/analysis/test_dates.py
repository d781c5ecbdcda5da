from datetime import date, datetime

import numpy as np
import pytest

from desksim import InputError
from desksim.analysis.dates import PathDates
from desksim.market import TimeGrid

DAYS = [date(2025, 1, 1), date(2025, 7, 2), date(2026, 1, 1), date(2026, 9, 1)]
DATES = PathDates(TimeGrid((0.0, 0.5, 1.0, 5 / 3)), DAYS)


@pytest.mark.parametrize(
    ("when", "step"),
    [
        (1, 1),
        (np.int32(3), 3),
        (1.0, 2),
        (0.7, 1),
        (0.8, 2),
        (1.667, 3),
        ("2025-07-02", 1),
        (date(2025, 12, 1), 2),
        (datetime(2025, 1, 1, 12), 0),
        ("inception", 0),
        ("maturity", 3),
    ],
)
def test_a_whole_number_is_a_step_and_a_time_or_day_gives_the_nearest(when, step):
    assert DATES.step_of(when) == step


@pytest.mark.parametrize(
    "when",
    [4, -1, 1.7, -0.1, np.nan, True, None, "2024-12-31", "2026-09-02", "2025-02-30", "1/2/25"],
)
def test_what_is_not_on_the_path_is_refused_with_all_that_is(when):
    remedy = r"step from 0 to 3, a time in years from 0.0 to 1.6667, a day from 2025-01-01 to 2026"
    with pytest.raises(InputError, match=f"^end: .*{remedy}"):
        DATES.step_of(when, "end")

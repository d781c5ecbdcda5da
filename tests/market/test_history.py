import tomllib
from datetime import date

import pytest
import tomli_w

from desksim.errors import InputError
from desksim.market.history import History

DAYS = [date(2024, 1, 2), date(2024, 1, 3), date(2024, 1, 5)]


def test_a_history_survives_toml_to_the_last_bit():
    history = History(dates=DAYS, prices=[0.1 + 0.2, 100, 1e-7])
    assert History.from_table(tomllib.loads(tomli_w.dumps(history.to_table()))) == history


@pytest.mark.parametrize(
    ("dates", "prices", "key"),
    [
        (DAYS, [1.0, float("nan"), 2.0], "prices[2]"),
        (DAYS, [1.0, 2.0, 0.0], "prices[3]"),
        (DAYS, [1.0, 2.0], "prices"),
        ([DAYS[0], DAYS[1], DAYS[1]], [1, 2, 3], "dates[3]"),
        ([DAYS[0], "soon"], [1, 2], "dates[2]"),
        (DAYS[:1], [1], "dates"),
    ],
)
def test_a_bad_entry_is_refused_by_its_position(dates, prices, key):
    with pytest.raises(InputError) as caught:
        History(dates=dates, prices=prices)
    assert [problem.split(":")[0] for problem in caught.value.problems] == [key]

import io
import subprocess
import sys
import tomllib
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from desksim import Scenario, load_book
from tests.readers.samples import BOOK, MARKET, TRADES, refusal, warned

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")


@pytest.fixture
def frame():
    return pd.read_csv(io.StringIO(BOOK), parse_dates=["maturity"])


@pytest.mark.parametrize(
    "respell",
    [
        lambda frame: frame,
        lambda frame: frame.astype(str),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"type": "category", "strike": "float32"}),
        lambda frame: frame.assign(strike=[Decimal("95.5"), Decimal("1250.25")]),
        lambda frame: frame.assign(maturity=frame.maturity.dt.date),
        lambda frame: frame.assign(maturity=frame.maturity.dt.tz_localize("Asia/Tokyo")),
        lambda frame: frame.assign(id=np.nan, desk=None, netting_set=pd.NaT, barrier=pd.NA),
        lambda frame: frame.assign(quantity=[1500, 200], side=["Buy", "Sell"]),
        lambda frame: frame.rename(columns={"quantity": "Qty", "underlying": "Ticker"}),
        lambda frame: frame.set_index(["counterparty", "underlying"]),
        lambda frame: frame.set_index("underlying", drop=False),
        lambda frame: frame.set_axis([-4, -9]),
        lambda frame: frame.reindex([0, 5, 1]),
    ],
)
def test_a_frame_of_any_types_gives_the_trades_of_the_file(frame, respell):
    assert load_book(respell(frame)) == TRADES


def test_a_long_id_keeps_its_digits_and_a_span_is_in_years(frame):
    frame = frame.assign(id=[10**17 + 1, 10**17 + 2], maturity=pd.to_timedelta([73, 365], "D"))
    assert [(trade.id, trade.maturity) for trade in load_book(frame)] == [
        ("100000000000000001", 0.2),
        ("100000000000000002", 1.0),
    ]


@pytest.mark.parametrize(("index", "rows"), [([7, 12], (7, 12)), (["a", "b"], (0, 1))])
def test_mistakes_name_the_row_and_the_column(frame, index, rows):
    frame = frame.assign(strike=[np.inf, 90], maturity=[frame.maturity[0], pd.NaT]).set_axis(index)
    assert [problem.split(". ")[0] for problem in refusal(load_book, frame)] == [
        f"DataFrame, row {rows[0]}, column 'strike': cannot be inf",
        f"DataFrame, row {rows[1]}, column 'maturity': is empty",
    ]


def test_what_is_not_a_book_is_refused(frame):
    assert "has no column 'strike'" in refusal(load_book, frame.drop(columns="strike"))[0]
    assert "no rows" in refusal(load_book, frame[:0])[0]
    assert "has no column 'type'" in refusal(load_book, pd.DataFrame())[0]


def test_a_remedy_under_files_says_how_to_give_it(frame):
    frame = frame.assign(style=["European", "American"])
    assert "load_book(frame, files=" in refusal(load_book, frame)[-1]
    assert warned(load_book, frame, files={"skip_unsupported": True})[0] == TRADES[:1]


def test_a_scenario_takes_a_frame_and_reports_its_mistakes_with_the_others(frame):
    tables = tomllib.loads(MARKET)
    assert Scenario(**tables, trades=frame) == Scenario(**tables, trades=TRADES)
    problems = refusal(Scenario, **tables, name="", trades=frame.assign(quantity=[1, 0]))
    assert problems[0].startswith("name: ")
    assert problems[1].startswith("trades: DataFrame, row 1, column 'quantity': is zero")


def test_a_scenario_needs_no_pandas():
    code = "import sys, desksim; desksim.Scenario; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

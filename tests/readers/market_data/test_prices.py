from datetime import date

import pytest

from desksim.market.history import History
from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from tests.readers.samples import refusal, warned, write

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")

HISTORY = History(dates=[date(2019, 5, 9), date(2019, 5, 13)], prices=[1162.5, 1132])
CLEAN = "Date,Close\n2019-05-09,1162.5\n2019-05-13,1132\n"


@pytest.fixture
def read(tmp_path):
    return lambda content: read_history(write(tmp_path, content), FileOptions(), stock="ACME")


@pytest.mark.parametrize(
    "content",
    [
        "date,close,volume\n5/13/19,1132,7\n5/9/19,1162.5,8",
        '\ufeff"Date","Price","Vol."\n"05/13/2019","1,132.00",""\n"05/09/2019","1,162.50",""\n',
        "Date,Close,Adj Close\n2019-05-09,2325,1162.5\n2019-05-13,1132,1132\n",
        "Date, Close/Last, Open\n05/13/2019, $1132, $1\n05/09/2019, $1162.50, $1\n",
        "Date,Close\n2019-05-09 00:00:00+09:00,1162.5\n2019-05-13 00:00:00+09:00,1132\n",
        "Price,Close,Low\nTicker,X,X\nDate,,\n2019-05-09,1162.5,1\n2019-05-13,1132,1\n",
        "<TICKER>,<DATE>,<TIME>,<CLOSE>\nX,20190509,000000,1162.5\nX,20190513,000000,1132\n",
        "Date,BOLT,ACME\n2019-05-09,1,1162.5\n2019-05-13,2,1132\n",
        "Datum;Schlusskurs\n13.05.2019;1.132\n09.05.2019;1.162,5\n",
    ],
)
def test_each_vendors_layout_gives_the_same_history(read, content):
    assert read(content) == HISTORY


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "2019-05-14,null\n2019-05-15,.\n2019-05-16,\n", "price: row 4, 5, 6."),
        (CLEAN + "2019-05-13,1132.0\n", "repeat of an earlier row: row 4."),
        (CLEAN.replace("Date,Close", "observation_date,SP500"), "'SP500' is the price"),
    ],
)
def test_what_is_left_out_or_assumed_is_named(read, content, words):
    history, [warning] = warned(read, content)
    assert history == HISTORY
    assert words in warning


@pytest.mark.parametrize(
    "mark",
    ["#N/A", "#N/A N/A", "#N/A Field Not Applicable", "$$ER: 4540", "NaN", "n.a.", "N/D", "<NA>"],
)
def test_a_vendors_mark_for_no_price_skips_the_row_aloud(read, mark):
    history, [warning] = warned(read, f"{CLEAN}2019-05-14,{mark}\n")
    assert history == HISTORY
    assert "row 4" in warning


def test_a_year_of_two_digits_is_in_the_past(read):
    assert read("Date,Close\n1/13/70,92\n1/14/70,91\n").dates[0] == date(1970, 1, 13)


def test_a_split_and_jumbled_dates_draw_warnings(read):
    history, [jumbled, split] = warned(read, CLEAN + "2019-05-08,2300\n")
    assert history.prices == (2300, 1162.5, 1132)
    assert "not in order" in jumbled
    assert "2019-05-09 (2300 to 1162.5)" in split


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN + "2019-05-09,1163\n", "row 4, column 'Close': is 1163 on 2019-05-09, but row 2"),
        (CLEAN + "2019-05-14,0\n", "row 4, column 'Close': cannot be 0"),
        (CLEAN + ",5\n", "row 4, column 'Date': is empty"),
        (CLEAN.replace("1132", "null"), "fewer than two prices"),
        (CLEAN.replace("Close", "Volume"), "has no column 'Close'"),
        (CLEAN.replace(",1162", ",$1162").replace(",1132", ",€1132"), "is in EUR"),
        ("Date,Close,Unit\n2019-05-09,11,GBP\n2019-05-13,1132,GBp\n", "'Unit': has GBP, GBp"),
    ],
)
def test_a_price_that_cannot_be_trusted_is_refused(read, content, reason):
    [problem] = refusal(read, content)
    assert reason in problem

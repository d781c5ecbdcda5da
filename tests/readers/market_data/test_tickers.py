import io

import pandas as pd
import pytest

from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from tests.readers.samples import refusal, remedies, warned, write

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")

ROWS = "2024-04-08,100,50\n2024-04-09,101,49\n"
WIDE_ROWS = "2024-04-08,1,100,2,50\n2024-04-09,1,101,2,49\n"
STACKED = (
    "date,close,Symbol\n2024-04-08,100,ACME\n2024-04-08,50,BOLT\n"
    "2024-04-09,101,ACME\n2024-04-09,49,BOLT\n"
)
LAYOUTS = [
    f"Price,Close,Close\nTicker,ACME,BOLT\nDate,,\n{ROWS}",
    f"Ticker,ACME,ACME,BOLT,BOLT\nPrice,Open,Close,Open,Close\nDatetime,,,,\n{WIDE_ROWS}",
    f"Date,Close,Close\n,ACME,BOLT\n{ROWS}",
    f"Prices of today\n,ACME,,BOLT,\nDate,Close,Adj Close,Close,Adj Close\n{WIDE_ROWS}",
    "ACME,,BOLT,\nDate,PX_LAST,Date,PX_LAST\n2024-04-01,100,2024-04-08,50\n"
    "2024-04-02,101,2024-04-09,49\n",
    STACKED,
    STACKED.replace("Symbol", "Series").replace("BOLT", "Bolt"),
]


@pytest.fixture
def read(tmp_path):
    def history(content, stock="BOLT", **options):
        return read_history(write(tmp_path, content), FileOptions(**options), stock=stock)

    return history


@pytest.mark.parametrize(
    "content",
    [*LAYOUTS, f"Date,Close_ACME,Close_BOLT\n{ROWS}", f"Date,ACME.Adjusted,BOLT.Adjusted\n{ROWS}"],
)
def test_each_stock_is_picked_by_its_name(read, content):
    assert read(content, "ACME").prices == (100, 101)
    assert read(content).prices == (50, 49)
    assert [day.day for day in read(content).dates] == [8, 9]


def test_a_header_that_pandas_merges_over_its_tickers_serves_each(read):
    frame = pd.read_csv(io.StringIO(LAYOUTS[0]), header=[0, 1], index_col=0)
    frame.to_excel(saved := io.BytesIO())
    assert read(saved.getvalue()).prices == (50, 49)


@pytest.mark.parametrize("content", LAYOUTS[:-1])
@pytest.mark.parametrize(("stock", "why"), [("CORE", "none is called 'CORE'"), ("", "no stock")])
def test_a_stock_that_is_not_there_is_refused_with_those_that_are(read, content, stock, why):
    [problem] = refusal(read, content, stock)
    assert f"has prices of 'ACME', 'BOLT', and {why}" in problem


@pytest.mark.parametrize("ticker", ["BOLT US Equity", "BOLT.L", "NYSE:BOLT", "^BOLT"])
def test_a_ticker_with_its_market_is_taken_aloud(read, ticker):
    history, [warning] = warned(read, STACKED.replace("BOLT", ticker))
    assert history.prices == (50, 49)
    assert f"'{ticker}' were taken for 'BOLT'" in warning


def test_two_listings_of_the_stock_are_not_chosen_between(read):
    content = STACKED.replace("BOLT", "BOLT.A").replace("ACME", "BOLT.B")
    assert "several are called 'BOLT'" in refusal(read, content)[0]


def test_stocks_that_share_no_date_are_joined_only_on_request(read):
    content = (
        "date,close,Symbol\n20240404,52,OLD\n20240405,51,OLD\n20240408,50,BOLT\n20240409,49,BOLT"
    )
    history, [warning] = warned(read, content)
    assert history.prices == (50, 49)
    assert read(content, **remedies(warning)[0]).prices == (52, 51, 50, 49)


def test_a_row_without_a_ticker_is_not_dropped_unseen(read):
    assert "row 6, column 'Symbol': is empty" in refusal(read, STACKED + "2024-04-10,48,\n")[0]


def test_a_number_that_happens_to_be_the_stocks_name_picks_no_rows(read):
    content = "Date,Close,Trades\n2024-04-08,50,7203\n2024-04-09,49,15\n"
    assert read(content, "7203").prices == (50, 49)


def test_the_users_own_headers_can_be_mapped(read):
    content = STACKED.replace("date,close,Symbol", "When,Fix,What")
    columns = {"When": "date", "Fix": "close", "What": "ticker"}
    assert read(content, columns=columns).prices == (50, 49)

"""Generated files, saved in any style, read as the clean file does or are refused."""

import csv
import gzip
import io
import math
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desksim.errors import InputError
from desksim.files.scenario_file import read_scenario, scenario_toml
from desksim.instruments.contracts import Trade
from desksim.market.history import History
from desksim.readers.books.book import read_book
from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from tests.readers.samples import BOOK, SCENARIO, ore_option, portfolio, workbook, write

pytestmark = pytest.mark.filterwarnings("ignore::desksim.errors.InputWarning")

DATE_FORMATS = {
    "%Y-%m-%d": None,
    "%Y%m%d": None,
    "%d-%b-%Y": None,
    "%B %d, %Y": None,
    "%Y-%m-%dT16:00:00-05:00": None,
    "%d/%m/%Y": "day_first",
    "%d.%m.%Y": "day_first",
    "%m/%d/%Y": "month_first",
}
styles = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ",")]),
        "negative": st.sampled_from(["-{}", "({})", "{}-", "−{}"]),
        "dates": st.sampled_from(list(DATE_FORMATS)),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "title": st.sampled_from([[], [["Export, as of today"], []]]),
        "gzip": st.booleans(),
    }
)
days = st.dates(date(1990, 1, 1), date(2060, 1, 1))
amounts = st.integers(1, 10**7).flatmap(lambda n: st.sampled_from([n, n / 100, n / 1000]))
names = st.sampled_from(["ACME", "Total", 'Crédit, "Nord"; SA', "=1+1", "株式会社", "7203", "NA"])
trades = st.builds(
    Trade,
    type=st.sampled_from(["call", "put", "forward"]),
    underlying=names,
    strike=amounts,
    maturity=days | st.integers(1, 30_000).map(lambda n: n / 1000),
    quantity=amounts | amounts.map(lambda amount: -amount),
    counterparty=names,
)


def spelt(value, style):
    if isinstance(value, str):
        return value
    if isinstance(value, date):
        return value.strftime(style["dates"])
    digits = f"{abs(value):,.12g}".translate(dict(zip(b",.", style["marks"], strict=True)))
    return style["negative"].format(digits) if value < 0 else digits


def saved(rows, style):
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=style["separator"],
        quoting=style["quoting"],
        lineterminator=style["line_end"],
    )
    writer.writerows(style["title"] + [[spelt(value, style) for value in row] for row in rows])
    data = text.getvalue().encode(style["encoding"])
    return gzip.compress(data) if style["gzip"] else data


def check(read, path, style, expected):
    """With the keys set a file always reads. Without them it reads or names one of them."""
    told = FileOptions(decimal_mark=style["marks"][1], date_order=DATE_FORMATS[style["dates"]])
    assert read(path, told) == expected
    try:
        outcome = read(path, FileOptions())
    except InputError as error:
        outcome = error.problems
    assert outcome == expected or all("is ambiguous" in str(each) for each in outcome)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("generated")


@settings(max_examples=80)
@given(st.lists(trades, min_size=1, max_size=4), st.permutations(range(6)), styles)
def test_a_book_in_any_style_is_never_misread(folder, book, order, style):
    keys = [Trade.keys()[position] for position in order]
    rows = [keys, *([getattr(trade, key) for key in keys] for trade in book)]
    path = write(folder, saved(rows, style))
    check(lambda *given: read_book(*given).trades, path, style, tuple(book))


@settings(max_examples=80)
@given(st.dictionaries(days, amounts, min_size=2, max_size=6), styles)
def test_a_price_file_in_any_style_is_never_misread(folder, prices, style):
    path = write(folder, saved([("Date", "Close"), *prices.items()], style))
    expected = History(dates=sorted(prices), prices=[prices[day] for day in sorted(prices)])
    check(read_history, path, style, expected)


SPLINTERS = [*(bytes([byte]) for byte in b'\0\xff\n\r\t",;<>&-(.e9 '), b"1e999", b"nan", b"</", b""]
edits = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 12), st.sampled_from(SPLINTERS) | st.binary()),
    min_size=1,
    max_size=4,
)


def mangled(data, changes):
    for place, length, splinter in changes:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + splinter + data[start + length :]
    return data


@settings(max_examples=150)
@given(st.sampled_from([BOOK, portfolio(ore_option(), ore_option("T2"))]), edits)
def test_a_mangled_book_gives_sound_trades_or_an_input_error(folder, book, changes):
    with suppress(InputError):
        found = read_book(write(folder, mangled(book.encode(), changes)), FileOptions())
        assert len(found.trades) == len(found.origins) > 0
        assert all(math.isfinite(trade.strike * trade.quantity) for trade in found.trades)


@settings(max_examples=80)
@given(edits)
def test_a_mangled_price_file_gives_sound_prices_or_an_input_error(folder, changes):
    prices = b'Date,Close,Volume\n5/9/19,"1,162.5",8\n5/13/19,1132,7\n5/14/19,1120.4,9\n'
    with suppress(InputError):
        history = read_history(write(folder, mangled(prices, changes)), FileOptions())
        assert all(0 < price < math.inf for price in history.prices)


@settings(max_examples=6)
@given(edits)
def test_a_mangled_workbook_gives_the_clean_prices_or_an_input_error(folder, changes):
    rows = [("Date", "Close"), (date(2019, 5, 9), 1162.5), (date(2019, 5, 13), 1132)]
    with suppress(InputError):
        path = write(folder, mangled(workbook(Data=rows), changes))
        assert read_history(path, FileOptions()).prices == (1162.5, 1132)


@settings(max_examples=100)
@given(edits)
def test_a_mangled_scenario_is_refused_or_can_be_stored_and_read_again(folder, changes):
    try:
        scenario = read_scenario(write(folder, mangled(SCENARIO.encode(), changes)))
    except InputError:
        return
    assert read_scenario(write(folder, scenario_toml(scenario))) == scenario

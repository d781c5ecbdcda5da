"""Generated files, saved in any style, read as the clean file does or are refused."""

import csv
import gzip
import io
import math
import re
import zipfile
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


def surely(read, *arguments):
    """What a reader gives, where a refusal would be a failure."""
    try:
        return read(*arguments)
    except InputError as error:
        pytest.fail(str(error))


def check(read, path, style, expected):
    """With the keys set a file always reads. Without them it reads, or names the key it needs."""
    told = FileOptions(decimal_mark=style["marks"][1], date_order=DATE_FORMATS[style["dates"]])
    assert surely(read, path, told) == expected
    if style["separator"] == "," and style["marks"][0] == ".":
        return  # Between commas, 1.000 is by default a decimal, as the manual says.
    try:
        assert read(path, FileOptions()) == expected
    except InputError as error:
        if not all("is ambiguous" in problem for problem in error.problems):
            pytest.fail(str(error))
        raise


def read_at_least(share, *strategies, examples, also=()):
    """Like `given`, where an example may be refused, but this share of them must be read.

    `also` lists fixed examples, for a test that has one strategy.
    """

    def decorate(test):
        def counted(folder):
            outcomes = []

            def attempt(example):
                try:
                    test(folder, *example)
                except InputError:
                    outcomes.append(False)
                else:
                    outcomes.append(True)

            settings(max_examples=examples)(given(st.tuples(*strategies))(attempt))()
            for example in also:
                attempt((example,))
            assert sum(outcomes) >= share * len(outcomes), f"{sum(outcomes)} of {len(outcomes)}"

        return counted

    return decorate


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("generated")


@read_at_least(
    0.5, st.lists(trades, min_size=1, max_size=4), st.permutations(range(6)), styles, examples=80
)
def test_a_book_in_any_style_is_never_misread(folder, book, order, style):
    keys = [Trade.keys()[position] for position in order]
    rows = [keys, *([getattr(trade, key) for key in keys] for trade in book)]
    path = write(folder, saved(rows, style))
    check(lambda *given: read_book(*given).trades, path, style, tuple(book))


@read_at_least(0.5, st.dictionaries(days, amounts, min_size=2, max_size=6), styles, examples=80)
def test_a_price_file_in_any_style_is_never_misread(folder, prices, style):
    path = write(folder, saved([("Date", "Close"), *prices.items()], style))
    expected = History(dates=sorted(prices), prices=[prices[day] for day in sorted(prices)])
    check(read_history, path, style, expected)


SPLINTERS = [*(bytes([byte]) for byte in b'\0\xff\n\r\t",;<>&-(.e9 '), b"1e999", b"nan", b"</", b""]
splices = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 12), st.sampled_from(SPLINTERS) | st.binary()),
    min_size=1,
    max_size=4,
)
TYPOS = [(place, typo) for place in range(20) for typo in ("1", "2", "", "00", "e999")]
"""Fixed, so that the share which is read does not hang on what is drawn."""


def mangled(data, edit):
    """With bytes spliced in anywhere, which few files survive, or with one digit mistyped."""
    if isinstance(edit, tuple):
        digits = [found.start() for found in re.finditer(rb"\d", data)]
        start = digits[edit[0] * len(digits) // 20]
        return data[:start] + edit[1].encode() + data[start + 1 :]
    for place, length, splinter in edit:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + splinter + data[start + length :]
    return data


@read_at_least(0.1, splices, examples=100, also=TYPOS)
def test_a_mangled_book_gives_sound_trades_or_an_input_error(folder, changes):
    assert_sound(read_book(write(folder, mangled(BOOK.encode(), changes)), FileOptions()))


@read_at_least(0.1, splices, examples=100, also=TYPOS)
def test_a_mangled_portfolio_gives_sound_trades_or_an_input_error(folder, changes):
    data = portfolio(ore_option(), ore_option("T2")).encode()
    assert_sound(read_book(write(folder, mangled(data, changes)), FileOptions()))


def assert_sound(book):
    assert len(book.trades) == len(book.origins) > 0
    assert all(math.isfinite(trade.strike * trade.quantity) for trade in book.trades)


@read_at_least(0.1, splices, examples=100, also=TYPOS)
def test_a_mangled_price_file_gives_sound_prices_or_an_input_error(folder, changes):
    prices = b'Date,Close,Volume\n5/9/19,"1,162.5",8\n5/13/19,1132,7\n5/14/19,1120.4,9\n'
    history = read_history(write(folder, mangled(prices, changes)), FileOptions())
    assert all(0 < price < math.inf for price in history.prices)


def test_a_workbook_with_one_part_cut_short_gives_the_clean_prices_or_an_input_error(folder):
    rows = [("Date", "Close"), (date(2019, 5, 9), 1162.5), (date(2019, 5, 13), 1132)]
    outcomes = {}
    with zipfile.ZipFile(io.BytesIO(workbook(Data=rows))) as whole:
        parts = {name: whole.read(name) for name in whole.namelist()}
    for damaged in parts:
        with zipfile.ZipFile(folder / "cut.xlsx", "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part[: len(part) * 3 // 4] if name == damaged else part)
        try:
            outcomes[damaged] = read_history(folder / "cut.xlsx", FileOptions()).prices
        except InputError:
            outcomes[damaged] = None
    assert set(outcomes.values()) == {(1162.5, 1132), None}
    assert outcomes["xl/worksheets/sheet1.xml"] is None


@read_at_least(0.1, splices, examples=100, also=TYPOS)
def test_a_mangled_scenario_is_refused_or_can_be_stored_and_read_again(folder, changes):
    scenario = read_scenario(write(folder, mangled(SCENARIO.encode(), changes), "a.toml"))
    assert surely(read_scenario, write(folder, scenario_toml(scenario), "a.toml")) == scenario

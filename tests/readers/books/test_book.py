from datetime import date

import pytest

from desksim.readers.books.book import read_book
from desksim.readers.options import FileOptions
from tests.readers.samples import BOOK, TRADES, refusal, warned, with_column, write

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_book(write(tmp_path, content), FileOptions(**options))


UNSIGNED = BOOK.replace("-200", "200")


def test_each_trade_knows_its_row(read, tmp_path):
    book = read("My book\n\n" + BOOK)
    assert book.trades == TRADES
    assert book.origins == (f"{tmp_path / 'file.csv'}, row 4", f"{tmp_path / 'file.csv'}, row 5")


@pytest.mark.parametrize(
    "content",
    [
        "Cpty;Qty;Expiry;Strike Price;Ticker;C/P\nCrédit Nord;1.500;19/03/27;95,50 €;ACME;C\n"
        "South  Fund;(200);04/06/27;1.250,25 €;BOLT;p\n",
        with_column("Buy/Sell", "B", "Sell", book=UNSIGNED),
        with_column("side", "buy", "sell"),
        with_column("Position", "Long", "Short", book=UNSIGNED),
        with_column("Position", "Long", "Short", book=UNSIGNED.replace("quantity", "Size")),
        with_column("Call/Put", "C", "P", book=BOOK.replace("call", "Option").replace("put", "")),
        with_column("Style", "European", ""),
        with_column("Ccy", "usd", "USD"),
        with_column("Ccy", "\uff35\uff33\uff24", "USD"),
        with_column("Multiplier", "1", "1.0"),
        with_column("Barrier", "", "0"),
    ],
)
def test_a_desks_own_words_give_the_clean_trades(read, content):
    assert read(content).trades == TRADES


@pytest.mark.parametrize(
    ("cell", "maturity"),
    {"0.5": 0.5, "2": 2, "18M": 1.5, "73 days": 0.2, "46465": date(2027, 3, 19)}.items(),
)
def test_a_maturity_is_years_a_tenor_or_a_date(read, cell, maturity):
    trades = read(BOOK.replace("2027-03-19", cell)).trades
    assert [trade.maturity for trade in trades] == [maturity, date(2027, 6, 4)]


def test_all_mistakes_come_at_once_with_row_and_column(read):
    problems = refusal(read, BOOK + "cal,,-5,365,0,North\nput,ACME,x,,1,#REF!\n")
    assert [problem.split("file.csv, ")[1].split(":")[0] for problem in problems] == [
        *(f"row 4, column '{name}'" for name in BOOK.split(",")[:5]),
        *(f"row 5, column '{name}'" for name in ("strike", "maturity", "counterparty")),
    ]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (with_column("side", "sell", "sell"), "row 3, column 'quantity': is negative beside"),
        (with_column("side", "buy", "buy"), "row 3, column 'quantity': is negative beside"),
        (with_column("side", "buy", ""), "row 3, column 'side': is empty"),
        (with_column("Client side", "buy", "sell"), "'Client side': says who buys"),
        (with_column("Call/Put", "P", "P"), "row 2, column 'type': is both call and put"),
    ],
)
def test_an_unclear_direction_is_never_guessed(read, content, reason):
    [problem] = refusal(read, content)
    assert reason in problem


@pytest.mark.parametrize(
    "column",
    [
        ("Exercise style", "European", "American"),
        ("Currency", "EUR", "USD"),
        ("Currency", "GBP", "GBp"),
        ("Status", "Live", "Cancelled"),
        ("Barrier", "", "80"),
        ("Product", "Option", "Digital option"),
        ("Flavour", "", "Bermudan"),
    ],
)
def test_a_trade_that_would_be_misvalued_is_refused_or_skipped_aloud(read, column):
    [problem] = refusal(read, with_column(*column))
    assert "row 3" in problem
    assert column[2] in problem
    assert "skip_unsupported = true" in problem
    book, warnings = warned(read, with_column(*column), skip_unsupported=True)
    assert book.trades == TRADES[:1]
    assert "row 3" in warnings[-1]


def test_currency_signs_that_differ_are_mixed_currencies(read):
    [problem] = refusal(read, BOOK.replace("95.5", "$95.5").replace("1250", "€1250"))
    assert "row 3: is in 'EUR' and the book in 'USD'" in problem


def test_skipping_hides_the_gaps_of_a_skipped_trade_but_not_a_slip(read):
    book, _ = warned(read, BOOK + "swap,,,,,North\n", skip_unsupported=True)
    assert book.trades == TRADES
    [problem] = refusal(read, BOOK.replace("put", "ptu"), skip_unsupported=True)
    assert "cannot be 'ptu'" in problem


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (("Trader", "Ann", "Bo"), "not used: 'Trader'"),
        (("Premium", "0", "12.5"), "premium is not used: row 3."),
        (("Settlement", "Physical", "Cash"), "cash settlement: row 2."),
    ],
)
def test_what_is_not_used_is_named(read, column, words):
    book, [warning] = warned(read, with_column(*column))
    assert book.trades == TRADES
    assert words in warning


@pytest.mark.parametrize("header", ["desk", "Trading Desk", "DESK_NAME"])
def test_a_desk_column_names_each_trades_desk(read, header):
    trades = read(with_column(header, "Index options", "")).trades
    assert [trade.desk for trade in trades] == ["Index options", None]


def test_letter_case_does_not_split_a_netting_set(read):
    trades = read(with_column("Netting Set", "Main", "MAIN")).trades
    assert [trade.netting_set for trade in trades] == ["Main", "Main"]

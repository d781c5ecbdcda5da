"""No column of a book changes its meaning unnoticed, and each refusal's remedy works."""

import pytest

from desksim.readers.books.book import read_book
from desksim.readers.options import FileOptions
from tests.readers.samples import BOOK, refusal, remedies, warned, with_column, write

pytestmark = pytest.mark.filterwarnings("ignore::desksim.errors.InputWarning")

UNSIGNED = BOOK.replace("-200", "200")
CONTRACTS = BOOK.replace("1500", "15").replace("-200", "-2")
SYMBOLS = "ACME  270319C00095500", "BOLT  270604P01250250"
RIGHT = [1500, -200]


@pytest.fixture
def read(tmp_path):
    def quantities(content, **options):
        book = read_book(write(tmp_path, content), FileOptions(**options))
        return [trade.quantity for trade in book.trades]

    return quantities


SIDES = [
    ("BUY_TO_OPEN", "SELL_TO_OPEN"),
    ("Buy to Close", "Sell Short"),
    ("BuyToCover", "SellToClose"),
    ("BTO", "STO"),
    ("BOT", "SLD"),
    ("Buyer", "Seller"),
    ("Long call", "Short put"),
    ("YOU BOUGHT OPENING TRANSACTION", "YOU SOLD OPENING TRANSACTION"),
    ("Compra", "Venta"),
    ("B", "S"),
]


@pytest.mark.parametrize("cells", SIDES)
@pytest.mark.parametrize("header", ["Side", "Action", "Trans Code", "Transaction Type"])
@pytest.mark.parametrize("book", [BOOK, UNSIGNED], ids=["signed", "unsigned"])
def test_buy_and_sell_are_read_in_any_usual_form(read, book, header, cells):
    assert read(with_column(header, *cells, book=book)) == RIGHT


@pytest.mark.parametrize("cells", SIDES)
@pytest.mark.parametrize("header", ["Way", ""])
def test_sides_under_another_header_are_refused_until_the_user_says_whose(read, header, cells):
    content = with_column("id", 1, 2, book=with_column(header, *cells, book=UNSIGNED))
    [problem] = refusal(read, content)
    assert f"column '{header or 'column 7'}': says who buys and who sells" in problem
    outcomes = [read(content, **each) for each in remedies(problem)]
    assert outcomes == [RIGHT, [-1500, 200], [1500, 200]]


@pytest.mark.parametrize(
    "content",
    [
        with_column("Description", "Bought 1500 ACME calls", "Sold 200 puts", book=UNSIGNED),
        with_column("Action", "Expired", "Sell to open", book=UNSIGNED),
        with_column("Client action", "BTO", "BTO", book=UNSIGNED),
        with_column("Sign", "1", "-1", book=UNSIGNED),
        with_column("Action", "STC", "STO", book=with_column("side", "long", "short")),
    ],
)
def test_a_column_that_may_hide_a_sale_is_refused(read, content):
    [problem] = refusal(read, content)
    assert "sell" in problem


@pytest.mark.parametrize("header", ["Signed quantity", "Net"])
def test_a_signed_copy_of_unsigned_quantities_is_not_passed_over(read, header):
    content = with_column(header, 1500, -200, book=UNSIGNED)
    [problem] = refusal(read, content)
    assert read(content, **remedies(problem)[0]) == RIGHT


@pytest.mark.parametrize(
    "column",
    [
        ("Description", "Bought 1500 ACME calls", "Sold 200 puts"),
        ("Way", "BTO", "STO"),
        ("Client action", "STO", "BTO"),
        ("Client quantity", -1500, 200),
        ("Absolute quantity", 1500, 200),
        ("Bucket", "Short", "Medium"),
        ("Rating", "Sell", "Hold"),
        ("Strategy", "Short vol", "Long dated hedge"),
        ("Status", "S", "S"),
        ("Phi", -1, 1),
        ("Base currency", "USD", "USD"),
        ("CSA currency", "USD", "EUR"),
        ("Discount factor", 0.99, 0.98),
        ("Spot", 100, 100),
        ("Price multiplier", 1, 1),
        ("Size", 1500, 200),
        ("Trade date", "2026-01-05", "2026-02-06"),
        ("As of date", "2026-01-05 10:00", "2026-01-05 11:00"),
    ],
)
def test_a_column_that_changes_nothing_is_only_named(read, column):
    quantities, [warning] = warned(read, with_column(*column))
    assert quantities == RIGHT
    assert f"not used: '{column[0]}'" in warning


@pytest.mark.parametrize(
    "column", [("Unit", "USD", "EUR"), ("Premium ccy", "usd", "chf"), ("Notional", "$5", "€7")]
)
def test_currencies_under_any_header_are_not_added_up(read, column):
    [problem] = refusal(read, with_column(*column))
    as_currency, ignored = remedies(problem)
    assert "and the book in 'USD'" in refusal(read, with_column(*column), **as_currency)[0]
    assert warned(read, with_column(*column), **ignored) == (RIGHT, [])


def test_beside_the_trades_currency_only_the_payoffs_matters(read):
    euros = with_column("Currency", "EUR", "EUR")
    assert read(with_column("Fee currency", "USD", "GBP", book=euros)) == RIGHT
    assert "EUR, USD" in refusal(read, with_column("Payout", "USD", "USD", book=euros))[0]


@pytest.mark.parametrize("header", ["Multiplier", "Contract Size", "Shares per contract"])
def test_quantities_are_multiplied_by_each_rows_multiplier(read, header):
    assert read(with_column(header, 100, 100, book=CONTRACTS)) == RIGHT
    assert read(with_column(header, 1, 10, book=CONTRACTS), multiplier=100) == [15, -20]


@pytest.mark.parametrize("cell", ["", "0", "-100"])
def test_a_multiplier_is_not_guessed_for_a_row_that_lacks_one(read, cell):
    [problem] = refusal(read, with_column("Multiplier", 100, cell))
    assert "row 3, column 'Multiplier'" in problem


@pytest.mark.parametrize(
    "content",
    [
        with_column("Lot size", 100, 100),
        with_column("Multiplier", 100, 100).replace("quantity", "shares"),
        with_column("Multiplier", 100, 100, book=with_column("Contracts", 15, 2)),
        with_column("Price Multiplier", 100, 100),
        with_column("Factor", 100, 100),
    ],
)
def test_a_multiplier_that_may_or_may_not_apply_is_left_to_the_user(read, content):
    [problem] = refusal(read, content)
    assert [read(content, **each) for each in remedies(problem)] == [[150_000, -20_000], RIGHT]


@pytest.mark.parametrize(
    "content",
    [
        CONTRACTS.replace("quantity", "Contracts"),
        with_column("Shares", 1500, -200, book=CONTRACTS),
        with_column("Symbol", *SYMBOLS, book=CONTRACTS),
        with_column("id", *SYMBOLS, book=CONTRACTS),
        with_column("Code", ".ACME270319C95.5", ".BOLT270604P1250.25", book=CONTRACTS),
    ],
)
def test_contracts_are_not_counted_as_shares(read, content):
    [problem] = refusal(read, content)
    assert read(content, **remedies(problem)[0]) == RIGHT


def test_one_multiplier_is_not_offered_to_a_book_that_is_only_partly_listed(read):
    [problem] = refusal(read, with_column("Symbol", SYMBOLS[0], "", book=CONTRACTS))
    assert remedies(problem) == [{"multiplier": 1}]


def test_a_symbol_that_contradicts_its_row_is_refused(read):
    [problem] = refusal(read, with_column("Symbol", *SYMBOLS).replace("95.5", "95500"))
    assert "row 2: 'ACME  270319C00095500' is not a call at 95500" in problem


def test_several_days_positions_are_not_added_up(read):
    [problem] = refusal(read, with_column("Report Date", "2026-01-05", "2026-01-06"))
    assert "as of 2026-01-05, 2026-01-06" in problem


def test_a_mapped_header_comes_before_a_synonym_and_an_ignored_one_is_not_read(read):
    content = with_column("Net  Qty", 7, -8, book=with_column("Style", "Growth", "Value"))
    assert read(content, columns={"net qty": "qty"}, ignore_columns=["STYLE"]) == [7, -8]


def test_a_missing_column_can_be_mapped_and_another_readers_mapping_does_no_harm(read):
    content = BOOK.replace("quantity", "Holding")
    assert remedies(refusal(read, content)[0]) == [{"columns": {"Your header": "quantity"}}]
    assert read(content, columns={"Holding": "quantity", "strike": "bid"}) == RIGHT


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"Net": "quantty"}}, "columns.Net: cannot be 'quantty'. Did you mean"),
        ({"columns": {"Net": 3}}, "columns.Net: cannot be 3"),
        ({"columns": ["Net"]}, "Give a table from your headers to ours"),
        ({"ignore_columns": "Net"}, "Give a list"),
        ({"multiplier": 0}, "multiplier: cannot be 0"),
    ],
)
def test_a_slip_under_files_is_refused_by_key(options, words):
    assert words in refusal(FileOptions, **options)[0]

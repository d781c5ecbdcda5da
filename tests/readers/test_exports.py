"""Made-up exports in the layouts of brokers and vendors, with what each should give.

Chains are Black-Scholes prices at spot 100, rate 0.04, yield 0.01 and volatility 0.25, but
for chain_calls_only.csv, which is never fitted. Other figures are read from the files.
"""

from datetime import date
from pathlib import Path

import pytest

import desksim
from tests.cli.commands import desksim_says
from tests.readers.samples import refusal, warned

pytestmark = pytest.mark.filterwarnings("ignore::desksim.errors.InputWarning")

DATA = Path(__file__).with_name("data")


def quantities(name, **files):
    return [trade.quantity for trade in desksim.load_book(DATA / name, files=files)]


def calibrated(name, model="black_scholes", **given):
    return desksim.calibrate(DATA / name, model=model, **given)


def test_a_sale_to_open_is_a_sale(tmp_path):
    """The value is −200 calls and 100 puts by Black-Scholes, in the market of book.toml."""
    assert quantities("book_sell_to_open.csv") == [-200, 100]
    said = desksim_says("run", DATA / "book.toml", "--out", tmp_path / "run")
    assert "-2,616.45" in said.stdout
    assert "read as shares, not contracts" in said.stderr


def test_listed_contracts_are_not_counted_as_shares():
    [problem] = refusal(quantities, "book_listed_contracts.csv")
    assert "trade in contracts" in problem
    assert "American exercise" in problem
    assert "set multiplier = 100" in problem
    found, warnings = warned(quantities, "book_listed_contracts.csv", multiplier=100)
    assert found == [-200, 100]
    assert "American exercise" in warnings[-1]


def test_a_multiplier_turns_contracts_into_shares():
    assert quantities("book_multiplier_100.csv") == [200, -300]


def test_dollars_are_not_added_to_euros():
    [problem] = refusal(quantities, "book_currency_primary.csv")
    assert "row 3: is in 'EUR' and the book in 'USD'" in problem


def test_a_netting_set_that_is_merged_over_two_rows_is_one_set():
    trades = desksim.load_book(DATA / "book_merged_netting_set.xlsx")
    assert [trade.netting_set for trade in trades] == ["ISDA-1", "ISDA-1"]


def test_a_serial_number_counts_from_1904_where_the_workbook_does():
    assert desksim.load_book(DATA / "book_1904_serial.xlsx")[0].maturity == date(2032, 3, 19)


@pytest.mark.parametrize("today", [None, "2026-01-15"])
def test_three_days_quotes_are_not_fitted_as_one(today):
    [problem] = refusal(calibrated, "chain_datadate_three_days.csv", valuation_date=today)
    assert problem.endswith("2026-01-15, 2026-01-22, 2026-01-29. Keep one day's.")


@pytest.mark.parametrize(
    "given", [{}, {"rate": 0.04}, {"rate": 0.04, "dividend_yield": 0.01, "spot": 100}]
)
def test_strikes_in_thousandths_are_refused_whatever_is_given(given):
    [problem] = refusal(calibrated, "chain_strike_x1000.csv", **given)
    assert "strikes' scale may be 1000 times" in problem


def test_bids_and_asks_with_a_suffix_are_preferred_to_stale_closes():
    found = calibrated("chain_datashop.csv")
    assert (found.stock.model.vol, found.rate) == pytest.approx((0.25, 0.041), abs=5e-4)
    assert found.stock.spot == 100


def test_too_few_usable_quotes_come_with_the_reasons():
    given = {"rate": 0.03, "dividend_yield": 0.01}
    [problem] = refusal(calibrated, "chain_calls_only.csv", "heston", **given)
    assert "3 usable quotes" in problem
    assert "6 in the money; 2 no bid" in problem


@pytest.mark.parametrize("layout", ["yfinance", "long"])
def test_a_stock_is_picked_from_a_file_of_two(layout):
    overrides = {
        "book": "book_multiplier_100.csv",
        "market.stocks.BOLT.history": f"history_{layout}_two_tickers.csv",
        "market.stocks.BOLT.sampling": "bootstrap",
    }
    stocks = desksim.load_scenario(DATA / "book.toml", overrides=overrides).market.stocks
    assert stocks["BOLT"].history.prices == (50, 49.5, 48.25, 49, 47.5, 48, 46.75, 46)


def test_a_vendors_mark_for_no_price_skips_its_row_with_a_warning():
    history, [warning] = warned(desksim.load_history, DATA / "history_bloomberg_na.csv")
    assert history.prices == (100, 101.5, 100.75, 102.25, 101.25, 104.5, 105)
    assert "row 11" in warning


def test_a_no_break_space_in_a_name_is_a_space():
    assert desksim.load_scenario(DATA / "scenario_nbsp_name.toml").name == "Desk test"

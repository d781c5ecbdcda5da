from datetime import date

import pytest

from desksim.errors import InputError, InputWarning
from desksim.readers.market_data.chains import read_chain
from desksim.readers.options import FileOptions
from tests.readers.samples import refusal, remedies, warned

pytestmark = pytest.mark.filterwarnings("error")

QUOTES = [(-1, 95, 0.2, 1.5, 1.75), (1, 95, 0.2, 7, 7.25)]
PLAIN = "type,strike,maturity,bid,ask\ncall,95,0.2,7,7.25\nput,95,0.2,1.5,1.75\n"
CBOE_HEADER = (
    "Expiration Date,Calls,Last Sale,Net,Bid,Ask,Vol,Strike,Puts,Last Sale,Net,Bid,Ask,Vol\n"
)
CBOE_ROW = ",SPXW270319C00095000,6,0,7,7.25,3,95.000,SPXW270319P00095000,2,-0.1,1.5,1.75,0\n"
CBOE = (
    "^SPX (Standard & Poors 500 Index),100.5,-1.25\n"
    f"Jan 05 2027 @ 16:24 ET,Bid,100.4,Ask,100.6,Size,1x1,Vol,\n{CBOE_HEADER}03/19/2027{CBOE_ROW}"
)
LATER_CBOE = (
    "\nS&P 500 INDEX,Last: 100.5,Change:  -1.25\n"
    '"Date: January 5, 2027 at 4:24 PM EST",Bid: 100.4,Ask: 100.6,Size: 1*1,Volume: 0\n'
    f"{CBOE_HEADER}Fri Mar 19 2027{CBOE_ROW}"
)
YFINANCE = (
    "contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,volume\n"
    "ACME270319C00095000,2026-12-08 14:36:26+00:00,95.0,9.1,7.0,7.25,\n"
    "ACME270319P00095000,2027-01-04 18:03:59+00:00,95.0,1.1,1.5,1.75,3.0\n"
)
TODAY = date(2027, 1, 5)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        (tmp_path / "chain.csv").write_text(text, encoding=encoding)
        return read_chain(tmp_path / "chain.csv", **keywords)

    return read


def quotes_of(chain):
    return sorted(zip(chain.sign, chain.strike, chain.maturity, chain.bid, chain.ask, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "C/P;Strike Price;DTE;Bid;Offer\nC;95;73;7;7,25\n\nP;95;73;1,5;1,75\n",
        "My chain\ndate,expiry,right,K,bid,ask\n5 Jan 2027,19/3/27,C,$95,7,7.25\n"
        "5 Jan 2027,19/3/27,P,$95,1.5,1.75\n",
        "T,put bid,put ask,strike,call bid,call ask\n0.2,1.5,1.75,95,7,7.25\n",
        "T,Puts,Bid,Ask,Strike,Calls,Bid,Ask\n0.2,a,1.5,1.75,95,b,7,7.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_plain_tables_give_the_same_quotes_however_they_are_laid_out(read, text, encoding):
    chain = read(text, encoding)
    assert quotes_of(chain) == QUOTES
    assert (chain.spot, chain.american) == (None, False)


@pytest.mark.parametrize("text", [CBOE, LATER_CBOE])
def test_a_cboe_download_gives_its_spot_and_date_from_above_the_header(read, text):
    chain = read(text)
    assert quotes_of(chain) == QUOTES
    assert (chain.spot, chain.valuation_date, chain.american) == (100.5, TODAY, False)
    assert read(text.replace("SPXW", "IBM")).american


def test_a_bare_yfinance_dump_needs_a_date_and_takes_the_rest_from_its_symbols(read):
    with pytest.raises(InputError, match=r"chain\.csv: .* Give valuation_date"):
        read(YFINANCE)
    chain = read(YFINANCE, valuation_date=TODAY)
    assert quotes_of(chain) == QUOTES
    assert (chain.underlying, chain.american) == ("ACME", True)


def test_one_damaged_symbol_does_not_hide_that_the_quotes_are_american(read):
    chain = read("contract,type,K,T,mid\nACME270319C00095000,C,95,0.2,7\n?,P,95,0.2,2\n")
    assert (chain.underlying, chain.american, len(chain)) == ("ACME", True, 2)


def test_a_date_on_a_weekend_draws_a_warning_unless_another_is_given(read):
    sunday = CBOE.replace("Jan 05", "Jan 10")
    with pytest.warns(InputWarning, match="2027-01-10, which is on a weekend"):
        read(sunday)
    assert quotes_of(read(sunday, valuation_date=TODAY)) == QUOTES


def test_one_price_is_both_bid_and_ask_and_a_last_price_draws_a_warning(read):
    text = "type,strike,T,price,spot,style\ncall,95,0.2,7,100,American\nput,95,0.2,,100,American\n"
    chain = read(text)
    assert quotes_of(chain) == [(-1, 95, 0.2, 0, 0), (1, 95, 0.2, 7, 7)]
    assert (chain.spot, chain.american) == (100, True)
    with pytest.warns(InputWarning, match="may be stale"):
        read(text.replace("price", "last"))


def test_the_spot_is_the_median_of_its_column(read):
    assert read("type,K,T,mid,spot\nC,90,1,7,99\nC,95,1,6,103\nC,99,1,5,100\n").spot == 100


def test_bad_cells_are_all_named_by_row_and_column(read):
    with pytest.raises(InputError) as error:
        read(PLAIN + "straddle,95,0.2,1,2\nput,0,0.2,-1,dear\n")
    places = [problem.split("chain.csv, ")[1].split(":")[0] for problem in error.value.problems]
    assert places == [
        "row 4, column 'type'",
        "row 5, column 'strike'",
        "row 5, column 'bid'",
        "row 5, column 'ask'",
    ]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (PLAIN.replace("type", "what"), "no column 'type'"),
        (PLAIN.replace("maturity", "when"), "no column 'expiry'"),
        (PLAIN.replace("ask", "more"), "no column 'bid' with an 'ask'"),
        (PLAIN.replace("strike", "level"), "no column 'strike'"),
        (YFINANCE.replace("ACME270319P", "BOLT270319P"), "Keep one underlying's"),
        (YFINANCE.replace("270319P", "?"), "row 3: has no symbol"),
        (YFINANCE.replace("270319P", "271345P"), "row 3: .* holds no date"),
        ("type,K,T,mid,date\nC,95,1,7,2027-01-05\nC,95,1,8,2027-01-06\n", "Keep one day's"),
        ("type,K,T,mid,spot\nC,95,1,7,100\nC,95,1,8,150\n", "one stock at one moment"),
    ],
)
def test_a_file_that_is_not_one_whole_chain_is_refused(read, text, remedy):
    with pytest.raises(InputError, match=remedy):
        read(text, valuation_date=TODAY)


def stacked(header, first, second, prices=(8, 3)):
    """Two sets of quotes on the same two options, told apart by one more column."""
    rows = [("C", 7, first), ("P", 2, first), ("C", prices[0], second), ("P", prices[1], second)]
    return f"type,K,T,mid,{header}\n" + "".join(f"{a},95,1,{b},{c}\n" for a, b, c in rows)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (stacked("DataDate", "2027-01-05", "2027-01-06"), "Keep one day's"),
        (stacked("Stamp", "2027-01-05 16:00", "2027-01-06 16:00", (7, 2)), "'Stamp': has quotes"),
        (stacked("tradeDate", 20270105, 20270106), "2027-01-05, 2027-01-06. Keep one day's"),
        (stacked("Time", "10:00", "15:00"), "as in rows 2, 4. They differ in 'Time'"),
        (stacked("secid", 101, 102), "They differ in 'secid'"),
        (stacked("Unit", "USD", "EUR", (7, 2)), "'Unit': has EUR, USD"),
    ],
)
def test_several_sets_of_quotes_are_refused_whatever_column_tells_them_apart(read, text, words):
    assert words in refusal(read, text)[0]


def test_ignoring_the_date_does_not_let_two_days_prices_be_mixed(read):
    text = stacked("Stamp", "2027-01-05", "2027-01-06")
    [ignored] = remedies(refusal(read, text)[0])
    assert "prices that conflict" in refusal(read, text, options=FileOptions(**ignored))[0]


@pytest.mark.parametrize(
    "text",
    [
        stacked("Exchange", "A", "B", (7.01, 2.01)),
        stacked("lastTradeDate", "2027-01-04", "2027-01-05", (7, 2)),
        stacked("Volume", 45000, 46000, (7, 2)),
        stacked("root", "SPX", "SPXW"),
    ],
)
def test_repeats_of_one_moment_are_left_for_the_fit_to_choose_from(read, text):
    assert len(read(text)) == 4


def test_days_that_differ_between_options_draw_a_warning(read):
    with pytest.warns(InputWarning, match="'Stamp': has the days 2027-01-05, 2027-01-06"):
        read("type,K,T,mid,Stamp\nC,95,1,7,2027-01-05\nC,95,2,9,2027-01-06\n")


def test_bids_and_asks_with_a_suffix_are_read_with_the_spot_of_the_same_moment(read):
    text = (
        "type,K,T,close,bid_size_1545,ask_size_1545,bid_1545,ask_1545,bid_eod,ask_eod,"
        "underlying_bid_eod,underlying_ask_eod,underlying_bid_1545,underlying_ask_1545\n"
        "C,95,0.2,5,10,10,7,7.25,8,8.25,101,102,99,101\n"
    )
    chain, [warning] = warned(read, text)
    assert (quotes_of(chain), chain.spot) == ([(1, 95, 0.2, 7, 7.25)], 100)
    chain = read(text, options=FileOptions(**remedies(warning)[0]))
    assert (quotes_of(chain), chain.spot) == ([(1, 95, 0.2, 8, 8.25)], 101.5)

from datetime import date

import pytest

from desksim.errors import InputError, InputWarning
from desksim.readers.market_data.chains import read_chain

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

from datetime import date

import pytest
from attrs import evolve

from desksim.instruments.contracts import Trade
from desksim.readers.books.book import read_book
from desksim.readers.options import FileOptions
from tests.readers.samples import ore_option, portfolio, refusal, warned, write

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")

PUT = Trade(
    id="T1",
    type="put",
    underlying="ACME",
    strike=95.5,
    maturity=date(2027, 1, 6),
    quantity=-10,
    counterparty="North",
    netting_set="N1",
)
FORWARD = """<Trade id="F1"><EquityForwardData><Quantity>-2.5</Quantity><Strike>95.5</Strike>
<Name>ACME</Name><Maturity>20270106</Maturity><LongShort>S</LongShort></EquityForwardData>
<TradeType>EquityForward</TradeType></Trade>"""
SECOND_DATE = "<ExerciseDate>2027-06-01</ExerciseDate>"
STRIKE = "<Strike>95.5</Strike>"


@pytest.fixture
def read(tmp_path):
    def book(content, counterparty=None, **options):
        path = write(tmp_path, content, "book.xml")
        return read_book(path, FileOptions(**options), counterparty=counterparty)

    return book


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        (STRIKE, "<StrikeData><Value>95.5</Value></StrikeData>"),
        (STRIKE, "<StrikeData><StrikePrice><Value>95.5</Value></StrikePrice></StrikeData>"),
        ("<Name>ACME</Name>", "<Underlying><Type>Equity</Type><Name> ACME </Name></Underlying>"),
        (
            "<NettingSetId>N1</NettingSetId>",
            "<NettingSetDetails><NettingSetId>N1</NettingSetId></NettingSetDetails>",
        ),
        *(("2027-01-06", day) for day in ("20270106", "06/01/2027", "06.01.27", "46393")),
        ("<Portfolio>", '<Portfolio xmlns="urn:x"><!-- <Trade id="old"/> -->'),
        ("<?xml", "\n<?xml"),
    ],
)
def test_every_spelling_of_an_option_gives_the_same_trade(read, old, new):
    book = read(portfolio(ore_option()).replace(old, new))
    assert book.trades == (PUT,)
    assert book.origins[0].endswith("book.xml, trade T1")


@pytest.mark.parametrize(
    ("declared", "actual"), [("ISO-8859-2", "iso8859-2"), ("UTF-16", "utf-8"), ("UTF-8", "utf-16")]
)
def test_the_declared_encoding_counts_unless_the_bytes_belie_it(read, declared, actual):
    text = portfolio(ore_option()).replace("?>", f' encoding="{declared}"?>')
    assert read(text.replace("North", "Łódź").encode(actual)).trades[0].counterparty == "Łódź"


@pytest.mark.parametrize(("digits", "year"), [("80", 2080), ("81", 1981)])
def test_a_year_of_two_digits_is_in_ores_century(read, digits, year):
    book = read(portfolio(ore_option()).replace("2027-01-06", f"06/01/{digits}"))
    assert book.trades[0].maturity == date(year, 1, 6)


def test_a_forward_without_an_envelope_needs_a_counterparty_to_face(read):
    assert "trade F1, Envelope/CounterParty: is missing" in refusal(read, portfolio(FORWARD))[0]
    book, [warning] = warned(read, portfolio(FORWARD), "North")
    assert book.trades == (evolve(PUT, id="F1", type="forward", quantity=2.5, netting_set=None),)
    assert "'North': trade F1" in warning


@pytest.mark.parametrize("tag", ["AgreementType", "CallType", "InitialMarginType", "LegalEntityId"])
def test_each_of_the_netting_set_details_is_part_of_the_sets_identity(read, tag):
    def sets(*values):
        plain = "<NettingSetId>N1</NettingSetId>"
        details = f"<NettingSetDetails>{plain}<{tag}>{{}}</{tag}></NettingSetDetails>"
        trades = (ore_option(n).replace(plain, details.format(v)) for n, v in enumerate(values))
        return [trade.netting_set for trade in read(portfolio(*trades)).trades]

    assert sets("A", "B", "A", "") == [f"N1 ({tag} A)", f"N1 ({tag} B)", f"N1 ({tag} A)", "N1"]
    assert sets("A", "A") == ["N1", "N1"]


def test_unsupported_trades_are_listed_by_id_and_refused_or_skipped(read):
    unsupported = {
        "swap": '<Trade id="swap"><TradeType>Swap</TradeType></Trade>',
        "early": ore_option("early", style="American"),
        "dollars": ore_option("dollars", currency="USD"),
        "pence": ore_option("pence", currency="GBp"),
        "quanto": ore_option("quanto", data="<StrikeCurrency>USD</StrikeCurrency>"),
        "barrier": ore_option("barrier", data="<BarrierData><Type>UpAndOut</Type></BarrierData>"),
        "twice": ore_option("twice").replace("</ExerciseDates>", f"{SECOND_DATE}</ExerciseDates>"),
        "asian": ore_option("asian", option="<PayoffType>Asian</PayoffType>"),
    }
    content = portfolio(ore_option(), *unsupported.values())
    problems = refusal(read, content)
    book, warnings = warned(read, content, skip_unsupported=True)
    assert book.trades == (PUT,)
    for name, problem, warning in zip(unsupported, problems, warnings, strict=True):
        assert f"trade {name}:" in problem
        assert f"trade {name}." in warning


def test_skipping_cannot_leave_an_empty_book(read):
    [problem] = refusal(read, portfolio(ore_option(style="American")), skip_unsupported=True)
    assert "no other trades" in problem


@pytest.mark.parametrize(
    ("element", "words"),
    [
        ("<PremiumAmount>5</PremiumAmount>", "premium"),
        ("<Premiums><Premium><Amount>5</Amount></Premium></Premiums>", "premium"),
        ("<Settlement>Physical</Settlement>", "physical"),
        ("<PaymentData><Lag>2</Lag></PaymentData>", "OptionData/PaymentData/Lag"),
    ],
)
def test_terms_that_are_not_used_are_named_with_their_trade(read, element, words):
    book, [warning] = warned(read, portfolio(ore_option(option=element)))
    assert book.trades == (PUT,)
    assert words in warning
    assert "trade T1" in warning


def test_all_mistakes_come_at_once_with_trade_and_element(read):
    first = ore_option().replace("95.5", "-1").replace("Short<", "Flat<")
    second = ore_option("T2", data="<Quantity>5</Quantity>").replace("<Name>ACME</Name>", "")
    problems = refusal(read, portfolio(first, second))
    assert {problem.split("book.xml, ")[1].split(":")[0] for problem in problems} == {
        "trade T1, Strike",
        "trade T1, OptionData/LongShort",
        "trade T2, Name",
        "trade T2, Quantity",
    }


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (portfolio(ore_option())[:-20], "is not sound XML"),
        (portfolio(ore_option()).replace("ACME", "&other;"), "undefined entity"),
        ('<!DOCTYPE Portfolio SYSTEM "other.dtd"><Portfolio/>', "DOCTYPE"),
        ("<NettingSetDefinitions/>", "starts with <Portfolio>"),
        (portfolio(), "has no <Trade>"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_no_portfolio_is_refused_with_the_reason(read, content, reason):
    [problem] = refusal(read, content)
    assert reason in problem

import shutil

import pytest

from desksim.files.scenario_file import read_scenario, scenario_toml
from tests.readers.samples import (
    BOOK,
    MARKET,
    SCENARIO,
    TRADES,
    ore_option,
    portfolio,
    refusal,
    warned,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")

WITH_BOOK = 'book = "book.csv"\n' + SCENARIO
PRICES = "Date,Close\n2020-01-13,100\n2020-01-14,101.5\n2020-01-15,99\n"
HISTORY = {"market.stocks.ACME.history": "prices.csv", "market.stocks.ACME.sampling": "bootstrap"}


@pytest.fixture
def read(tmp_path):
    def scenario(content, overrides=None, book=BOOK, prices=PRICES):
        write(tmp_path, book, "book.csv")
        write(tmp_path, prices, "prices.csv")
        return read_scenario(write(tmp_path, content, "My  desk.toml"), overrides or {})

    return scenario


@pytest.fixture
def places(tmp_path):
    return lambda problems: [each.removeprefix(str(tmp_path))[1:] for each in problems]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_saved_by_notepad_reads_the_same(read, encoding):
    scenario, _ = warned(read, SCENARIO.replace("\n", "\r\n").encode(encoding))
    assert scenario == read(SCENARIO)
    assert scenario.name == "My desk"


@pytest.mark.parametrize(
    ("line", "remedy"),
    {
        "name = “Desk”": "straight quotes",
        "name\xa0= 1": "invisible character",
        "vol = 20%  # a year": "0.2 for 20%",
        "vol = 0,2": "decimal point",
        "vol = .2": "both sides",
        "type = call": "text in quotes",
        "skip = True": "lower case",
        "day = 19/03/2027": "2027-03-19",
        r'book = "C:\data\book.csv"': "forward slashes",
        "[counterparties.North Bank]": "name in quotes",
        "seed: 1": "key = value",
        "first = 2": "given twice",
    }.items(),
)
def test_a_slip_of_syntax_gets_its_line_and_remedy(read, line, remedy):
    [problem] = refusal(read, f"first = 1\n{line}\n")
    assert "desk.toml, line 2: " in problem
    assert remedy in problem


def test_slips_of_syntax_come_all_at_once(read):
    problems = refusal(read, SCENARIO.replace("0.", "0,", 3))
    assert [each.split("line ")[1].split(":")[0] for each in problems] == ["7", "11", "15"]


def test_a_books_trades_follow_the_written_ones_under_the_scenarios_names(read):
    scenario = read(WITH_BOOK, book=BOOK.upper())
    assert scenario.trades == (*read(SCENARIO).trades, *TRADES)


def test_overrides_reach_tables_file_options_and_a_books_trades(read):
    overrides = {"market.rate": 0.05, "files.date_order": "day_first", "trades[3].strike": 1}
    scenario = read(WITH_BOOK, overrides, book=BOOK.replace("2027-06-04", "04/06/2027"))
    assert scenario.market.rate == 0.05
    assert (scenario.trades[2].strike, scenario.trades[2].maturity) == (1, TRADES[1].maturity)


def test_the_mistakes_of_all_files_come_at_once_and_only_once(read, places):
    content = 'book = "book.csv"\nboook = 1\n' + MARKET.replace("vol = 0.3", "vol = -1")
    overrides = HISTORY | {"files.sheet": 0, "market.rate": "high"}
    bad = {"book": BOOK.replace("95.5", "x"), "prices": PRICES.replace("99", "-99")}
    problems = places(refusal(read, content, overrides, **bad))
    starts = [
        "My  desk.toml: boook: is not a key here. Did you mean 'book'?",
        "My  desk.toml: market.rate (as overridden): cannot be 'high'",
        "My  desk.toml: market.stocks.BOLT.vol: cannot be -1",
        "My  desk.toml: files.sheet (as overridden): cannot be 0",
        "book.csv, row 2, column 'strike'",
        "prices.csv, row 4, column 'Close'",
    ]
    assert [each[: len(start)] for each, start in zip(problems, starts, strict=True)] == starts


def test_a_cross_check_names_the_books_row(read, places):
    book = BOOK.replace("BOLT", "BOLTT").replace("2027-03-19", "2026-03-19")
    matured, unknown = places(refusal(read, WITH_BOOK, book=book))
    assert matured.startswith("book.csv, row 2, maturity: 2026-03-19")
    assert unknown.startswith("book.csv, row 3, underlying: 'BOLTT'")
    assert refusal(read, WITH_BOOK, {"trades[1]": None}, book=book)[1].endswith(unknown)


def test_an_ore_trade_without_an_envelope_faces_the_only_counterparty(read):
    book = portfolio(ore_option().replace("<CounterParty>North</CounterParty>", ""))
    assert "CounterParty: is missing" in refusal(read, WITH_BOOK, book=book)[0]
    scenario, _ = warned(read, WITH_BOOK, {"counterparties.Crédit Nord": None}, book=book)
    assert scenario.trades[1].counterparty == "South Fund"


@pytest.mark.parametrize(
    ("line", "reason"),
    {
        "book = 5": "book: cannot be 5",
        'book = "gone.csv"': "gone.csv: there is no such file",
        r'book = "data\book.csv"': "forward slashes",
        "files = 1": "files: cannot be 1",
    }.items(),
)
def test_a_bad_reference_to_a_file_is_one_problem(read, line, reason):
    [problem] = refusal(read, f"{line}\n{SCENARIO}")
    assert reason in problem


def test_a_warning_names_the_file(read, places):
    _, warnings = warned(read, SCENARIO, {"market.stocks.ACME.vol": 5})
    [warning] = places(warnings)
    assert warning.startswith("My  desk.toml: market.stocks.ACME.vol (as overridden): 5 looks like")


def test_a_stored_scenario_repeats_the_run_after_its_files_are_gone(
    read, tmp_path, tmp_path_factory
):
    scenario, _ = warned(read, WITH_BOOK, HISTORY | {"name": 'A "quoted" \\ <name>'})
    assert scenario.market.stocks["ACME"].history.prices == (100, 101.5, 99)
    shutil.rmtree(tmp_path)
    stored = write(tmp_path_factory.mktemp("run"), scenario_toml(scenario), "scenario.toml")
    assert warned(read_scenario, stored)[0] == scenario


def test_no_break_spaces_are_spaces_in_keys_and_names_but_not_in_a_files_name(tmp_path):
    write(tmp_path, BOOK, "my\xa0book.csv")
    text = f'book = "my\xa0book.csv"\n{SCENARIO}'
    plain = read_scenario(write(tmp_path, text, "a.toml"))
    pasted = text.replace("South Fund", "South\xa0Fund").replace("t Nord", "t\u202fNord")
    assert read_scenario(write(tmp_path, pasted, "a.toml")) == plain
    assert len(plain.trades) == 3

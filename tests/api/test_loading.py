from datetime import date

import pytest

import desksim
from tests.readers.samples import BOOK, SCENARIO, TRADES, write


def test_a_scenario_is_loaded_with_its_overrides(tmp_path):
    file = str(write(tmp_path, SCENARIO, "case.toml"))
    assert desksim.load_scenario(file, overrides={"market.rate": 0.07}).market.rate == 0.07


def test_a_book_is_loaded_as_trades(tmp_path):
    assert desksim.load_book(write(tmp_path, BOOK)) == TRADES


def test_a_history_is_loaded_by_its_column_and_with_the_file_options(tmp_path):
    file = write(tmp_path, "Date,ACME,BOLT\n01/02/2024,10,20\n02/02/2024,11,21\n")
    loaded = desksim.load_history(file, stock="BOLT", files={"date_order": "day_first"})
    assert loaded == desksim.History(dates=[date(2024, 2, 1), date(2024, 2, 2)], prices=[20, 21])


@pytest.mark.parametrize(
    ("load", "reason"),
    [
        (lambda: desksim.load_scenario(None), "path: cannot be None"),
        (lambda: desksim.load_scenario("a", overrides=["b=1"]), "overrides: cannot be"),
        (lambda: desksim.load_history("a", stock=["ACME"]), "stock: cannot be"),
        (lambda: desksim.load_book("a", files={"shet": 1}), "files: shet: .* 'sheet'"),
    ],
)
def test_a_wrong_argument_is_named(load, reason):
    with pytest.raises(desksim.InputError, match=reason):
        load()

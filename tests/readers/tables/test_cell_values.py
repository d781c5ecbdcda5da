from datetime import date

import pytest

from desksim.readers.tables.dates import DATES, dates_up_to
from desksim.readers.tables.numerals import number_readings


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1234.5": 1234.5,
        "1234,5": 1234.5,
        "1,234.50": 1234.5,
        "1.234,50": 1234.5,
        "1\u202f234,5": 1234.5,
        "1’234.5": 1234.5,
        "12,34,567": 1234567,
        "1.234.567": 1234567,
        "0,125": 0.125,
        ".5": 0.5,
        "$1,234.50": 1234.5,
        "95,5 €": 95.5,
        "CHF 95.50": 95.5,
        "(200)": -200,
        "($1,234.50)": -1234.5,
        "$ (200.00)": -200,
        "-$5": -5,
        "$-5": -5,
        "−200": -200,
        "200-": -200,
        "+7": 7,
        "1.234E+03": 1234,
        "\uff19\uff15": 95,
    }.items(),
)
def test_a_number_is_read_in_any_usual_spelling(cell, value):
    assert set(number_readings(cell).values()) == {value}


def test_three_digits_after_one_mark_have_two_readings():
    assert number_readings("1,234") == {".": 1234, ",": 1.234}


@pytest.mark.parametrize(
    "cell",
    ["", "nan", "inf", "1e999", "95%", "5k", "1,23,4", "1 2", "--5", "(5", "(-5)", "1_000", "10²"],
)
def test_what_is_not_plainly_a_finite_number_has_no_reading(cell):
    assert number_readings(cell) == {}


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-19", "2027/3/19", "2027.03.19", "20270319", "2027年3月19日", "2027-Mar-19"),
        *("19/03/2027", "3/19/27", "19.03.27", "19. März 2027", "19 de marzo de 2027"),
        *("19-Mar-27", "19MAR2027", "Mar 19, 2027", "Friday, March 19th, 2027"),
        *("2027-03-19 00:00:00-05:00", "2027-03-19T23:30:00.000Z", "3/19/2027 4:00 PM"),
        *("Mar 19 2027 @ 18:24 ET", "20270319T160000Z", "1805414400", "1805414400000"),
        *("46465", 46465.0, 46465.75, 20270319.0),
    ],
)
def test_a_date_is_read_in_any_usual_spelling(cell):
    assert set(DATES.readings(cell).values()) == {date(2027, 3, 19)}


@pytest.mark.parametrize(
    "cell", ["", "2027", "Mar 2027", "19/03", "2027-02-30", "13/13/2027", "2027-19-03", "1/2/203"]
)
def test_a_date_that_is_incomplete_or_impossible_has_no_reading(cell):
    assert DATES.readings(cell) == {}


def test_two_digit_years_lie_in_the_century_that_the_reader_names():
    assert dates_up_to(2030).readings("31/1/50") == {"day_first": date(1950, 1, 31)}
    assert dates_up_to(2079).readings("31/1/50") == {"day_first": date(2050, 1, 31)}

import math
from datetime import date

import pytest

from desksim import InputError, InputWarning
from desksim.readers.market_data.curves import read_curve, read_fixings
from desksim.readers.options import FileOptions
from tests import rates


@pytest.fixture
def curve(tmp_path):
    def read(text, index=None, today=None):
        (tmp_path / "curve.csv").write_text(text)
        return read_curve(tmp_path / "curve.csv", FileOptions(), index=index, today=today)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "tenor,par_rate\n6M,0.04125\n10Y,-0.0019\n",
        "Term;Swap Rate\n6 months;4,125 %\n10 yr;-0,19 %\n",
        "Tenor,Rate (%)\n6m,4.125\n10y,(0.19)\n",
        "tenor,ESTR,SOFR\n6M,1bp,412.5bp\n10Y,1bp,-19bp\n",
    ],
)
def test_par_rates_are_read_in_any_unit(curve, text):
    assert curve(text, "SOFR") == {"par_rates": {"6M": 0.04125, "10Y": -0.0019}}


def test_one_index_is_taken_from_a_file_of_several():
    found = read_curve(rates.DATA / "pillars.csv", FileOptions(), index="ESTR", today=None)
    assert found["par_rates"] == pytest.approx(rates.quoted("ESTR")["par_rates"])
    fixings = read_fixings(rates.DATA / "fixings.csv", FileOptions(), index="EURIBOR 6M")
    assert fixings == {date(2020, 12, 14): -0.00519}


def test_discount_factors_by_date_become_zero_rates(curve):
    found = curve("date,DF\n2025-01-01,1\n2027-01-01,0.9\n", today=date(2025, 1, 1))
    assert found == {"zero_rates": {"730D": pytest.approx(-math.log(0.9) / 2)}}


def test_a_central_banks_download_is_read_in_percent_without_its_holidays(tmp_path):
    (path := tmp_path / "f.csv").write_text(
        "observation_date,SOFR\n2025-05-23,4.26\n2025-05-26,.\n"
    )
    with pytest.warns(InputWarning, match="read in percent"):
        assert read_fixings(path, FileOptions(), index="SOFR") == {date(2025, 5, 23): 0.0426}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,rate\n1Y,0.03\n", "may hold par rates or zero rates"),
        ("tenor,zero\n1Y,0.03\n1Y,0.04\n", "row 3.*but row 2 has 0.03"),
        ("tenor,zero\nsoon,0.03\n", "row 2, column 'tenor': cannot be 'soon'"),
        ("tenor,zero\n1Y,\n", "row 2, column 'zero': is empty"),
        ("curve,tenor,zero\nA,1Y,0.03\nB,1Y,0.04\n", "needs the curve's index"),
    ],
)
def test_an_unclear_curve_is_refused_by_its_place(curve, text, message):
    with pytest.raises(InputError, match=message):
        curve(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,zero\nn/a,0.03\n", "Give a tenor such as 6M"),
        ("tenor;zero\n1,095 days;0,03\n", "cannot be '1,095 days'. Give a tenor"),
        ("tenor;zero\n1.095D;0,03\n", "cannot be '1.095D'. Give a tenor"),
        ("tenor,discount factor\n1Y,n/a\n", "Give a discount factor"),
    ],
)
def test_the_remedy_for_a_bad_cell_names_what_its_column_holds(curve, text, message):
    with pytest.raises(InputError, match=message):
        curve(text, today=date(2025, 1, 1))

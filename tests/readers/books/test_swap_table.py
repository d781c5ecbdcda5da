from datetime import date

import numpy as np
import pandas as pd
import pytest

import desksim
from desksim import InputError, InputWarning
from desksim.instruments.swap import Swap
from tests.rates import swap

HEADER = "side,notional,fixed_rate,maturity,counterparty"
DATED = Swap(
    **swap(side="receiver", fixed_rate=0.03875, start=date(2025, 6, 13), maturity=date(2035, 6, 13))
)


@pytest.fixture
def load(tmp_path):
    def read(text, **files):
        (tmp_path / "book.csv").write_text(text, encoding="utf-8")
        return desksim.load_book(tmp_path / "book.csv", files=files)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "side,notional,fixed_rate,start,maturity,counterparty\n"
        "receiver,10000000,0.03875,2025-06-13,2035-06-13,Client",
        "Product,Pay/Rec,Nominal,Coupon,Effective Date,End Date,Cpty\n"
        'IRS,Rec Fixed,"$10,000,000",3.875%,13-Jun-2025,13-Jun-2035,Client',
        "Type;Notional;Fixed Rate (%);Start;Maturity;Client\n"
        "Receiver swap;10m;3,875;13.06.2025;13.06.2035;Client",
    ],
)
def test_a_swap_is_read_under_the_usual_headers_and_units(load, text):
    assert load(text) == (DATED,)


def test_a_frame_and_a_workbook_give_the_same_swaps(tmp_path):
    frame = pd.DataFrame([DATED.to_table()])
    frame.to_excel(tmp_path / "book.xlsx", index=False)
    assert desksim.load_book(frame) == desksim.load_book(tmp_path / "book.xlsx") == (DATED,)


@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_a_frames_cell_may_hold_an_amount_for_each_period(container):
    lists = {"notional": (3_000_000, 1.234), "fixed_rate": (0.031, 0.03125), "spread": (0.0, 1e-5)}
    row = swap(maturity=2) | {key: container(each) for key, each in lists.items()}
    assert desksim.load_book(pd.DataFrame([row])) == (Swap(**swap(maturity=2) | lists),)


def test_conventions_lists_and_tenors_are_read(load):
    (found,) = load(
        f"{HEADER},Index,Float Freq,Spread (bp),Fixed Basis,Calendar,EOM,start\n"
        "P,3m|2m|1m,par,3 years,Client,Euribor,Quarterly,25,Act/365,TARGET+London,Y,spot"
    )
    expected = swap(notional=[3e6, 2e6, 1e6], fixed_rate="par", maturity="3Y", spread=0.0025)
    expected |= {"index": "EURIBOR 3M", "floating_frequency": "3M", "fixed_day_count": "ACT/365F"}
    assert found == Swap(**expected, calendar="TARGET+UK", end_of_month=True)


def test_options_and_swaps_may_share_a_table(load):
    option, found = load(
        f"type,underlying,strike,quantity,{HEADER}\n"
        "swap,,,,pay,1e7,3%,10,Client\ncall,ACME,95,100,sell,,,1,Client"
    )
    assert (option.quantity, found) == (-100, Swap(**swap()))


@pytest.mark.parametrize(
    ("more", "row", "message"),
    [
        ("", "buy,1e7,3%,10,Client", "column 'side': cannot be 'buy'. Give pay or receive"),
        ("", "pay,-1e7,3%,10,Client", "row 2, column 'notional': cannot be"),
        ("", "pay,1e7,,10,Client", "column 'fixed_rate': is empty"),
        ("", ",1e7,3%,10,Client", "column 'side': is missing"),
        (",index", "pay,1e7,3%,10,Client,TIBOR", "column 'index': cannot be 'TIBOR'"),
        (",type", "pay,1e7,3%,10,Client,Swaption", "has 'Swaption' under 'type'"),
        (",Floor", "pay,1e7,3%,10,Client,1%", "has '1%' under 'Floor'"),
        (",Floor", "pay,1e7,3%,10,Client,0", "has '0' under 'Floor'"),
        (",Day count", "pay,1e7,3%,10,Client,30/360", "does not say which leg"),
        (",ccy", "pay,1e7,3%,10,Client,USD\npay,1e7,3%,10,Client,EUR", "is in 'EUR'"),
    ],
)
@pytest.mark.filterwarnings("ignore::desksim.InputWarning")
def test_what_would_be_misvalued_is_refused_by_row(load, more, row, message):
    with pytest.raises(InputError, match=message):
        load(f"{HEADER}{more}\n{row}")


def test_a_missing_column_is_named_in_a_swaps_own_words(load):
    with pytest.raises(InputError, match="has no column 'fixed_rate'"):
        load("side,notional,maturity,counterparty\npay,1e7,10,Client")


def test_other_products_can_be_left_out(load):
    text = f"{HEADER},type\npay,1e7,3%,10,Client,swap\n,1e7,n/a,10,Client,cap"
    with pytest.warns(InputWarning, match="left out each trade that has 'cap'"):
        assert load(text, skip_unsupported=True) == (Swap(**swap()),)

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from desksim.instruments import BookedTrade, Catalogue, Contract, Csa, NettingSet
from desksim.instruments.catalogue import Booking


def netting_set(*deals):
    booked = (
        BookedTrade(kind, Contract(kind, "ACME", 95, step), size) for kind, step, size in deals
    )
    return NettingSet("Client", "Client", tuple(booked))


@pytest.mark.parametrize(
    ("kind", "paid"), [("call", [0, 0, 15]), ("put", [15, 0, 0]), ("forward", [-15, 0, 15])]
)
def test_only_an_option_lets_its_holder_walk_away(kind, paid):
    assert_array_equal(Contract(kind, "ACME", 95, 1).payoff(np.array([80.0, 95, 110])), paid)


@pytest.mark.parametrize(
    ("deals", "asset", "liability"),
    [
        ([("call", 4, 100), ("put", 2, 5)], True, False),
        ([("call", 4, -100), ("put", 2, -5)], False, True),
        ([("call", 4, 100), ("put", 2, -5)], False, False),
        ([("forward", 4, 100)], False, False),
        ([("forward", 4, -100)], False, False),
    ],
)
def test_only_options_on_one_side_keep_a_netting_set_on_one_side(deals, asset, liability):
    found = netting_set(*deals)
    assert (found.is_always_asset, found.is_always_liability) == (asset, liability)


def test_a_netting_set_lasts_until_its_last_deal_and_describes_itself():
    assert netting_set(("call", 7, 1), ("put", 2, 1)).last_step == 7
    assert netting_set(("put", 2, -1500)).description == "short 1,500 ACME puts at 95"


def test_cva_kept_as_cash_is_in_the_price_and_not_in_the_mark():
    calls = netting_set(("call", 4, 100))
    (part,) = calls.parts
    as_cash = Booking(name="CVA", netting_sets=[calls], is_marked=False, shares={})
    catalogue = Catalogue.of([calls], {}, [as_cash])
    assert catalogue.charged_legs[part.contract] == {calls.value: 1, calls.cva: -1}
    assert catalogue.legs_of(part.contract) == catalogue.legs_of(part.cleared) == {calls.value: 1}
    assert catalogue.legs_of("ACME") == {"ACME": 1}


def test_a_call_for_collateral_is_made_from_the_minimum_transfer_upwards():
    value, so_far = np.array([150.0, 349, 350, -500, 0]), np.array([0.0, 100, 100, 100, 49])
    promised = Csa(threshold=200, minimum_transfer=50).promised(value, so_far)
    assert_array_equal(promised, [0, 100, 150, -300, 49])

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from desksim import RunError
from desksim.instruments import BookedTrade, Catalogue, Contract, NettingSet, Role
from desksim.instruments.catalogue import Booking
from desksim.ledger import Entry, Event, Ledger, Transfer, events

NETTING_SET = NettingSet(
    "Client", "Client", (BookedTrade("T1", Contract("call", "ACME", 95, 4), 100),)
)
(PART,) = NETTING_SET.parts


@pytest.fixture
def ledger():
    catalogue = Catalogue.of(
        [NETTING_SET],
        {"ACME": Role.STOCK},
        [Booking(name="CVA", netting_sets=[NETTING_SET], is_marked=True, shares={})],
    )
    return Ledger(3, ["Desk"], catalogue)


def entry(*transfers, paths=None):
    listed = tuple(Transfer(*parties, np.array(amount, float)) for *parties, amount in transfers)
    where = None if paths is None else np.array(paths)
    return Entry(0, 7, -1, "trade", "Desk", "ACME", where, listed)


def test_a_transfer_takes_from_the_sender_what_it_gives_the_receiver(ledger):
    ledger.post(entry(("Venue", "Desk", "ACME", [1, -2, 0]), ("Desk", "Venue", "cash", [9, -8, 0])))
    assert_array_equal(ledger.balance("Desk", "ACME"), [1, -2, 0])
    assert_array_equal(ledger.balance("Venue", "ACME"), [-1, 2, 0])
    assert_array_equal(ledger.wealth("Desk"), [-9, 8, 0])
    assert_array_equal(ledger.balance("Venue", "cash"), [9, -8, 0])


def test_an_event_on_some_paths_leaves_the_others_alone(ledger):
    ledger.post(entry(("Venue", "Desk", "cash", [5, 7]), paths=[0, 2]))
    assert_array_equal(ledger.wealth("Desk"), [5, 0, 7])


@pytest.mark.parametrize("amount", [[1, np.nan, 1], [np.inf, 1, 1], [1, 1, -np.inf], [1, 1]])
def test_an_amount_that_is_not_finite_on_every_path_is_refused_with_nothing_posted(ledger, amount):
    transfers = ("Client", "Desk", PART.contract, [1, 1, 1]), ("Desk", "Client", "cash", amount)
    with pytest.raises(RunError, match=r"Step 7: the trade of ACME .* no finite amount of cash"):
        ledger.post(entry(*transfers))
    for party in ("Desk", "Client"):
        assert not any(units.any() for units in ledger.holdings(party).values())
    assert not ledger.positions("Desk", [NETTING_SET.value])


def test_protection_cancels_the_cva_of_a_risky_contract(ledger):
    ledger.post(entry(("Client", "Desk", PART.contract, [1, 1, 1])))
    assert_array_equal(ledger.positions("Desk", [NETTING_SET.cva])[NETTING_SET.cva], [-1, -1, -1])
    ledger.post(entry(("Insurer", "Desk", PART.protection, [1, 1, 1])))
    assert list(ledger.positions("Desk", [NETTING_SET.value, NETTING_SET.cva, "ACME"])) == [
        NETTING_SET.value
    ]


def test_every_type_of_event_is_registered_so_that_a_stored_log_can_hold_it():
    types = [each for each in vars(events).values() if isinstance(each, type)]
    named = {each for each in types if issubclass(each, Event) and hasattr(each, "kind")}
    assert named == set(events.EVENTS)
    assert len({(each.kind, each.line) for each in named}) == len({each.kind for each in named})

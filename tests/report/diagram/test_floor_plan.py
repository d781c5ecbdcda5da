import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desksim.ledger.parties import Roster
from desksim.report import diagram
from desksim.report.diagram.palette import COLOURS
from tests.event_tables import (
    CLEARING,
    EXCHANGE,
    TRADING,
    TREASURY,
    XVA,
    draw,
    large_book,
    row,
    table,
    two_desks,
)
from tests.pictures import arrows, overlaps

LETTERS = st.sampled_from([*"aeinrstWM@%1 ,", *'"<>\\&:éÅЩ'])
names = st.one_of(
    st.text(LETTERS, min_size=1, max_size=12),
    st.text(LETTERS, min_size=60, max_size=120),
    st.sampled_from(["W" * 120, "Landesbank für Rückversicherung und Außenhandel " * 2]),
).filter(str.strip)


@st.composite
def event_tables(draw):
    """Any flows between any parties, with the roster that says who is who."""
    called = draw(st.lists(names, min_size=9, max_size=9, unique_by=lambda n: n.replace(" ", "")))
    trading, further = called[: draw(st.integers(1, 4))], called[4 : draw(st.integers(4, 5))]
    roster = Roster(tuple(trading), draw(st.sampled_from([XVA, None])), tuple(further))
    desks, clients = roster.desks, called[5 : draw(st.integers(6, 9))]
    parties = [*desks, TREASURY, EXCHANGE, CLEARING, *further, *clients]
    words = draw(st.lists(names, min_size=1, max_size=4))
    rows = []
    for _ in range(draw(st.integers(1, 30))):
        desk = draw(st.sampled_from([*desks, *desks, *parties]))
        other = draw(st.sampled_from([party for party in parties if party != desk]))
        rows.append(
            row(
                0,
                draw(st.sampled_from([*COLOURS, words[0]])),
                *draw(st.permutations([desk, other])),
                amount=draw(st.sampled_from([1, 3e-9, 0.25, 987654.32, 8.8e14, 1e24])),
                asset=draw(st.sampled_from(["cash", "cash", *words])),
                memo=draw(st.sampled_from(["", "premium", *words])),
                subject=draw(st.sampled_from(words)),
            )
        )
    return table(*rows), roster


@pytest.mark.parametrize("font", ["DejaVu Sans", "Liberation Sans"])
@pytest.mark.parametrize("events", [two_desks(), large_book()])
@pytest.mark.parametrize("at", [0, 1, "default", "all"])
def test_nothing_overlaps_whichever_font_stands_in(events, at, font):
    assert overlaps(draw(events, at=at).dot.replace("Helvetica", f'"{font}"')) == []


@settings(max_examples=25)
@given(event_tables(), names)
def test_nothing_overlaps_whatever_the_desks_flows_and_names(flows, title):
    dot = diagram.draw(*flows, at="all", title=title).dot
    assert overlaps(dot) == []
    assert [arrow for arrow in arrows(dot) if arrow.tail == arrow.head] == []


def test_the_count_sees_labels_that_outgrow_their_room():
    dot = draw(two_desks(), at="default").dot
    found = overlaps(re.sub(r"fontsize=1[24]\b", "fontsize=30", dot))
    assert ("recovery 900.00", "_draw_ of recovery 900.00") in found
    assert ("Client CVA protection", "recovery 900.00") in found
    assert ("Clearing house", "its box") in found


def test_a_counterparty_of_both_desks_is_drawn_beside_each():
    dot = draw(large_book(1, 1), at="all").dot
    partners = {arrow.head for arrow in arrows(dot) if arrow.tail == "Client 1 (counterparty)"}
    assert partners == {TRADING, XVA}
    assert "drawn beside each" in dot
    assert "drawn beside each" not in draw(two_desks(), at="all").dot


def test_a_transfer_that_passes_no_desk_is_drawn_too():
    (arrow,) = arrows(draw(table(row(0, "trade", "Client", EXCHANGE, 5)), at=0).dot)
    assert (arrow.tail, arrow.head) == ("Client (counterparty)", EXCHANGE)


def test_each_of_four_trading_desks_has_its_arrow_to_the_xva_desk():
    desks = "A", "B", "C", "D"
    events = table(*(row(0, "trade", desk, XVA, 5, memo="CVA") for desk in desks))
    dot = diagram.draw(events, Roster(desks, XVA), at=0).dot
    assert {a.tail for a in arrows(dot) if a.head == XVA} == set(desks)
    assert overlaps(dot) == []

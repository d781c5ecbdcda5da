"""The nine figures in diagrams/, against the appendix of the paper."""

from xml.etree import ElementTree

import pytest

from diagrams.regenerate import HERE, figures
from tests.pictures import arrows, overlaps, texts

BOXES = {
    "trading": "Trading desk",
    "xva": "xVA desk",
    "trading_account": "Wealth account (Trading desk)",
    "xva_account": "Wealth account (xVA desk)",
    "treasury": "Treasury",
    "client": "Client (counterparty)",
    "exchange": "Exchange",
    "clearing": "Clearing house",
}

# A line is an arrow: `..>` for cash, `-->` for an asset, then words that its label must have.
SELLS_SHARES = """
    trading --> exchange ACME
    exchange ..> trading hedge
    trading ..> trading_account hedge
"""
BUYS_SHARES = """
    exchange --> trading ACME
    trading ..> exchange hedge
    trading_account ..> trading hedge
"""
BUYS_OPTION = """
    client --> trading calls
    trading ..> client premium 1,643.86
    trading_account ..> trading premium 1,643.86
"""
CLOSES_OUT = """
    trading --> client calls
    client ..> trading closeout
"""
EARNS_INTEREST = """
    treasury ..> trading_account interest
"""
# The paper draws every account in credit, and says in a footnote that the arrow turns round for
# one that is overdrawn. The xVA desk's is: its shares cost more than the CVA that it was paid.
XVA_PAYS_INTEREST = """
    xva_account ..> treasury interest
"""

APPENDIX = {
    "no_ccr_inception.svg": [BUYS_OPTION, SELLS_SHARES],
    "no_ccr_rebalancing.svg": [EARNS_INTEREST, SELLS_SHARES],
    "no_ccr_maturity.svg": [
        EARNS_INTEREST,
        BUYS_SHARES,
        "client ..> trading payoff",
        "trading ..> trading_account payoff",
    ],
    "single_desk_inception.svg": [
        BUYS_OPTION,
        SELLS_SHARES,
        "client ..> trading CVA 148.99",
        "trading ..> trading_account CVA 148.99",
    ],
    "single_desk_default.svg": [
        EARNS_INTEREST,
        CLOSES_OUT,
        SELLS_SHARES,
        "trading ..> trading_account closeout",
        "clearing --> trading calls",
        "trading ..> clearing premium",
        "trading_account ..> trading premium",
    ],
    "single_desk_maturity.svg": [
        EARNS_INTEREST,
        BUYS_SHARES,
        "clearing ..> trading payoff",
        "trading ..> trading_account payoff",
    ],
    "two_desks_inception.svg": [
        BUYS_OPTION,
        SELLS_SHARES,
        "client ..> trading CVA 148.99",
        "trading ..> xva CVA 148.99",
        "xva ..> xva_account CVA 148.99",
        "xva --> trading protection",
        "exchange --> xva ACME",
        "xva ..> exchange hedge",
        "xva_account ..> xva hedge",
    ],
    "two_desks_default.svg": [
        EARNS_INTEREST,
        XVA_PAYS_INTEREST,
        CLOSES_OUT,
        SELLS_SHARES,
        "trading --> xva protection",
        "trading ..> xva closeout",
        "xva ..> xva_account closeout",
        "clearing --> xva calls",
        "xva ..> clearing premium",
        "xva_account ..> xva premium",
        "xva --> trading calls",
        "xva --> exchange ACME",
        "exchange ..> xva hedge",
        "xva ..> xva_account hedge",
    ],
    "two_desks_maturity.svg": [
        EARNS_INTEREST,
        XVA_PAYS_INTEREST,
        BUYS_SHARES,
        "clearing ..> xva payoff",
        "xva ..> trading payoff",
        "trading ..> trading_account payoff",
    ],
}


@pytest.fixture(scope="module")
def drawn():
    return dict(figures())


def without_fonts(svg):
    """All of a picture that does not depend on the machine's fonts."""
    return ElementTree.fromstring(svg).attrib["data-digest"], texts(svg)


CENTRAL = [f"central_xva_{date}.svg" for date in ("inception", "default", "maturity")]


def test_the_folder_holds_the_nine_figures_and_those_of_a_central_xva_desk(drawn):
    assert {file.name for file in HERE.glob("*.svg")} == drawn.keys() == {*APPENDIX, *CENTRAL}


@pytest.mark.parametrize("name", [*APPENDIX, *CENTRAL])
def test_a_figure_is_not_stale(drawn, name):
    stored = (HERE / name).read_text(encoding="utf-8")
    assert without_fonts(stored) == without_fonts(drawn[name].svg), "run `make diagrams`"


@pytest.mark.parametrize("name", APPENDIX)
def test_a_figure_has_the_arrows_of_the_paper_and_no_others(drawn, name):
    left = arrows(drawn[name].dot)
    for line in filter(str.strip, "\n".join(APPENDIX[name]).splitlines()):
        tail, shaft, head, words = line.split(maxsplit=3)
        wanted = (BOXES[tail], BOXES[head], {"..>": "dotted", "-->": "solid"}[shaft])
        matches = [arrow for arrow in left if arrow[:3] == wanted and words in arrow.label]
        assert len(matches) == 1, line
        left.remove(matches[0])
    assert left == []


@pytest.mark.parametrize("name", [*APPENDIX, *CENTRAL])
def test_nothing_overlaps_in_a_figure(drawn, name):
    assert overlaps(drawn[name].dot) == []

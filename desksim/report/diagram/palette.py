"""A colour for each kind of event.

The colours are dark enough to be read as text on white, and stay apart under each of the three
forms of colour blindness. Every arrow also says in words what it carries.
"""

import colorsys
from collections.abc import Iterable

INK = "#1a1a1a"
FAINT_INK = "#555555"

COLOURS = {
    "trade": "#0b62b8",
    "hedge_rebalance": "#00836b",
    "transaction_cost": "#571c03",
    "interest": "#912d8c",
    "funding": "#092e5c",
    "dividend": "#7e845a",
    "settlement": "#3a3a3a",
    "coupon": "#2a601e",
    "cds_premium": "#845650",
    "cds_payout": "#fa1994",
    "margin_call": "#0728b7",
    "collateral_interest": "#708498",
    "closeout": "#a81c1c",
    "re_entry": "#b87800",
}
SPARES = ("#7004f1", "#1977fb")
"""For kinds that are not listed. They are as far from the others as those are from each other."""

NAMES = {
    "hedge_rebalance": "hedge",
    "cds_premium": "CDS premium",
    "cds_payout": "CDS payout",
    "re_entry": "re-entry",
}

GOLDEN_TURN = 0.381966
"""Hues this far apart never repeat, and fill the circle evenly."""


def name_of(kind: str) -> str:
    """A kind of event in plain words."""
    return NAMES.get(kind, kind.replace("_", " "))


def colours_of(kinds: Iterable[str]) -> dict[str, str]:
    """The colour of each kind, in the legend's order. A kind not listed here gets a spare one."""
    present = set(kinds)
    colours = {kind: colour for kind, colour in COLOURS.items() if kind in present}
    unlisted = sorted(present - colours.keys())
    colours |= zip(unlisted, SPARES, strict=False)
    for turn, kind in enumerate(unlisted[len(SPARES) :]):
        channels = colorsys.hls_to_rgb((0.2 + turn * GOLDEN_TURN) % 1, 0.27, 0.9)
        colours[kind] = "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
    return colours

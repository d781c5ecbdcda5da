"""A summary's shocks in words."""

from collections.abc import Mapping
from typing import Any

from desksim.report.numerals import counted, in_words

MOST_MOVES = 6


def what_happens(shock: Mapping[str, Any]) -> str:
    """As in "ACME falls 30% and Client defaults"."""

    def moves(size: float, per_unit: float) -> str:
        return f"{'falls' if size < 0 else 'rises'} {abs(size) * per_unit:,.6g}"

    said = [f"{stock} {moves(move, 100)}%" for stock, move in shock["spot"].items()]
    said += [f"the curve {moves(shock['rate'], 1e4)} bp"] if shock["rate"] else []
    for stock, added in shock["vol"].items():
        points = "point" if abs(added) == 0.01 else "points"
        said.append(f"{stock}'s volatility {moves(added, 100)} {points}")
    for client, multiple in shock["hazard"].items():
        said.append(f"{client}'s hazard rate is multiplied by {multiple:.6g}")
    said += [f"{client} defaults" for client in shock["default"]]
    if (hidden := len(said) - MOST_MOVES) > 1:
        said[MOST_MOVES:] = [f"{hidden:,} more moves"]
    return in_words(said) or "nothing moves"


def when(shock: Mapping[str, Any]) -> str:
    """As in "At 0.5 years"."""
    return f"At {counted(shock['time'], 'year')}"

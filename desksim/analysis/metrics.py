"""Each figure of a desk's accounts, as a signed sum of the lines of its P&L sheet.

The sheet (`pnl.py`) has these lines for a date. Positions are those of the date before.

    wealth, portfolio   w and Π at the close.  opening: their sum on the date before
    shares              the gain on shares from the move in their price
    trade_X, hedge_X    the gain on the trades with their CVA, and on options and CDS, as market
                        data X is moved to today's level while time stands still
    time, dividends     what then changes as time moves on, with what falls due
    delta, gamma, theta the Taylor terms of all but the shares
    the others          what the date's events were worth, by the line that each type names
"""

from collections import Counter
from typing import TypeAlias

from desksim.ledger.events import EVENTS
from desksim.pricing.marks import EFFECTS

Formula: TypeAlias = dict[str, int]

EVENT_LINES = {event.kind: event.line for event in EVENTS}
"""By kind of event."""
_BOOKED = tuple(dict.fromkeys(line for line in EVENT_LINES.values() if line))

TAYLOR_LINES = {"spot": ("delta", "gamma")}
"""By kind of risk factor, the lines that take its terms of the first and second order."""

LINES = (
    *("wealth", "portfolio", "opening", "shares", "time", "dividends", "delta", "gamma", "theta"),
    *(f"{book}_{effect}" for book in ("trade", "hedge") for effect in EFFECTS),
    *_BOOKED,
)


def _sum(*parts: str | Formula, less: tuple[str | Formula, ...] = ()) -> Formula:
    """Lines and formulas added up, `less` some others."""
    total = Counter[str]()
    for part in parts:
        total.update({part: 1} if isinstance(part, str) else part)
    for part in less:
        total.subtract({part: 1} if isinstance(part, str) else part)
    return {line: sign for line, sign in total.items() if sign}


_total = _sum("wealth", "portfolio")
_moved = {effect: _sum(f"trade_{effect}", f"hedge_{effect}") for effect in EFFECTS}
_moved["spot"] = _sum("shares", _moved["spot"])
_time = _sum("time", "dividends")
_delta = _sum("shares", "delta")
_pnl = _sum(*_moved.values())

ATTRIBUTION: dict[str, Formula] = {
    "time": _time,
    "delta": _delta,
    "gamma": _sum("gamma"),
    **{effect: _moved[effect] for effect in EFFECTS[1:-1]},
    **{line: _sum(line) for line in _BOOKED},
    "default": _sum(_moved["default"], "default"),
    "residual": _sum(_moved["spot"], less=(_delta, "gamma")),
}
"""These add up to the change in Π + w. The residual is no plug: it is what a full revaluation at
the new spots leaves over after delta and gamma."""

METRICS: dict[str, Formula] = {
    "wealth": _sum("wealth"),
    "portfolio": _sum("portfolio"),
    "total": _total,
    # The paper's orthogonal method: time stands still, and cash flows are left out.
    "pnl_trade": _sum(*(f"trade_{effect}" for effect in EFFECTS)),
    "pnl_hedge": _sum("shares", *(f"hedge_{effect}" for effect in EFFECTS)),
    "pnl_portfolio": _pnl,
    "pnl_unexplained": _sum(_pnl, less=(_delta, "gamma")),
    # Its risk-based method: time moves too, and theta explains it.
    "risk_based_pnl": _sum(_pnl, _time),
    "risk_based_theta": _sum("theta", "dividends"),
    "risk_based_unexplained": _sum(_pnl, "time", less=(_delta, "gamma", "theta")),
    # Its step-wise method: each effect in turn, by full revaluation.
    **{f"waterfall_{effect}": moved for effect, moved in _moved.items()},
    "waterfall_time": _time,
    **{f"attribution_{line}": formula for line, formula in ATTRIBUTION.items()},
}

GAP = _sum(_total, less=("opening", *ATTRIBUTION.values()))
"""What the attribution misses of the change in Π + w. The audit wants it to be zero."""

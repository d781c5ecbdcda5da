"""Each metric of a desk's accounts, as a signed sum of the lines of its P&L sheet.

The sheet (`pnl.py`) has these lines for a date. Positions are those of the date before.

    wealth, portfolio   w and Π at the close: the paper's (3.5) and (3.1)
    opening             their sum on the date before
    shares              the gain on shares from the move in their price
    trade_X, hedge_X    the gain on the trades with their CVA, and on options, CDS and swaps, as
                        market data X is moved to today's level while time stands still
    trade_curve, ...    the same for a shock to the curve, in a run that has one
    time, dividends     what then changes as time moves on, with what falls due
    delta, gamma, theta the Taylor terms of all but the shares
    rate_delta, _gamma  the same in the rate factor
    the others          what the date's events were worth, by the line that each type names
"""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Self, TypeAlias

from attrs import frozen

from desksim.ledger.events import EVENTS
from desksim.pricing.marks import CURVE, EFFECTS

Formula: TypeAlias = dict[str, int]
"""The sign with which each line counts."""

TAYLOR_LINES = {"spot": ("delta", "gamma"), "rate": ("rate_delta", "rate_gamma")}
"""By kind of risk factor, the lines that take its terms of the first and second order."""

_MARKED_LINES = (
    *("wealth", "portfolio", "opening", "shares", "time", "dividends", "delta", "gamma", "theta"),
    *TAYLOR_LINES["rate"],
    *(f"{book}_{effect}" for book in ("trade", "hedge") for effect in EFFECTS),
)
_CURVE_LINES = {f"{book}_rates": f"{book}_{CURVE}" for book in ("trade", "hedge")}
"""Each counts in a metric as the line of the rate factor does."""
RESERVED_LINES = frozenset(
    {*_MARKED_LINES, *_CURVE_LINES.values(), *EFFECTS, "residual"} - {"default"}
)
"""These follow from the marks, so no event can be booked to them."""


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
_greeks = _sum(_delta, "gamma", *TAYLOR_LINES["rate"])

_EXPLAINS: dict[str, Formula] = {
    "wealth": _sum("wealth"),
    "portfolio": _sum("portfolio"),
    "total": _total,
    # The paper's orthogonal method (2.2): time stands still, and cash flows are left out.
    # The first three are its (3.7), (3.8) and (3.9).
    "pnl_trade": _sum(*(f"trade_{effect}" for effect in EFFECTS)),
    "pnl_hedge": _sum("shares", *(f"hedge_{effect}" for effect in EFFECTS)),
    "pnl_portfolio": _pnl,
    # What that leaves out is in the full change in Π + w, which so stands beside it.
    "total_change": _sum(_total, less=("opening",)),
    "pnl_unexplained": _sum(_pnl, less=(_greeks,)),
    # Its risk-based method (2.1): time moves too, and theta explains it.
    "risk_based_pnl": _sum(_pnl, _time),
    "risk_based_theta": _sum("theta", "dividends"),
    "risk_based_unexplained": _sum(_pnl, "time", less=(_greeks, "theta")),
    # Its step-wise method: each effect in turn, by full revaluation.
    **{f"waterfall_{effect}": moved for effect, moved in _moved.items()},
    "waterfall_time": _time,
}


@frozen(eq=False)
class Metrics:
    """The lines and the metrics of one run. They depend on the kinds of event that it has."""

    event_lines: Mapping[str, str | None]
    """By kind of event, the line that takes its worth."""
    shocks_curve: bool = False
    """Whether the run has a shock to the curve. Only then has the attribution a line `rates`."""

    @classmethod
    def of(cls, further_events: Mapping[str, str], *, shocks_curve: bool = False) -> Self:
        """With the built-in kinds of event, and with these. A line of "" is none."""
        built_in = {event.kind: event.line for event in EVENTS}
        further = {kind: line or None for kind, line in further_events.items()}
        return cls(built_in | further, shocks_curve)

    @cached_property
    def _booked(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(line for line in self.event_lines.values() if line))

    @property
    def _curve_lines(self) -> Mapping[str, str]:
        return _CURVE_LINES if self.shocks_curve else {}

    @cached_property
    def lines(self) -> tuple[str, ...]:
        """Of each desk's sheet."""
        return *_MARKED_LINES, *self._booked, *self._curve_lines.values()

    @cached_property
    def attribution(self) -> dict[str, Formula]:
        """These add up to the change in Π + w. The residual is no plug: it is what a full
        revaluation at the new spots and rates leaves over after their deltas and gammas."""
        return {
            "time": _time,
            "delta": _delta,
            "gamma": _sum("gamma"),
            **{line: _sum(line) for line in TAYLOR_LINES["rate"]},
            **({"rates": _sum(*_CURVE_LINES.values())} if self.shocks_curve else {}),
            **{effect: _moved[effect] for effect in EFFECTS[2:-1]},
            **{line: _sum(line) for line in self._booked},
            "default": _sum(_moved["default"], "default"),
            "residual": _sum(_moved["spot"], _moved["rates"], less=(_greeks,)),
        }

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """Every metric, by its public name."""
        explains = {
            name: each
            | {curve: each[as_] for as_, curve in self._curve_lines.items() if as_ in each}
            for name, each in _EXPLAINS.items()
        }
        return explains | {f"attribution_{line}": each for line, each in self.attribution.items()}

    @cached_property
    def gap(self) -> Formula:
        """What the attribution misses of the change in Π + w. The audit wants it to be zero."""
        return _sum(_total, less=("opening", *self.attribution.values()))

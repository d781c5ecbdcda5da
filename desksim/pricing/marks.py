"""What pricing publishes on a date. Every array has one entry per path of the block."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, Protocol

import numpy as np
from attrs import evolve, field, frozen

from desksim.arrays import Amount, Floats, Indices, on
from desksim.market import Snapshot
from desksim.pricing.margin import Margin
from desksim.pricing.portfolio import ValueFunction

EFFECTS = ("spot", "vega", "other_market", "credit_spread", "default")
"""The market data, in the order in which a revaluation moves them. Time moves last."""


@frozen
class RepricingTerm:
    """A part of a value that can be repriced at another spot: weight × curve(spot / scale)."""

    weight: Amount
    curve: ValueFunction
    scale: Floats | None = None


@frozen
class Greeks:
    """Sensitivities to one stock."""

    delta: Floats
    gamma: Floats
    vega: Floats | None = None
    """Per unit of variance."""
    jump: Floats | None = None
    """Per unit of jump intensity."""
    repricing: tuple[RepricingTerm, ...] = ()
    """How the value answers a move too large for delta and gamma."""

    def times(self, factor: Amount) -> "Greeks":
        """The Greeks of a multiple."""
        return Greeks(
            factor * self.delta,
            factor * self.gamma,
            None if self.vega is None else factor * self.vega,
            None if self.jump is None else factor * self.jump,
            tuple(
                RepricingTerm(factor * each.weight, each.curve, each.scale)
                for each in self.repricing
            ),
        )

    def plus(self, other: "Greeks") -> "Greeks":
        """The Greeks of a sum."""
        return Greeks(
            self.delta + other.delta,
            self.gamma + other.gamma,
            total((self.vega, other.vega)),
            total((self.jump, other.jump)),
            self.repricing + other.repricing,
        )


@frozen
class Mark:
    """One unit of a valuation."""

    value: Floats
    """Without what it pays today."""
    due: Floats | None = None
    """What it pays its holder today."""
    theta: Floats | None = None
    greeks: Mapping[str, Greeks] = field(factory=dict)
    """By stock, for as long as something on that stock is left to expire."""
    revalued: Mapping[str, Floats] = field(factory=dict)
    """Its value on the date before, as each of `EFFECTS` in turn is moved to today's level."""
    spread_delta: Floats | None = None
    """Per unit of the counterparty's hazard rate, where that is random."""
    annuity: Floats | None = None
    """Of a CDS: what a spread of 1 is worth from today."""
    accrued: Floats | None = None
    """Of a CDS: the premium earned and not yet due."""
    memory: Any = None
    """What its valuer needs to know on the next date."""

    def with_due(self, paths: Indices | None = None) -> Floats:
        """The value before today's payment, on some paths or on all."""
        value = on(paths, self.value)
        return value if self.due is None else value + on(paths, self.due)

    def after(self, effect: str) -> Floats | None:
        """The revaluation once an effect, and all before it, have been applied."""
        for applied in EFFECTS[EFFECTS.index(effect) :: -1]:
            if applied in self.revalued:
                return self.revalued[applied]
        return None

    def times(self, today: float, before: float, growth: float = 0.0) -> "Mark":
        """A multiple that pays nothing. The factor may change with time, at `growth` a year."""
        theta = None if self.theta is None else today * self.theta
        if theta is not None and growth:
            theta += growth * self.value
        return Mark(
            today * self.value,
            theta=theta,
            greeks={stock: greeks.times(today) for stock, greeks in self.greeks.items()},
            revalued={effect: before * level for effect, level in self.revalued.items()},
        )


@frozen
class Marks:
    """All of a date's marks."""

    step: int
    valuations: Mapping[str, Mark]
    """From the first date of each to its last."""
    margins: Mapping[str, Margin] = field(factory=dict)
    """By netting set."""


@frozen
class Move:
    """The market today, and on the date before. At inception the two are the same."""

    now: Snapshot
    before: Snapshot

    @property
    def step(self) -> int:
        """Today's step."""
        return self.now.step


class Valuer(Protocol):
    """Marks one thing date after date. It is shared by all blocks, so it keeps no state."""

    @property
    def last_step(self) -> int:
        """The last date on which there is something to mark."""

    def mark(self, move: Move, last: Mark | None) -> Mark:
        """Today's mark. `last` is its own of the date before, if it had one."""


@frozen
class Sum:
    """The `Valuer` of several things together."""

    parts: tuple[Valuer, ...]

    @staticmethod
    def of(parts: Iterable[Valuer]) -> Valuer:
        """The sum, or the part itself where there is only one."""
        parts = tuple(parts)
        return parts[0] if len(parts) == 1 else Sum(parts)

    @property
    def last_step(self) -> int:
        return max(part.last_step for part in self.parts)

    def mark(self, move: Move, last: Mark | None) -> Mark:
        marks = {
            index: part.mark(move, None if last is None else last.memory[index])
            for index, part in enumerate(self.parts)
            if move.step <= part.last_step
        }
        return evolve(added(list(marks.values())), memory=marks)


def total(arrays: Iterable[Floats | None]) -> Floats | None:
    """The sum of those that are there."""
    present = [array for array in arrays if array is not None]
    return reduce(np.add, present) if present else None


def added(marks: Sequence[Mark]) -> Mark:
    """The mark of a sum."""
    greeks: dict[str, Greeks] = {}
    for mark in marks:
        for stock, own in mark.greeks.items():
            greeks[stock] = greeks[stock].plus(own) if stock in greeks else own
    effects = [effect for effect in EFFECTS if any(effect in mark.revalued for mark in marks)]
    levels = {effect: total(mark.after(effect) for mark in marks) for effect in effects}
    return Mark(
        reduce(np.add, (mark.value for mark in marks)),
        total(mark.due for mark in marks),
        total(mark.theta for mark in marks),
        greeks,
        {effect: level for effect, level in levels.items() if level is not None},
    )

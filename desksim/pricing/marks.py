"""What pricing publishes on a date. Every array has one entry per path of the block."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Protocol, TypeAlias

import numpy as np
from attrs import field, frozen

from desksim.arrays import Floats, Indices, on
from desksim.kernels.chain_rule import combination
from desksim.market import RiskFactor, Snapshot
from desksim.market.risk_factors import BANK_ACCOUNT, RATE_FACTOR
from desksim.pricing.greeks import Greeks
from desksim.pricing.margin import Margin

EFFECTS = ("spot", "rates", "vega", "other_market", "credit_spread", "default")
"""The market data, in the order in which a revaluation moves them. Time moves last."""
CURVE = "curve"
REVALUATIONS = (*EFFECTS[:2], CURVE, *EFFECTS[2:])
"""With a shock to the curve, which has a revaluation apart from that of the rate factor."""


@frozen
class Mark:
    """One unit of a valuation."""

    value: Floats
    """Without what it pays today."""
    due: Floats | None = None
    """What it pays its holder today."""
    theta: Floats | None = None
    """The change in value per year, as time passes and nothing else moves."""
    greeks: Greeks = field(factory=Greeks)
    """By the risk factors of what is left to expire."""
    revalued: Mapping[str, Floats] = field(factory=dict)
    """Its value on the date before, as each of `EFFECTS` in turn is moved to today's level."""

    def with_due(self, paths: Indices | None = None) -> Floats:
        """The value before today's payment, on some paths or on all."""
        value = on(paths, self.value)
        return value if self.due is None else value + on(paths, self.due)

    def owed(self, collateral: Floats | None, paths: Indices | None = None) -> Floats:
        """What the client would owe at a closeout, beyond the collateral that the bank holds."""
        owed = self.with_due(paths)
        return owed if collateral is None else owed - on(paths, collateral)

    def after(self, effect: str) -> Floats | None:
        """The revaluation once an effect, and all before it, have been applied."""
        for applied in EFFECTS[EFFECTS.index(effect) :: -1]:
            if applied in self.revalued:
                return self.revalued[applied]
        return None

    def times(self, today: float, before: float, growth: float = 0.0) -> "Mark":
        """A multiple that pays nothing. The factor may change with time, at `growth` a year."""
        theta = None if self.theta is None else combination(today, self.theta, growth, self.value)
        return Mark(
            today * self.value,
            theta=theta,
            greeks=self.greeks.times(today),
            revalued={effect: before * level for effect, level in self.revalued.items()},
        )


@frozen
class ClearedMark(Mark):
    """One unit of notional of a contract that is quoted as a rate: a swap or a CDS."""

    annuity: Floats = field(kw_only=True)
    """What a rate of 1 is worth from today."""


@frozen
class CdsMark(ClearedMark):
    """Bought protection."""

    accrued: Floats = field(kw_only=True)
    """The premium earned and not yet due."""


@frozen
class Marks:
    """All of a date's marks."""

    step: int
    valuations: Mapping[str, Mark]
    """From the first date of each to its last."""
    margins: Mapping[str, Margin] = field(factory=dict)
    """By netting set."""

    def level(self, factor: RiskFactor) -> Floats:
        """A risk factor that has gammas. Its level is published as a valuation, under its name."""
        return self.valuations[factor.name].value

    @property
    def numeraire(self) -> Floats | None:
        """The bank account on each path, or `None` where rates are not random."""
        return self.valuations[BANK_ACCOUNT].value if self.has_random_rates else None

    @property
    def has_random_rates(self) -> bool:
        """Whether the rate factor and the bank account are among the valuations."""
        return BANK_ACCOUNT in self.valuations and RATE_FACTOR in self.valuations


@frozen
class Move:
    """The market today, and on the date before. At inception the two are the same."""

    now: Snapshot
    before: Snapshot

    @property
    def step(self) -> int:
        """Today's step."""
        return self.now.step


Marker: TypeAlias = Callable[[Move], Mark]
"""Marks one thing along one block of paths. It is called once for each date, in their order, and
may remember what it needs of the date before."""


class Valuer(Protocol):
    """How one thing is valued. It is shared by all blocks, so it keeps no state."""

    @property
    def last_step(self) -> int:
        """The last date on which there is something to mark."""

    def start(self) -> Marker:
        """Begin a block of paths."""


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

    def start(self) -> Marker:
        parts = [(part.last_step, part.start()) for part in self.parts]
        return lambda move: added([mark(move) for last, mark in parts if move.step <= last])


def then_worthless(valuer: Valuer) -> Marker:
    """Begin a block of paths, with a marker that gives zero after the valuer's last date."""
    marker, last_step, paths = valuer.start(), valuer.last_step, 0

    def mark(move: Move) -> Mark:
        nonlocal paths
        if move.step > last_step:
            return Mark(np.zeros(paths))
        paths = len((today := marker(move)).value)
        return today

    return mark


def total(arrays: Iterable[Floats | None]) -> Floats | None:
    """The sum of those that are there."""
    present = [array for array in arrays if array is not None]
    return reduce(np.add, present) if present else None


def added(marks: Sequence[Mark]) -> Mark:
    """The mark of a sum."""
    effects = [effect for effect in EFFECTS if any(effect in mark.revalued for mark in marks)]
    levels = {effect: total(mark.after(effect) for mark in marks) for effect in effects}
    return Mark(
        reduce(np.add, (mark.value for mark in marks)),
        total(mark.due for mark in marks),
        total(mark.theta for mark in marks),
        reduce(Greeks.plus, (mark.greeks for mark in marks)),
        {effect: level for effect, level in levels.items() if level is not None},
    )

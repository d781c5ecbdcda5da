"""What a hedging policy sees, and what it answers."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Protocol, Self, runtime_checkable

import numpy as np
from attrs import field, frozen

from desksim.arrays import Amount, Floats
from desksim.kernels.elementwise import add_product
from desksim.market import RiskFactor
from desksim.models import Model
from desksim.pricing.greeks import Greeks, RepricingTerm


@frozen
class OptionGreeks:
    """The sensitivities of one listed option on one share, in the units that `Risk` has."""

    delta: Floats
    gamma: Floats
    vega: Floats | None = None
    jump: Floats | None = None
    repricing: tuple[RepricingTerm, ...] = ()

    @classmethod
    def of(cls, greeks: Greeks, stock: str) -> Self:
        """Give the sensitivities to a stock's risk factors their usual names."""
        spot = RiskFactor.spot(stock)
        return cls(
            delta=greeks.deltas[spot],
            gamma=greeks.gammas[spot],
            vega=greeks.deltas.get(RiskFactor.variance(stock)),
            jump=greeks.deltas.get(RiskFactor.jump_intensity(stock)),
            repricing=greeks.repricing.get(spot, ()),
        )


@frozen(kw_only=True)
class Risk:
    """One desk's risk to one stock on one date. Each array has an entry per path.

    `delta`, `gamma`, `vega` and `jump` are those of the desk's book, without its hedges.
    """

    desk: str
    """The name of the desk that asks."""
    stock: str
    """The stock's name, which is also its key in `held` and in a policy's answer."""
    step: int
    time: float
    interval: float
    """The years to the next date."""
    spot: Floats
    variance: Floats | None
    """Where the hedging model's variance moves."""
    model: Model
    """The model that the desk hedges by."""
    options: Mapping[str, OptionGreeks]
    """The options that can be traded today. Each has the `delta`, `gamma`, `vega` and `jump` of
    one option on one share. The last two are `None` where the hedging model has no such risk."""
    held: Mapping[str, Floats]
    """The hedges before this rebalance: the stock and those options."""
    _book: Sequence[tuple[Floats, Greeks]] = field(alias="book", repr=False)

    @cached_property
    def delta(self) -> Floats:
        """The book's delta, in shares."""
        return self._net(RiskFactor.spot(self.stock))

    @cached_property
    def gamma(self) -> Floats:
        """The change in delta per unit of spot."""
        return self._net(RiskFactor.spot(self.stock), second_order=True)

    @cached_property
    def vega(self) -> Floats:
        """Per unit of variance. Zero in a model where it does not move."""
        return self._net(RiskFactor.variance(self.stock))

    @cached_property
    def jump(self) -> Floats:
        """Per unit of jump intensity. Zero in a model without jumps."""
        return self._net(RiskFactor.jump_intensity(self.stock))

    @cached_property
    def repricing(self) -> tuple[RepricingTerm, ...]:
        """The parts of the book that can be repriced at another spot, each function once.

        It serves the built-in policies, and is no part of the public API.
        """
        merged: dict[tuple[int, int], RepricingTerm] = {}
        for units, greeks in self._book:
            for term in greeks.repricing.get(RiskFactor.spot(self.stock), ()):
                key, weight = (id(term.function), id(term.scale)), units * term.weight
                if key in merged:
                    weight += merged[key].weight
                merged[key] = RepricingTerm(weight, term.function, term.scale)
        return tuple(merged.values())

    def _net(self, factor: RiskFactor, *, second_order: bool = False) -> Floats:
        """The book's derivative by a risk factor: the sum of units × Greek."""
        held = [
            (units, greek)
            for units, greeks in self._book
            if (greek := (greeks.gammas if second_order else greeks.deltas).get(factor)) is not None
        ]
        net = np.empty_like(self.spot) if held else np.zeros_like(self.spot)
        for index, (units, each) in enumerate(held):
            add_product(net, index == 0, 1.0, units, each)
        return net


@runtime_checkable
class Policy(Protocol):
    """Risk in, target positions out. One object may serve every desk, stock and block of paths,
    so it should keep no state, and treat each path by itself."""

    def targets(self, risk: Risk) -> Mapping[str, Amount]:
        """The units to hold of the stock and of each option. What is left out is closed."""

"""Sensitivities, keyed by the risk factor that they are to."""

from collections.abc import Callable, Mapping
from typing import Self, TypeVar

from attrs import field, frozen

from desksim.arrays import Amount, Floats
from desksim.market import RiskFactor
from desksim.models import Quote
from desksim.pricing.portfolio import ValueFunction


@frozen(eq=False)
class PathFunction:
    """A value as a function of one spot that differs from path to path, because it also depends
    on other stocks, on credit or on collateral. It holds for one date and one block of paths."""

    change: Callable[[float], Floats]
    """What a jump of some log size adds to it, on each path."""
    delta: Floats
    gamma: Floats


@frozen
class RepricingTerm:
    """A part of a value that can be repriced at another spot: weight × function(spot / scale)."""

    weight: Amount
    function: ValueFunction | PathFunction
    scale: Floats | None = None


@frozen
class Greeks:
    """The derivatives of a value V. Each array has an entry per path, in currency per unit of the
    factor. A factor that V does not depend on has no entry."""

    deltas: Mapping[RiskFactor, Floats] = field(factory=dict)
    """∂V/∂x. By a spot this is the delta in shares, and by a variance it is the vega."""
    gammas: Mapping[RiskFactor, Floats] = field(factory=dict)
    """∂²V/∂x², by the factors in which the P&L explain expands V: the spots."""
    repricing: Mapping[RiskFactor, tuple[RepricingTerm, ...]] = field(factory=dict)
    """How V answers a jump in a spot, which is too large for delta and gamma."""

    @classmethod
    def of_quote(cls, stock: str, quote: Quote, function: ValueFunction) -> Self:
        """Those of a value function of one stock, from its quote."""
        spot = RiskFactor.spot(stock)
        deltas = {spot: quote.delta}
        if quote.vega is not None:
            deltas[RiskFactor.variance(stock)] = quote.vega
        if quote.jump is not None:
            deltas[RiskFactor.jump_intensity(stock)] = quote.jump
        return cls(deltas, {spot: quote.gamma}, {spot: (RepricingTerm(1.0, function),)})

    def times(self, weight: Amount) -> "Greeks":
        """The Greeks of a multiple."""
        return Greeks(
            {factor: weight * delta for factor, delta in self.deltas.items()},
            {factor: weight * gamma for factor, gamma in self.gammas.items()},
            {
                factor: tuple(RepricingTerm(weight * t.weight, t.function, t.scale) for t in terms)
                for factor, terms in self.repricing.items()
            },
        )

    def plus(self, other: "Greeks") -> "Greeks":
        """The Greeks of a sum."""
        return Greeks(
            _merged(self.deltas, other.deltas),
            _merged(self.gammas, other.gammas),
            _merged(self.repricing, other.repricing),
        )


Summand = TypeVar("Summand", Floats, tuple[RepricingTerm, ...])


def _merged(
    first: Mapping[RiskFactor, Summand], second: Mapping[RiskFactor, Summand]
) -> dict[RiskFactor, Summand]:
    merged = dict(first)
    for factor, more in second.items():
        merged[factor] = merged[factor] + more if factor in merged else more
    return merged

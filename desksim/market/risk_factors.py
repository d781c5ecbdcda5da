"""The market's sources of risk, by which every sensitivity is keyed."""

from typing import Literal, NamedTuple, Self, TypeAlias

Kind: TypeAlias = Literal["spot", "variance", "jump_intensity", "hazard"]


class RiskFactor(NamedTuple):
    """One number of the market that a value can depend on."""

    kind: Kind
    name: str
    """The stock or the counterparty that it belongs to."""

    @classmethod
    def spot(cls, stock: str) -> Self:
        """A stock's price."""
        return cls("spot", stock)

    @classmethod
    def variance(cls, stock: str) -> Self:
        """A stock's instantaneous variance per year, in a model where it moves."""
        return cls("variance", stock)

    @classmethod
    def jump_intensity(cls, stock: str) -> Self:
        """A stock's expected jumps per year. It never moves, but the paper hedges against it."""
        return cls("jump_intensity", stock)

    @classmethod
    def hazard(cls, counterparty: str) -> Self:
        """The random part of a counterparty's hazard rate, per year."""
        return cls("hazard", counterparty)

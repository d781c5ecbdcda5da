"""The market's sources of risk, by which every sensitivity is keyed."""

from typing import Literal, NamedTuple, Self, TypeAlias

Kind: TypeAlias = Literal["spot", "variance", "jump_intensity", "hazard", "rate"]

RATE = "rate"
"""The interest rate's name, where it stands beside stocks in a table of correlations."""
RATE_FACTOR, BANK_ACCOUNT = "rate factor", "bank account"
"""The names under which random rates publish their factor and the numeraire among the marks."""


class RiskFactor(NamedTuple):
    """One number of the market that a value can depend on."""

    kind: Kind
    name: str
    """The stock, the counterparty or the curve that it belongs to."""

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

    @classmethod
    def rate(cls) -> Self:
        """The short rate less its forward at inception, per year. It moves the whole curve."""
        return cls("rate", RATE_FACTOR)

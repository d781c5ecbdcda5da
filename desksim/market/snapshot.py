"""The state of the market on one date, over a block of paths."""

from collections.abc import Mapping

from attrs import frozen

from desksim.arrays import Amount, Floats, Indices
from desksim.market.rates import RateState
from desksim.market.risk_factors import RiskFactor


@frozen
class StockState:
    """All that the price of an option on one stock depends on."""

    spot: Floats
    log_spot: Floats
    variance: Floats | None = None
    """In a model whose variance moves."""

    def on(self, paths: Indices | slice) -> "StockState":
        """The state on some of the paths."""
        variance = None if self.variance is None else self.variance[paths]
        return StockState(self.spot[paths], self.log_spot[paths], variance)


@frozen
class CreditState:
    """Whether a counterparty still stands."""

    alive: Floats
    """1 on the paths where it has not defaulted by this date, and 0 on the others."""
    defaulted: Indices
    """The paths on which it defaulted since the date before."""
    factor: Floats | None = None
    """The random part of its hazard rate, where it has one. It goes on moving after a default."""


@frozen
class Snapshot:
    """The market on one date."""

    step: int
    stocks: Mapping[str, StockState]
    credit: Mapping[str, CreditState]
    """Of the counterparties that can default."""
    rates: RateState
    unshocked: "Snapshot | None" = None
    """On the date of a shock, the market with its spots and defaults, but with the curve, the
    variances and the hazard rates as they would have been."""

    @property
    def numeraire(self) -> Amount:
        """The bank account: one unit of cash at inception, with its interest since."""
        return self.rates.numeraire

    def discount(self, maturity: float) -> Amount:
        """P(t, T): today's value of one unit of cash paid at a time, in years from inception."""
        return self.rates.discount(maturity)

    def level(self, factor: RiskFactor) -> Floats | None:
        """A risk factor on each path, or `None` for one that does not move."""
        match factor.kind:
            case "spot":
                return self.stocks[factor.name].spot
            case "variance":
                return self.stocks[factor.name].variance
            case "hazard":
                return self.credit[factor.name].factor
            case "rate":
                return self.rates.factor if self.rates.is_random else None
            case "jump_intensity":
                return None

"""What the desks hedge with, beside stock: listed options, CDS and cleared swaps."""

from collections.abc import Iterator
from datetime import date

from attrs import frozen

from desksim.instruments.contracts import LONGEST_MATURITY, SHORTEST_MATURITY, expiry, strike_price
from desksim.instruments.legs import Legs
from desksim.parameters import Parameters, Problem, choice, name, number, parameter


@frozen(kw_only=True)
class HedgeOption(Parameters):
    """An option that the desks may trade, as the user writes it down.

    It has a `strike` and a `maturity`, or a `moneyness` and a `tenor` and is then replaced as
    it expires.
    """

    type: str = parameter(choice(("call", "put")))
    underlying: str = parameter(name)
    strike: float | None = parameter(strike_price, None)
    maturity: float | date | None = parameter(expiry, None)
    moneyness: float | None = parameter(number(1e-3, 1e3, like=0.9), None, percent_from=10)
    """The strike over the spot on the day it is listed."""
    tenor: float | None = parameter(number(SHORTEST_MATURITY, LONGEST_MATURITY, like=0.25), None)

    def checks(self) -> list[Iterator[Problem]]:
        return [self._is_fixed_or_rolled()]

    def _is_fixed_or_rolled(self) -> Iterator[Problem]:
        fixed = [self.strike is not None, self.maturity is not None]
        rolled = [self.moneyness is not None, self.tenor is not None]
        if not (all(fixed) and not any(rolled)) and not (all(rolled) and not any(fixed)):
            yield "", "is not clear. Give strike and maturity, or else moneyness and tenor."


@frozen
class Listing:
    """An option on one share that the exchange trades from one date until it expires."""

    asset: str
    type: str
    underlying: str
    strike: float
    """Of a rolled option, the strike if the stock has not moved by the day it is listed."""
    first_step: int
    maturity: float
    """A date of the run, or a time after its end."""
    rolled: bool
    """Whether its strike follows the spot on its first step, and so differs by path."""
    model: str = "market"
    """The hedging model of the desks that trade it, which gives its Greeks."""


@frozen
class Cds:
    """Protection on one unit of notional, running from inception."""

    counterparty: str
    coupon_steps: tuple[int, ...]
    """The last is its maturity."""
    accrual: float = 1.0
    """The years of premium that accrue in a year: 365 / 360 on Actual/360."""

    @property
    def asset(self) -> str:
        """Its name in the ledger."""
        return f"{self.counterparty} CDS"

    @property
    def last_step(self) -> int:
        """The step on which it matures."""
        return self.coupon_steps[-1]


@frozen
class ClearedSwap:
    """A rung of a ladder: a payer swap on one unit of notional, at the par rate of inception."""

    asset: str
    """Its name in the ledger."""
    legs: Legs
    last_step: int
    """The step that pays its last coupon. If it outlives the run, one past the run's last."""

    def is_running(self, time: float) -> bool:
        """Whether its last period has yet to end, so that it still has a risk to rates."""
        return self.legs.end > time + SHORTEST_MATURITY

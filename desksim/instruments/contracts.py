"""The bank's trades with its clients."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.parameters import (
    Parameters,
    Problem,
    choice,
    day,
    either,
    name,
    number,
    parameter,
)

MOST_TRADES = 100_000
LONGEST_MATURITY = 100.0
SHORTEST_MATURITY = 1e-6

strike_price = number(1e-8, 1e12, like=95)
expiry = either(
    number(SHORTEST_MATURITY, LONGEST_MATURITY, like=1),
    day,
    wanted=f"a time to come, in years up to {LONGEST_MATURITY:g} or as a date like 2027-03-19",
)


@frozen(kw_only=True)
class Trade(Parameters):
    """A European, cash-settled trade with a client, as the user writes it down."""

    type: str = parameter(choice(("call", "put", "forward")))
    underlying: str = parameter(name)
    strike: float = parameter(strike_price)
    maturity: float | date = parameter(expiry)
    """In years, or a date where the scenario has a `valuation_date`."""
    quantity: float = parameter(number(-1e12, 1e12, like=100))
    """In shares: positive when the bank buys."""
    counterparty: str = parameter(name)
    id: str | None = parameter(name, None)
    netting_set: str | None = parameter(name, None)
    """By default a counterparty has one netting set, under its own name."""
    desk: str | None = parameter(name, None)
    """The trading desk that books it. It is not needed where the bank has only one."""

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_size()]

    def _has_size(self) -> Iterator[Problem]:
        if self.quantity == 0:
            yield "quantity", "is zero. Give the number of shares, or remove the trade."


@frozen
class Contract:
    """What a call, put or forward on one share pays, and on which date of the run."""

    type: str
    underlying: str
    strike: float
    expiry: int
    """The step on which it settles."""

    @property
    def sign(self) -> float:
        """1 where the payoff rises with the stock, -1 where it falls."""
        return -1.0 if self.type == "put" else 1.0

    @property
    def is_option(self) -> bool:
        """Whether the holder can walk away."""
        return self.type != "forward"

    def payoff(self, spot: Floats) -> Floats:
        """Cash to the holder at expiry."""
        gain = self.strike - spot if self.type == "put" else spot - self.strike
        return np.maximum(gain, 0.0) if self.is_option else gain


@frozen
class BookedTrade:
    """A trade as it is booked: so many of one contract."""

    id: str
    contract: Contract
    quantity: float
    """Positive when the bank is long."""
    desk: str = ""
    """The trading desk that holds it."""

    @property
    def last_step(self) -> int:
        """The step on which it settles."""
        return self.contract.expiry

    @property
    def description(self) -> str:
        """A few words for a journal or a diagram."""
        terms, size = self.contract, f"{'short ' * (self.quantity < 0)}{abs(self.quantity):,.10g}"
        return f"{size} {terms.underlying} {terms.type}s at {terms.strike:.10g}"


def by_expiry(trades: Iterable[BookedTrade]) -> dict[int, list[BookedTrade]]:
    """Trades by the step on which they settle."""
    by_step: dict[int, list[BookedTrade]] = {}
    for trade in trades:
        by_step.setdefault(trade.contract.expiry, []).append(trade)
    return by_step

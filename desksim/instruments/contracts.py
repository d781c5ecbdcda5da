"""The bank's trades with its clients, and the netting sets that hold them."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments.csa import Csa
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
    """What a call, put or forward on one share pays, and on which date of the calendar."""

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


def by_expiry(trades: Iterable[BookedTrade]) -> dict[int, list[BookedTrade]]:
    """Deals by the step on which they settle."""
    by_step: dict[int, list[BookedTrade]] = {}
    for trade in trades:
        by_step.setdefault(trade.contract.expiry, []).append(trade)
    return by_step


@frozen(eq=False)
class NettingSet:
    """The deals with one counterparty that are closed out as one.

    They are alike on every path and a default moves them all at once, so the ledger holds one
    unit of the whole set and not a position in each deal.
    """

    name: str
    counterparty: str
    trades: tuple[BookedTrade, ...]
    csa: Csa | None = None

    @cached_property
    def description(self) -> str:
        """A few words for a journal or a diagram."""
        if len(self.trades) > 1:
            return f"{len(self.trades):,} trades"
        terms, quantity = self.trades[0].contract, self.trades[0].quantity
        size = f"{'short ' * (quantity < 0)}{abs(quantity):,.10g}"
        return f"{size} {terms.underlying} {terms.type}s at {terms.strike:.10g}"

    @cached_property
    def expiring(self) -> dict[int, list[BookedTrade]]:
        """The deals by the step on which they settle."""
        return by_expiry(self.trades)

    @cached_property
    def last_step(self) -> int:
        """The step on which the last deal settles."""
        return max(self.expiring)

    @cached_property
    def by_stock(self) -> dict[str, list[BookedTrade]]:
        """The deals by their underlying."""
        by_stock: dict[str, list[BookedTrade]] = {}
        for trade in self.trades:
            by_stock.setdefault(trade.contract.underlying, []).append(trade)
        return by_stock

    @property
    def is_always_asset(self) -> bool:
        """Whether the bank can never owe on it: bought options only."""
        return all(trade.contract.is_option and trade.quantity > 0 for trade in self.trades)

    @property
    def is_always_liability(self) -> bool:
        """Whether the bank can never be owed on it: sold options only."""
        return all(trade.contract.is_option and trade.quantity < 0 for trade in self.trades)

    # The assets that stand for the set in the ledger.

    @cached_property
    def contract(self) -> str:
        """The deals, facing the counterparty."""
        return f"{self.name} trades"

    @cached_property
    def cleared(self) -> str:
        """The same deals after a default, facing the clearing house."""
        return f"{self.name} trades (cleared)"

    @cached_property
    def internal(self) -> str:
        """The same deals after a default, written by the xVA desk to the trading desk."""
        return f"{self.name} trades (internal)"

    @cached_property
    def protection(self) -> str:
        """The xVA desk's promise to make the trading desk whole at a default."""
        return f"{self.name} CVA protection"

    @cached_property
    def collateral(self) -> str:
        """A claim to cash collateral, worth 1. The side that holds the cash is short of it."""
        return f"{self.name} collateral"

    # The valuations from which those assets are marked.

    @cached_property
    def value(self) -> str:
        """The risk-free value of the deals."""
        return f"{self.name} value"

    @cached_property
    def cva(self) -> str:
        """The expected loss from the counterparty's default, as a positive amount."""
        return f"{self.name} CVA"

"""Netting sets, each trading desk's part of one, and their names in the ledger.

The trades of a netting set are alike on every path, and a default moves them all at once. So the
ledger holds one unit of each desk's whole part, and not a position in each trade.
"""

import math
from functools import cached_property

from attrs import frozen

from desksim.instruments.contracts import BookedTrade, by_expiry
from desksim.instruments.csa import Csa
from desksim.instruments.legs import BookedSwap

CVA, FVA = ADJUSTMENTS = "CVA", "FVA"
"""The adjustments that can be booked."""


@frozen(eq=False)
class ClientTrades:
    """Some trades with one counterparty."""

    name: str
    counterparty: str
    trades: tuple[BookedTrade | BookedSwap, ...]

    @cached_property
    def description(self) -> str:
        """A few words for a journal or a diagram."""
        return f"{len(self.trades):,} trades" if self.trades[1:] else self.trades[0].description

    @cached_property
    def swaps(self) -> tuple[BookedSwap, ...]:
        """Those of the trades that are swaps."""
        return tuple(trade for trade in self.trades if isinstance(trade, BookedSwap))

    @cached_property
    def stock_trades(self) -> tuple[BookedTrade, ...]:
        """The options and forwards."""
        return tuple(trade for trade in self.trades if isinstance(trade, BookedTrade))

    @cached_property
    def expiring(self) -> dict[int, list[BookedTrade]]:
        """The stock trades by the step on which they settle."""
        return by_expiry(self.stock_trades)

    @cached_property
    def last_step(self) -> int:
        """The step on which the last payment is made."""
        return max(trade.last_step for trade in self.trades)

    @cached_property
    def by_stock(self) -> dict[str, list[BookedTrade]]:
        """The stock trades by their underlying."""
        by_stock: dict[str, list[BookedTrade]] = {}
        for trade in self.stock_trades:
            by_stock.setdefault(trade.contract.underlying, []).append(trade)
        return by_stock

    @cached_property
    def value(self) -> str:
        """The name of the valuation that is their risk-free value."""
        return f"{self.name} value"


@frozen(eq=False)
class SubPortfolio(ClientTrades):
    """One trading desk's trades in a netting set. Each property names an asset of the ledger."""

    desk: str
    netting_set: str

    @cached_property
    def contract(self) -> str:
        """The trades, facing the counterparty."""
        return f"{self.name} trades"

    @cached_property
    def cleared(self) -> str:
        """The same trades after a default, facing the clearing house."""
        return f"{self.name} trades (cleared)"

    @cached_property
    def internal(self) -> str:
        """The same trades after a default, written by the xVA desk to the trading desk."""
        return f"{self.name} trades (internal)"

    @cached_property
    def protection(self) -> str:
        """The xVA desk's promise to make the trading desk whole at a default."""
        return f"{self.name} CVA protection"

    @cached_property
    def funding(self) -> str:
        """The xVA desk's promise to bear the funding of the trades."""
        return f"{self.name} FVA cover"

    def cover(self, adjustment: str) -> str:
        """What the xVA desk gives for "CVA" or for "FVA"."""
        return self.protection if adjustment == CVA else self.funding


@frozen(eq=False)
class NettingSet(ClientTrades):
    """The trades with one counterparty that are closed out as one."""

    csa: Csa | None = None
    risk_bearer: str = ""
    """The desk that bears its default and holds its collateral: the xVA desk, if there is one."""
    last_return: int = 0
    """The step on which the call made at its last payment settles, where it has collateral."""

    @cached_property
    def last_payment(self) -> int:
        """The step on which its last trade settles."""
        return max(part.last_step for part in self.parts)

    @cached_property
    def last_step(self) -> int:
        """Its last date. Collateral that the bank has posted is at risk until it is back."""
        return max(self.last_payment, self.last_return)

    @cached_property
    def parts(self) -> tuple[SubPortfolio, ...]:
        """One for each trading desk with trades in it. An only part goes by the set's own name."""
        by_desk: dict[str, list[BookedTrade | BookedSwap]] = {}
        for trade in self.trades:
            by_desk.setdefault(trade.desk, []).append(trade)
        return tuple(
            SubPortfolio(
                f"{self.name} ({desk})" if len(by_desk) > 1 else self.name,
                self.counterparty,
                tuple(trades),
                desk,
                self.name,
            )
            for desk, trades in by_desk.items()
        )

    @property
    def spans_desks(self) -> bool:
        """Whether more than one trading desk has trades in it."""
        return len(self.parts) > 1

    @property
    def is_always_asset(self) -> bool:
        """Whether the bank can never owe on it: bought options only."""
        return not self.swaps and all(
            t.contract.is_option and t.quantity > 0 for t in self.stock_trades
        )

    @property
    def is_always_liability(self) -> bool:
        """Whether the bank can never be owed on it: sold options only."""
        return not self.swaps and all(
            t.contract.is_option and t.quantity < 0 for t in self.stock_trades
        )

    @property
    def has_idle_csa(self) -> bool:
        """Whether it has a one-way agreement under which no collateral can ever move."""
        least = 0.0 if self.is_always_asset else -math.inf
        most = 0.0 if self.is_always_liability else math.inf
        return self.csa is not None and self.csa.is_idle(least, most)

    @cached_property
    def collateral(self) -> str:
        """An asset: a claim to cash collateral, worth 1. Whoever holds the cash is short of it."""
        return f"{self.name} collateral"

    @cached_property
    def cva(self) -> str:
        """A valuation: the expected loss from the counterparty's default, as a positive amount."""
        return self.adjustment(CVA)

    @cached_property
    def fva(self) -> str:
        """A valuation: the expected cost of funding it, which is negative for a benefit."""
        return self.adjustment(FVA)

    def adjustment(self, name: str) -> str:
        """The valuation that is its "CVA" or its "FVA"."""
        return f"{self.name} {name}"

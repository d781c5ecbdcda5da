"""The vectorised market: one `Snapshot` per date for a block of paths. It knows no book."""

from desksim.market.calendar import Calendar
from desksim.market.credit import Credit, DefaultRisk
from desksim.market.factors import Market, Stock
from desksim.market.paths import World
from desksim.market.snapshot import CreditState, Snapshot, StockState

__all__ = [
    "Calendar",
    "Credit",
    "CreditState",
    "DefaultRisk",
    "Market",
    "Snapshot",
    "Stock",
    "StockState",
    "World",
]

"""The vectorised market: one `Snapshot` per date for a block of paths. It knows no book."""

from desksim.market.credit import Credit, DefaultRisk
from desksim.market.factors import Market, Stock
from desksim.market.paths import World
from desksim.market.snapshot import CreditState, Snapshot, StockState
from desksim.market.time_grid import TimeGrid

__all__ = [
    "Credit",
    "CreditState",
    "DefaultRisk",
    "Market",
    "Snapshot",
    "Stock",
    "StockState",
    "TimeGrid",
    "World",
]

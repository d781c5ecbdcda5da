"""The vectorised market: one `Snapshot` per date for a block of paths. It knows no book."""

from desksim.market.credit import Credit, DefaultRisk
from desksim.market.market import Market
from desksim.market.paths import World
from desksim.market.rates import RateState
from desksim.market.risk_factors import RiskFactor
from desksim.market.snapshot import CreditState, Snapshot, StockState
from desksim.market.stocks import Stock
from desksim.market.time_grid import TimeGrid

__all__ = [
    "Credit",
    "CreditState",
    "DefaultRisk",
    "Market",
    "RateState",
    "RiskFactor",
    "Snapshot",
    "Stock",
    "StockState",
    "TimeGrid",
    "World",
]

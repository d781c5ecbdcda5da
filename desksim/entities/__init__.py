"""The parties of a run. They act by emitting events, and keep no balance of their own."""

from desksim.entities.clearing_house import ClearingHouse
from desksim.entities.counterparty import Counterparty
from desksim.entities.entity import PHASES, Entity, Today
from desksim.entities.exchange import Costs, Exchange
from desksim.entities.hedger import CreditHedger, MarketHedger
from desksim.entities.trading_desk import TradingDesk
from desksim.entities.treasury import Treasury
from desksim.entities.xva_desk import XvaDesk

__all__ = [
    "PHASES",
    "ClearingHouse",
    "Costs",
    "Counterparty",
    "CreditHedger",
    "Entity",
    "Exchange",
    "MarketHedger",
    "Today",
    "TradingDesk",
    "Treasury",
    "XvaDesk",
]

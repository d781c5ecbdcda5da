"""The parties of a run. They act by emitting events, and keep no balance of their own."""

from desksim.entities.clearing_house import ClearingHouse
from desksim.entities.counterparty import Counterparty
from desksim.entities.desk import Desk
from desksim.entities.entity import PHASES, Entity
from desksim.entities.exchange import Exchange
from desksim.entities.today import Today
from desksim.entities.trading_desk import TradingDesk
from desksim.entities.treasury import Treasury
from desksim.entities.xva_desk import XvaDesk

__all__ = [
    "PHASES",
    "ClearingHouse",
    "Counterparty",
    "Desk",
    "Entity",
    "Exchange",
    "Today",
    "TradingDesk",
    "Treasury",
    "XvaDesk",
]

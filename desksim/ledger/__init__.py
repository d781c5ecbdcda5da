"""Typed events, the transfers that they expand to, and balances. The ledger knows no prices."""

from desksim.ledger.entries import Entry, Event, Transfer
from desksim.ledger.ledger import Ledger

__all__ = ["Entry", "Event", "Ledger", "Transfer"]

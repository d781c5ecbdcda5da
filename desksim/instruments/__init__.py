"""Contracts as frozen values, and the names under which the ledger holds them. No prices."""

from desksim.instruments.catalogue import CASH, Catalogue, Role
from desksim.instruments.contracts import Contract, Deal, NettingSet, Trade

__all__ = ["CASH", "Catalogue", "Contract", "Deal", "NettingSet", "Role", "Trade"]

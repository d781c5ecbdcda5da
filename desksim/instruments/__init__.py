"""Contracts as frozen values, and the names under which the ledger holds them. No prices."""

from desksim.instruments.catalogue import CASH, Catalogue, Role
from desksim.instruments.contracts import Contract, Deal, NettingSet, Trade
from desksim.instruments.csa import Csa
from desksim.instruments.listed import Cds, HedgeOption, Listing

__all__ = [
    "CASH",
    "Catalogue",
    "Cds",
    "Contract",
    "Csa",
    "Deal",
    "HedgeOption",
    "Listing",
    "NettingSet",
    "Role",
    "Trade",
]

"""Contracts as frozen values, and the names under which the ledger holds them. No prices."""

from desksim.instruments.catalogue import CASH, Catalogue, Role
from desksim.instruments.contracts import BookedTrade, Contract, Trade
from desksim.instruments.csa import Csa
from desksim.instruments.listed import Cds, HedgeOption, Listing
from desksim.instruments.netting_set import NettingSet, SubPortfolio

__all__ = [
    "CASH",
    "BookedTrade",
    "Catalogue",
    "Cds",
    "Contract",
    "Csa",
    "HedgeOption",
    "Listing",
    "NettingSet",
    "Role",
    "SubPortfolio",
    "Trade",
]

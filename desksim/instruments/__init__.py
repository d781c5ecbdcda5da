"""Contracts as frozen values, and the names under which the ledger holds them. No prices."""

from desksim.instruments.catalogue import CASH, Catalogue, Role
from desksim.instruments.contracts import BookedTrade, Contract, Trade
from desksim.instruments.csa import Csa
from desksim.instruments.legs import BookedSwap
from desksim.instruments.listed import Cds, ClearedSwap, HedgeOption, Listing
from desksim.instruments.netting_set import NettingSet, SubPortfolio
from desksim.instruments.swap import Swap

__all__ = [
    "CASH",
    "BookedSwap",
    "BookedTrade",
    "Catalogue",
    "Cds",
    "ClearedSwap",
    "Contract",
    "Csa",
    "HedgeOption",
    "Listing",
    "NettingSet",
    "Role",
    "SubPortfolio",
    "Swap",
    "Trade",
]

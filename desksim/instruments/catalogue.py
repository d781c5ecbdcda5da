"""How each asset of a run is marked.

Pricing publishes a few *valuations*: a stock, a netting set's risk-free value, its CVA. An
*asset* in the ledger is a signed sum of them, its *legs*. A risky contract is `value − CVA` and
the xVA desk's protection is `+CVA`, so a desk that holds both has no CVA left to explain or to
hedge. An asset that is not listed with legs is a valuation of its own, under its own name.

Where a netting set spans trading desks, each desk's contract and protection carry its share of the
set's CVA.
"""

from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Self

from attrs import frozen

from desksim.instruments.netting_set import NettingSet

CASH = "cash"


class Role(Enum):
    """What a valuation is to the desk that holds it."""

    TRADE = "trade"
    CVA = "cva"
    STOCK = "stock"
    OPTION = "option"
    CDS = "cds"
    SWAP = "swap"
    COLLATERAL = "collateral"
    MARKET = "market"
    """A level of the market that the folds need, and that nobody can hold."""


@frozen
class Catalogue:
    """The assets and valuations of one run."""

    roles: Mapping[str, Role]
    """Of every valuation."""
    legs: Mapping[str, Mapping[str, float]]
    """The signed valuations at which each over-the-counter asset is carried."""
    charged_legs: Mapping[str, Mapping[str, float]]
    """Those at which it is bought. They differ where CVA is charged but not marked."""

    @classmethod
    def of(
        cls,
        netting_sets: Iterable[NettingSet],
        listed: Mapping[str, Role],
        *,
        charged: Iterable[NettingSet],
        marked: Iterable[NettingSet],
        cva_shares: Mapping[str, Mapping[str, float]],
    ) -> Self:
        """Catalogue a book. `charged` and `marked` are the sets whose CVA is treated so.

        `cva_shares` are by netting set and desk, and are needed only where a set spans desks.
        """
        netting_sets = list(netting_sets)

        def legs(with_cva: Iterable[NettingSet]) -> dict[str, Mapping[str, float]]:
            found: dict[str, Mapping[str, float]] = {}
            for part in (part for each in netting_sets for part in each.parts):
                riskless = part.contract, part.cleared, part.internal
                found |= {asset: {part.value: 1.0} for asset in riskless} | {part.protection: {}}
            for each in with_cva:
                for part in each.parts:
                    share = cva_shares[each.name][part.desk] if each.spans_desks else 1.0
                    found[part.contract] = {part.value: 1.0, each.cva: -share}
                    found[part.protection] = {each.cva: share}
            return found

        roles = dict(listed)
        for each in netting_sets:
            roles |= {each.value: Role.TRADE, each.cva: Role.CVA}
            roles |= {part.value: Role.TRADE for part in each.parts}
            roles[each.collateral] = Role.COLLATERAL
        return cls(roles, legs(marked), legs(charged))

    def legs_of(self, asset: str) -> Mapping[str, float]:
        """The signed valuations at which any asset but cash is carried."""
        legs = self.legs.get(asset)
        return {asset: 1.0} if legs is None else legs

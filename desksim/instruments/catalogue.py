"""How each asset of a run is marked.

Pricing publishes a few *valuations*: a stock, a netting set's risk-free value, its CVA. An
*asset* in the ledger is a signed sum of them, its *legs*. A risky contract is `value − CVA` and
the xVA desk's protection is `+CVA`, so a desk that holds both has no CVA left to explain or to
hedge. An asset that is not listed with legs is a valuation of its own, under its own name.

Where a netting set spans trading desks, each desk's contract and protection carry its share of the
set's CVA. Where FVA is booked it is a further leg of the contract, with a cover of its own.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import Self

from attrs import frozen

from desksim.instruments.netting_set import CVA, NettingSet

CASH = "cash"


class Role(Enum):
    """What a valuation is to the desk that holds it."""

    TRADE = "trade"
    CVA = "cva"
    FVA = "fva"
    STOCK = "stock"
    OPTION = "option"
    CDS = "cds"
    SWAP = "swap"
    COLLATERAL = "collateral"
    MARKET = "market"
    """A level of the market that the folds need, and that nobody can hold."""


@frozen(kw_only=True)
class Booking:
    """How one adjustment is put on the books."""

    name: str
    """One of `ADJUSTMENTS`."""
    netting_sets: Sequence[NettingSet]
    """The netting sets that are charged it."""
    is_marked: bool
    shares: Mapping[str, Mapping[str, float]]
    """By netting set and desk. They are needed only where a set spans desks."""


@frozen
class Catalogue:
    """The assets and valuations of one run."""

    roles: Mapping[str, Role]
    """The role of every valuation."""
    legs: Mapping[str, Mapping[str, float]]
    """The signed valuations at which each over-the-counter asset is carried."""
    charged_legs: Mapping[str, Mapping[str, float]]
    """The legs at which it is bought. They differ where an adjustment is charged, not marked."""

    @classmethod
    def of(
        cls,
        netting_sets: Iterable[NettingSet],
        listed: Mapping[str, Role],
        bookings: Sequence[Booking],
    ) -> Self:
        """Catalogue a book."""
        netting_sets = list(netting_sets)

        def legs(*, as_marked: bool) -> dict[str, dict[str, float]]:
            found: dict[str, dict[str, float]] = {}
            for part in (part for each in netting_sets for part in each.parts):
                riskless = part.contract, part.cleared, part.internal
                found |= {asset: {part.value: 1.0} for asset in riskless} | {part.protection: {}}
            for booking in bookings:
                for each, part in ((s, part) for s in booking.netting_sets for part in s.parts):
                    cover = found[part.cover(booking.name)] = {}
                    if booking.is_marked or not as_marked:
                        share = booking.shares[each.name][part.desk] if each.spans_desks else 1.0
                        found[part.contract][each.adjustment(booking.name)] = -share
                        cover[each.adjustment(booking.name)] = share
            return found

        roles = dict(listed)
        for each in netting_sets:
            roles |= {each.value: Role.TRADE, each.cva: Role.CVA}
            roles |= {part.value: Role.TRADE for part in each.parts}
            roles[each.collateral] = Role.COLLATERAL
        for booking in (each for each in bookings if each.name != CVA):
            roles |= {each.fva: Role.FVA for each in booking.netting_sets}
        return cls(roles, legs(as_marked=True), legs(as_marked=False))

    def legs_of(self, asset: str) -> Mapping[str, float]:
        """The signed valuations at which any asset but cash is carried."""
        legs = self.legs.get(asset)
        return {asset: 1.0} if legs is None else legs

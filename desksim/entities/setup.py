"""What a run has fixed before its first date, arranged as the entities look it up."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from attrs import frozen

from desksim.instruments import (
    CASH,
    Catalogue,
    Cds,
    ClearedSwap,
    Listing,
    NettingSet,
    Role,
    SubPortfolio,
)
from desksim.instruments.netting_set import CVA, FVA
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, TREASURY, Roster
from desksim.market import TimeGrid
from desksim.models import Model
from desksim.pricing.swaps.ladder import LadderEquivalent
from desksim.pricing.swaps.portfolio import SwapPortfolio


@frozen(kw_only=True, eq=False)
class Setup:
    """The entities hold only their own terms. What they need of the run is here."""

    time_grid: TimeGrid
    roster: Roster
    counterparties: tuple[str, ...]
    catalogue: Catalogue
    netting_sets: tuple[NettingSet, ...]
    losses_given_default: Mapping[str, float]
    """Of the counterparties that can default."""
    premiums: Mapping[str, float]
    """By trade id."""
    hedges_cva: bool
    books_fva: bool
    hedges_fva: bool
    models: Mapping[str, Mapping[str, Model]]
    """By desk, the model by which it hedges each stock that the book has trades on."""
    listings: Mapping[str, tuple[Listing, ...]]
    """By desk, the options that it may trade."""
    cds_contracts: Mapping[str, Cds]
    """By their name in the ledger."""
    swaps: Mapping[str, SwapPortfolio]
    """By the name of each desk's part of a netting set, where it has any."""
    ladders: Mapping[str, tuple[ClearedSwap, ...]]
    """By desk, the cleared swaps that it may trade."""
    ladder_equivalents: Mapping[str, LadderEquivalent]
    """By trading desk, its own swaps as notionals of its ladder."""
    notional: float
    """The size of the book, against which rounding is judged."""
    forced_rebalances: Mapping[tuple[str, str], frozenset[int]]
    """By desk and by stock, CDS or rate factor, the steps on which an expiry forces one."""

    def rebalances(self, desk: str, hedge: str, every: int, step: int) -> bool:
        """Whether a desk resets a CDS, its ladder, or a stock and the options on it, on a step."""
        return step % every == 0 or step in self.forced_rebalances.get((desk, hedge), ())

    @cached_property
    def parties(self) -> dict[str, None]:
        """The name of every party, as an ordered set."""
        own = *self.roster.desks, TREASURY, EXCHANGE, CLEARING_HOUSE
        return dict.fromkeys((*own, *self.roster.further_parties, *self.counterparties))

    @cached_property
    def assets(self) -> dict[str, None]:
        """The name of all that the ledger can hold, as an ordered set."""
        roles = self.catalogue.roles
        others = Role.TRADE, Role.CVA, Role.FVA, Role.MARKET
        plain = (name for name, role in roles.items() if role not in others)
        return dict.fromkeys((CASH, *plain, *self.catalogue.legs))

    def facing(self, counterparty: str) -> list[NettingSet]:
        """A counterparty's netting sets."""
        return self._by_counterparty.get(counterparty, [])

    @cached_property
    def _by_counterparty(self) -> dict[str, list[NettingSet]]:
        found = defaultdict[str, list[NettingSet]](list)
        for netting_set in self.netting_sets:
            found[netting_set.counterparty].append(netting_set)
        return dict(found)

    @cached_property
    def at_risk(self) -> tuple[NettingSet, ...]:
        """The netting sets whose counterparty can default."""
        return tuple(s for s in self.netting_sets if s.counterparty in self.losses_given_default)

    @cached_property
    def hedged(self) -> tuple[str, ...]:
        """The valuations whose risk is hedged. An adjustment that is only marked is not one."""
        values = [part.value for each in self.netting_sets for part in each.parts]
        cvas = (each.cva for each in self.netting_sets if self.hedges_cva)
        return *values, *cvas, *(each.fva for each in self.netting_sets if self.hedges_fva)

    @cached_property
    def expiring(self) -> dict[int, list[str]]:
        """The listed options that settle within the run, by their step."""
        found = defaultdict[int, list[str]](list)
        for listing in dict.fromkeys(each for own in self.listings.values() for each in own):
            if listing.maturity <= self.time_grid.times[-1]:
                found[self.time_grid.nearest(listing.maturity)].append(listing.asset)
        return dict(found)

    def share(self, adjustment: str, netting_set: NettingSet, part: SubPortfolio) -> float:
        """The share of a netting set's CVA or FVA that one desk charges, which may be none."""
        legs = self.catalogue.charged_legs[part.cover(adjustment)]
        return legs.get(netting_set.adjustment(adjustment), 0.0)

    def covered(self, netting_set: NettingSet) -> tuple[str, ...]:
        """The adjustments of a netting set that an xVA desk takes over."""
        can_default = netting_set.counterparty in self.losses_given_default
        return (CVA,) * can_default + (FVA,) * self.books_fva

"""The expiries that make a desk rebalance, whatever its `rebalance_every`.

A hedge that outlives what it hedged is an open position, and so are the shares that were held
against a hedge option which has expired.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from desksim.instruments import BookedSwap, BookedTrade, NettingSet
from desksim.market.risk_factors import RATE_FACTOR
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.tables import Tables

LEAST_SHARE = 0.01
"""Of the gross notional that a hedge covers. Smaller expiries wait for the next rebalance, or else
a negligible trade would change the hedge of all the others."""


def forced_rebalances(
    scenario: Tables, resolved: ResolvedScenario
) -> dict[tuple[str, str], frozenset[int]]:
    """The steps, by desk and by stock, CDS or rate factor. A stock's go for its options too."""
    covered = defaultdict[tuple[str, str], list[BookedTrade | BookedSwap]](list)
    for netting_set in resolved.netting_sets:
        for hedge, trades in _covers(netting_set, scenario, resolved):
            covered[hedge] += trades
    steps = {hedge: set(_large_expiries(trades, scenario)) for hedge, trades in covered.items()}
    for desk, listings in resolved.listings_by_desk.items():
        for listing in listings:
            if listing.maturity <= resolved.time_grid.times[-1]:
                expiry = resolved.time_grid.nearest(listing.maturity)
                steps.get((desk, listing.underlying), set()).add(expiry)
    return {hedge: frozenset(own) for hedge, own in steps.items()}


def _covers(
    netting_set: NettingSet, scenario: Tables, resolved: ResolvedScenario
) -> Iterator[tuple[tuple[str, str], Sequence[BookedTrade | BookedSwap]]]:
    """Each desk and hedge that a set's trades bear on, with those trades."""
    client, bearer = netting_set.counterparty, netting_set.risk_bearer
    hedges_cva = client in resolved.default_risks and scenario.bank.cva_is("hedged")
    for part in netting_set.parts:
        groups: dict[str, Sequence[BookedTrade | BookedSwap]] = (
            {RATE_FACTOR: part.swaps} if part.swaps else {}
        )
        for risk, trades in (groups | part.by_stock).items():
            yield (part.desk, risk), trades
            if (hedges_cva or scenario.bank.fva_is("hedged")) and bearer != part.desk:
                yield (bearer, risk), trades
            for cds in (each for each in resolved.cds_contracts if each.counterparty == client):
                yield (bearer, cds.asset), trades


def _large_expiries(trades: Iterable[BookedTrade | BookedSwap], scenario: Tables) -> Iterator[int]:
    expiring = defaultdict[int, float](float)
    for trade in trades:
        if isinstance(trade, BookedSwap):
            expiring[trade.last_step] += max(trade.legs.fixed_notionals)
        else:
            spot = scenario.market.stocks[trade.contract.underlying].spot
            expiring[trade.last_step] += abs(trade.quantity) * spot
    live = 0.0
    for step in sorted(expiring, reverse=True):
        live += expiring[step]
        if expiring[step] >= LEAST_SHARE * live:
            yield step

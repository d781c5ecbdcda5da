"""A scenario's swaps on its dates: the last one that they need, and the ladders that hedge them."""

import math
from collections.abc import Sequence

import numpy as np

from desksim.conventions.indices import INDICES, OVERNIGHT
from desksim.conventions.tenors import years_of
from desksim.instruments import ClearedSwap, Swap
from desksim.instruments.legs import Legs
from desksim.ledger.parties import CLEARING_HOUSE
from desksim.market import TimeGrid
from desksim.market.time_grid import SAME_TIME
from desksim.scenario.tables import Tables

USUAL_TENORS = tuple(f"{years}Y" for years in (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100))


def last_date(scenario: Tables) -> list[float]:
    """The first regular date by which every swap has paid. Without swaps the list is empty."""
    if not scenario.swap_legs:
        return []
    per_year = scenario.simulation.steps_per_year
    last = max(legs.last_payment for legs in scenario.swap_legs.values())
    return [math.ceil((last - SAME_TIME / 2) * per_year) / per_year]


def last_step(legs: Legs, time_grid: TimeGrid) -> int:
    """The step of a swap's last payment. If that falls after the run, one past its last step."""
    return int(time_grid.steps_from(np.array(legs.last_payment)))


def ladder(
    scenario: Tables, tenors: Sequence[str] | None, time_grid: TimeGrid
) -> tuple[ClearedSwap, ...]:
    """Overnight swaps from spot, shortest first. By default they have the usual tenors, up to the
    first that lasts as long as the book's swaps."""
    if not scenario.swap_legs:
        return ()
    index, swaps = _ladder_index(scenario), list[ClearedSwap]()
    book_ends = max(legs.end for legs in scenario.swap_legs.values())
    for tenor in USUAL_TENORS if tenors is None else sorted(tenors, key=years_of):
        terms = Swap(
            side="payer", notional=1, fixed_rate="par", maturity=tenor, counterparty=CLEARING_HOUSE
        )
        legs = Legs.of(terms, scenario.valuation_date, index)
        if swaps and legs.end <= swaps[-1].legs.end:  # Two short tenors may end on one day.
            continue
        swaps.append(ClearedSwap(f"{index} swap {tenor}", legs, last_step(legs, time_grid)))
        if tenors is None and legs.end > book_ends - SAME_TIME:
            break
    return tuple(swaps)


def _ladder_index(scenario: Tables) -> str:
    """The index of the hedges: the curve's, or if that names none the book's overnight index."""
    market = scenario.market
    used = {legs.index.name for legs in scenario.swap_legs.values()} - {*(market.projections or ())}
    named = sorted(name for name in used if INDICES[name].is_overnight and INDICES[name].is_named)
    return named[0] if market.index == OVERNIGHT and named else market.index

"""What new trades add to the adjustments of the netting sets that they join.

Each such set is valued three times on the same dates and paths: with the new trades, without them,
and with them alone. No other set is priced.
"""

from collections import Counter, defaultdict

import numpy as np
from attrs import evolve

from desksim.arrays import Floats
from desksim.engine.plan import prepared
from desksim.instruments import BookedSwap, BookedTrade, NettingSet
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.exposures import BATCHES
from desksim.records import changed
from desksim.scenario import Scenario
from desksim.scenario.collateral_dates import with_last_margin_period
from desksim.valuation import Row
from desksim.valuation.book import error_column
from desksim.valuation.revaluation import (
    Amounts,
    Revaluer,
    paths_for,
    risk_free_value,
    standard_error,
)

VALUATIONS = 3


def incremental(scenario: Scenario, new: int) -> Row:
    """The charge for the last `new` trades of a scenario, in total and under `netting_sets`."""
    resolved, world, builder = prepared(scenario)
    counts = Counter(each.netting_set or each.counterparty for each in scenario.trades[-new:])
    paths = paths_for(VALUATIONS * len(counts), world, scenario.simulation.regression_paths)
    revaluer = Revaluer(paths=paths, own_risk=builder.own_risk, books_fva=builder.books_fva)

    def priced(whole: NettingSet, trades: tuple[BookedTrade | BookedSwap, ...]) -> PricedNettingSet:
        grid, sets = world.time_grid, (evolve(whole, trades=trades),)
        _, (own,) = with_last_margin_period(grid, sets, builder.steps_per_year, grid.steps)
        return builder.priced(own)

    def valued(*sets: PricedNettingSet) -> list[Amounts]:
        return revaluer.adjustments([(each, world) for each in sets])

    rows: list[Row] = []
    totals = [defaultdict[str, Floats](lambda: np.zeros(BATCHES)) for _ in range(2)]
    for whole in (each for each in resolved.netting_sets if each.name in counts):
        old, added = whole.trades[: -counts[whole.name]], whole.trades[-counts[whole.name] :]
        alone = priced(_without_the_books_balance(whole) if old else whole, added)
        standalone = change = valued(alone)[0]
        if old:
            after, before = valued(builder.priced(whole), priced(whole, old))
            change = {name: after[name] - before[name] for name in after}
        about = {"netting_set": whole.name, "counterparty": whole.counterparty}
        about_trades = {"trades": len(added), "value": risk_free_value(alone)}
        rows.append(about | about_trades | _figures(change, standalone))
        for total, amounts in zip(totals, (change, standalone), strict=True):
            for name, batches in amounts.items():
                total[name] += batches
    summed = {"trades": new, "value": sum(row["value"] for row in rows)}
    return summed | _figures(*totals) | {"netting_sets": rows}


def _without_the_books_balance(netting_set: NettingSet) -> NettingSet:
    """An opening balance given as an amount is held against the old trades, and not the new."""
    csa = netting_set.csa
    if csa is None or isinstance(csa.opening_balance, str):
        return netting_set
    return evolve(netting_set, csa=changed(csa, opening_balance=0.0))


def _figures(change: Amounts, standalone: Amounts) -> Row:
    row: Row = {}
    for name in change:
        for column, batches in ((name, change[name]), (f"standalone_{name}", standalone[name])):
            row |= {column: float(batches.mean()), error_column(column): standard_error(batches)}
    return row

"""A netting set's FVA today, for variants of it that are to be set against each other."""

from collections.abc import Sequence

import numpy as np

from desksim.arrays import Floats, floats
from desksim.market import World
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cva.choice import without_paths
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import PricedNettingSet, Wanted
from desksim.pricing.cva.regression.exposures import BATCHES
from desksim.pricing.cva.regression.owed import funded
from desksim.pricing.cva.regression.walk import Walk
from desksim.pricing.marks import Move
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer
from desksim.valuation.revaluation import Variant, walks


def fvas(variants: Sequence[Variant], paths: int, own_risk: OwnRisk) -> list[Floats]:
    """By batch of paths. As for CVA, none is drawn where every variant can do without."""
    wanted = Wanted(
        exposures=False,
        greeks=False,
        borrow_spread=own_risk.borrow_spread,
        lend_spread=own_risk.lend_spread,
    )
    exact = [_exact(priced, world, wanted) for priced, world in variants]
    if None not in exact:
        return [np.full(BATCHES, amount) for amount in exact]
    return [_simulated(walk, wanted) for walk in walks(variants, paths)]


def _exact(priced: PricedNettingSet, world: World, wanted: Wanted) -> float | None:
    found = without_paths(priced, tabulate, lambda each: ModelValuer.of(each, tabulate), wanted)
    if found is None:
        return None
    today = next(world.snapshots(range(1)))
    move, marker = Move(today, today), Fva(found.funding, world.time_grid).start()
    return float(marker(move, priced.valuer.start()(move), None).value[0])


def _simulated(walk: Walk, wanted: Wanted) -> Floats:
    """The mean of Σ over dates of survival × discount × the spread on what is funded."""
    sides = [each for each in wanted.adjustments(walk.priced) if not each.at_closeout]
    costs = np.zeros(walk.sample.paths)
    for day in walk.forwards():
        balance = funded(walk, day, walk.value(day.market, day.swaps))
        for each in sides:
            weight = each.sign * each.funding_weight(day.market.step) * np.exp(-day.hazard)
            costs += weight * day.discount * np.maximum(each.side * balance, 0.0)
    return floats(costs.reshape(BATCHES, -1).mean(axis=1))

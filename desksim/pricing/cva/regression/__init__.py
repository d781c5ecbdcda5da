"""CVA by regression Monte Carlo, for netting sets that have no closed form and fit no grid.

`sample` draws risk-neutral paths, and `walk` follows a netting set along them. Going back from
the last date, `fit` adds up each path's future loss. `least_squares` explains it by the figures in
`regressors`, which gives a `surface` for each date. `marks` reads CVA and its Greeks from those.
"""

from collections.abc import Sequence

from desksim.market import World
from desksim.pricing.cva.method import Assessment, PricedNettingSet
from desksim.pricing.cva.regression.exposures import ExposureProfile
from desksim.pricing.cva.regression.fit import fit
from desksim.pricing.cva.regression.marks import Regressed
from desksim.pricing.cva.regression.regressors import Regressors
from desksim.pricing.cva.regression.sample import Drivers, Sample
from desksim.pricing.cva.regression.walk import Walk
from desksim.pricing.valuers import MakeValuer

__all__ = ["regress"]


def regress(
    book: Sequence[PricedNettingSet], world: World, valuer: MakeValuer, *, with_exposures: bool
) -> dict[str, Assessment]:
    """By netting set. Those that depend on the same risk factors share their paths."""
    sharing: dict[Drivers, list[PricedNettingSet]] = {}
    for priced in book:
        sharing.setdefault(Drivers.of(priced), []).append(priced)
    assessed = {}
    for drivers, sets in sharing.items():
        sample = Sample.of(world, drivers, len(sets))
        for priced in sets:
            walk = Walk(Regressors.of(priced, valuer), sample)
            assessed[priced.netting_set.name] = _assess(walk, with_exposures)
    return assessed


def _assess(walk: Walk, with_exposures: bool) -> Assessment:
    regressors, kept = walk.regressors, walk.keeper()
    profile = ExposureProfile(regressors.priced, walk.sample) if with_exposures else None
    for day in walk.forwards():
        kept.append(day)
        if profile is not None:
            profile.add(day)
    cva = None
    if regressors.priced.risk is not None:
        cva = Regressed(regressors, *fit(walk.backwards(kept), regressors, walk.sample))
    return Assessment(cva, None if profile is None else profile.exposures())

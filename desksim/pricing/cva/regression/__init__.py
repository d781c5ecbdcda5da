"""CVA by regression Monte Carlo, for netting sets that have no closed form and fit no grid.

`sample` draws risk-neutral paths, and `walk` follows a netting set along them. Going back
from the last date, `fit` regresses each path's future loss on the figures in `regressors`, which
gives a `surface` for each date. `marks` reads CVA and its Greeks from those.
"""

from collections.abc import Sequence

from desksim.market import World
from desksim.pricing.cva.method import Assessment, Exposed
from desksim.pricing.cva.regression.exposures import ExposureProfile
from desksim.pricing.cva.regression.fit import fit
from desksim.pricing.cva.regression.marks import Regressed
from desksim.pricing.cva.regression.regressors import Regressors
from desksim.pricing.cva.regression.sample import Drivers, Sample
from desksim.pricing.cva.regression.walk import Walk
from desksim.pricing.valuers import MakeValuer

__all__ = ["regress"]


def regress(book: Sequence[Exposed], world: World, valuer: MakeValuer) -> dict[str, Assessment]:
    """By netting set. Those that depend on the same risk factors share their paths."""
    sharing: dict[Drivers, list[Exposed]] = {}
    for exposed in book:
        sharing.setdefault(Drivers.of(exposed), []).append(exposed)
    assessed = {}
    for drivers, sets in sharing.items():
        sample = Sample.of(world, drivers, len(sets))
        assessed |= {each.netting_set.name: _assess(each, sample, valuer) for each in sets}
    return assessed


def _assess(exposed: Exposed, sample: Sample, valuer: MakeValuer) -> Assessment:
    regressors = Regressors.of(exposed, valuer)
    profile = ExposureProfile(exposed, sample)
    cva = None
    if exposed.risk is None:
        for day in Walk(regressors, sample).forwards():
            profile.add(day)
    else:
        days = Walk(regressors, sample).backwards(profile.add)
        cva = Regressed(regressors, *fit(days, regressors, sample))
    return Assessment(cva, profile.exposures)

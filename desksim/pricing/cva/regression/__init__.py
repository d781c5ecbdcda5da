"""CVA by regression Monte Carlo, for netting sets that have no closed form and fit no grid.

CVA on a date is the expected future loss, given that date's state and survival to it:

    CVA(t) = E[Σ over later dates u of discount(t, u) × P(default in the step to u) × LGD × X(u)]

X(u) is the positive exposure, net of collateral, and LGD the loss given default. CVA is positive,
in the currency of date t, with an entry for each path. To estimate it:

    sample          draws risk-neutral paths, half to train on and half held out
    walk            follows a netting set's `trades` and `collateral` along them
    owed            gives the exposure on which the adjustment accrues
    loss            adds up each path's future loss and its derivatives, through the `dynamics`
    regressors      sum up the state in a few terms, scaled by the set's `volatility`
    least_squares   fits a `spline` for each term, to the loss and its derivatives together
    fit             does that date by date, from the last back to inception
    hedge           takes noise out of the loss, with each date's delta hedge as a control variate
    check           compares each fit with the held-out paths, and rescales it to their mean
    marks           reads CVA and its Greeks from the fitted `surface`, along a run's own paths

Each side of FVA is fitted in the same way, on the same walk: see `adjustment`.
`jumps` adds the sensitivity to jump intensity, and the state after a jump.
`exposures` gives the expected exposures of the same paths, for DVA and funding.
`opening` finds what it does to the CVA that a set starts with no collateral.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from attrs import evolve

from desksim.market import World
from desksim.pricing.cva.method import Assessment, PricedNettingSet, Wanted
from desksim.pricing.cva.regression.exposures import ExposureProfile
from desksim.pricing.cva.regression.fit import BackwardPass
from desksim.pricing.cva.regression.marks import Regressed
from desksim.pricing.cva.regression.opening import OpeningEffect
from desksim.pricing.cva.regression.sample import Sample, samples
from desksim.pricing.cva.regression.trades import Tabulated, tables_of
from desksim.pricing.cva.regression.walk import Walk
from desksim.pricing.marks import Sum
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.valuers import MakeValuer
from desksim.pricing.workers import Workers

__all__ = ["regress"]


def regress(
    book: Sequence[PricedNettingSet],
    world: World,
    valuer: MakeValuer,
    wanted: Wanted,
    workers: Workers,
) -> dict[str, Assessment]:
    """Each netting set's fitted CVA, and its exposures if they are wanted, by the set's name."""
    drawn = samples(world, book, wanted.regression_paths)
    fits = [(priced, sample) for sample, sets in drawn for priced in sets]
    task, first_sample = partial(_assess, valuer, wanted), fits[0][1]
    found = workers.map("fitting CVA", task, fits, lambda: first_sample.kept, list(_shared(book)))
    return {priced.netting_set.name: each for (priced, _), each in zip(fits, found, strict=True)}


def _shared(book: Sequence[PricedNettingSet]) -> Iterator[object]:
    """What a fit refers to and need not bring back. A user's model may not even be picklable."""
    for priced in book:
        yield from (priced, *tables_of(priced.valuer).values())
        for portfolio in priced.portfolios:
            yield from (portfolio, portfolio.stock, portfolio.stock.model, portfolio.time_grid)


def _assess(
    valuer: MakeValuer,
    wanted: Wanted,
    fit: tuple[PricedNettingSet, Sample],
    progress: Callable[[float], None],
) -> Assessment:
    """One netting set on a sample. It changes nothing, so any worker can run it."""
    priced, sample = fit
    dated, dated_valuer, dated_swaps = None, None, None
    adjustments = wanted.adjustments(priced)
    if adjustments and (len(priced.netting_set.expiring) > 1 or priced.swaps):
        portfolios = tuple(map(_times_maturity, priced.portfolios))
        dated_swaps = None if priced.swaps is None else priced.swaps.times_maturity()
        of_swaps = [] if dated_swaps is None else [dated_swaps.valuer]
        dated_valuer = Sum.of([*map(valuer, portfolios), *of_swaps])
        dated = Tabulated.of(portfolios, dated_valuer)
    walk = Walk(priced, Tabulated.of(priced.portfolios, priced.valuer), dated, sample, dated_swaps)
    kept, profile = walk.keeper(), ExposureProfile(walk) if wanted.exposures else None
    opening = OpeningEffect(walk)
    for day in walk.forwards():
        progress(0.0)  # Nearly all the work is on the way back.
        kept.append(day)
        opening.add(day)
        if profile is not None:
            profile.add(day)
    exposures = None if profile is None else profile.exposures()
    passes = {adjustment: BackwardPass(walk, adjustment) for adjustment in adjustments}
    for after, marked in pairwise(walk.backwards(kept)) if passes else ():
        progress(1 - marked.step / priced.netting_set.last_step)
        for each in passes.values():
            each.add(marked, after)

    def regressed(backward: BackwardPass) -> Regressed:
        fits, error, check = backward.result()
        return Regressed(
            priced=priced,
            trades=walk.trades,
            dated=dated,
            dated_valuer=dated_valuer,
            fits=fits,
            error=error,
            check=check,
        )

    valued = {adjustment: regressed(each) for adjustment, each in passes.items()}
    return evolve(Assessment.of(valued, exposures), opening_effect=opening.amount)


def _times_maturity(portfolio: UnderlyingPortfolio) -> UnderlyingPortfolio:
    times = portfolio.time_grid.times
    trades = [evolve(t, quantity=t.quantity * times[t.contract.expiry]) for t in portfolio.trades]
    return evolve(portfolio, trades=trades)

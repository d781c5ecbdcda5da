"""A netting set's adjustments today, for variants of it that are to be set against each other.

A closed form or a grid serves where it can value every variant. Otherwise all are simulated on the
same random numbers, and nothing is fitted. An amount is then an array with an estimate for each
batch of paths, so that differences are paired.
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market import Snapshot, World
from desksim.market.streams import CHUNK
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cva.choice import without_paths
from desksim.pricing.cva.method import Exposures, PricedNettingSet, Wanted
from desksim.pricing.cva.regression.exposures import BATCHES, ExposureProfile
from desksim.pricing.cva.regression.sample import PATH_DATES, Sample, trimmed
from desksim.pricing.cva.regression.trades import Tabulated
from desksim.pricing.cva.regression.walk import Day, Walk
from desksim.pricing.marks import Move
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer

MOST_PATHS = 8 * CHUNK

Amounts: TypeAlias = dict[str, Floats]
"""By adjustment, the estimate of each batch. Where no path is drawn they are all the same."""
Variant: TypeAlias = tuple[PricedNettingSet, World]


def standard_error(batches: Floats) -> float:
    """That of the mean of batches."""
    return float((batches - batches[0]).std(ddof=1) / np.sqrt(len(batches)))


def risk_free_value(priced: PricedNettingSet) -> float:
    """Of all a netting set's trades, by formula."""
    of_swaps = 0.0 if priced.swaps is None else sum(priced.swaps.premiums.values())
    return float(of_swaps + sum(each.opening.value[0] for each in priced.portfolios))


def paths_for(sets: int, world: World, asked: int | None) -> int:
    """Those asked for, or else those that the budget of a regression gives so many netting sets."""
    if asked is not None:
        return -(-asked // CHUNK) * CHUNK
    chunks = PATH_DATES // (sets * (world.time_grid.steps + 1) * CHUNK)
    return min(max(chunks, 1) * CHUNK, MOST_PATHS)


def adjustments(variants: Sequence[Variant], paths: int, own_risk: OwnRisk) -> list[Amounts]:
    """The CVA of each variant, and the adjustments that follow from the bank's own risk."""
    return _all_exact(variants, own_risk) or [
        _controlled(walk, own_risk) for walk in walks(variants, paths)
    ]


def bumped_cvas(variants: Sequence[Variant], paths: int) -> list[Floats]:
    """The CVA of variants that hardly differ, by batch.

    The control variates jump where the exposure changes sign, which would swamp so small a
    difference. So these are the plain means of each path's loss.
    """
    if exact := _all_exact(variants, None):
        return [each["cva"] for each in exact]
    return [_losses(walk, walk.forwards(), beyond_curve=False) for walk in walks(variants, paths)]


def walks(variants: Sequence[Variant], paths: int) -> Iterator[Walk]:
    """Each with the risk factors of all the variants, so that it draws the same random numbers."""
    sets = [priced for priced, _ in variants]
    for priced, world in variants:
        sample = _Plain(trimmed(world, [*sets, priced]).for_pricing("cva/checking"), paths)
        yield Walk(priced, Tabulated.of(priced.portfolios, priced.valuer), None, sample)


def _all_exact(variants: Sequence[Variant], own_risk: OwnRisk | None) -> list[Amounts] | None:
    exact = []
    for priced, world in variants:
        if (found := _exact(priced, world, own_risk)) is None:
            return None
        exact.append(found)
    return exact


def _exact(priced: PricedNettingSet, world: World, own_risk: OwnRisk | None) -> Amounts | None:
    wanted = Wanted(exposures=own_risk is not None and own_risk.matters, greeks=False)
    found = without_paths(priced, tabulate, lambda each: ModelValuer.of(each, tabulate), wanted)
    if found is None:
        return None
    amounts = {"cva": 0.0}
    if found.cva is not None:
        today = next(world.snapshots(range(1)))
        move = Move(today, today)
        amounts["cva"] = float(found.cva.start()(move, priced.valuer.start()(move), None).value[0])
    if own_risk is not None and found.exposures is not None:
        amounts |= own_risk.adjustments(found.exposures, priced.risk, floats(world.time_grid.times))
    return {name: np.full(BATCHES, amount) for name, amount in amounts.items()}


def _controlled(walk: Walk, own_risk: OwnRisk) -> Amounts:
    priced, (batches, wrong_way) = walk.priced, exposure_batches(walk)
    times = floats(priced.time_grid.times)
    each_batch = [
        own_risk.adjustments(Exposures(*each), priced.risk, times)
        for each in zip(*batches, strict=True)
    ]
    others = {name: floats([each[name] for each in each_batch]) for name in each_batch[0]}
    return {"cva": cva_of(priced, batches[0]) + wrong_way} | others


def cva_of(priced: PricedNettingSet, positive: Floats) -> Floats:
    """LGD × Σ over dates of PD × discounted EPE, from exposures as (batch, date)."""
    if priced.risk is None:
        return np.zeros(len(positive))
    return floats(positive[:, 1:] @ -np.diff(priced.risk.survival) * priced.risk.loss_given_default)


def exposure_batches(walk: Walk) -> tuple[Floats, Floats]:
    """The discounted exposures as (positive or negative, batch, date), and by batch the CVA that
    a random hazard rate adds to that of `cva_of`."""
    profile = ExposureProfile(walk)

    def days() -> Iterator[Day]:
        for day in walk.forwards():
            profile.add(day)
            yield day

    wrong_way = _losses(walk, days(), beyond_curve=True)
    batches = profile.exposures().batches
    assert batches is not None
    return batches, wrong_way


def _losses(walk: Walk, days: Iterator[Day], *, beyond_curve: bool) -> Floats:
    """By batch, the mean of LGD × Σ over dates of PD × discounted exposure. PD is each path's own
    chance of a default, or with `beyond_curve` what that has over the curve's."""
    risk, losses = walk.priced.risk, np.zeros(walk.sample.paths)
    before: Amount = 0.0
    for day in days:
        if risk is None or (beyond_curve and risk.stochastic is None):
            continue
        market = day.market
        survival = np.exp(-day.hazard) - beyond_curve * risk.survival[market.step]
        if market.step:
            owed = walk.value(market, day.swaps) + (walk.due(market, day.swaps) - day.held)
            weight = risk.loss_given_default * (before - survival) * day.discount
            losses += weight * np.maximum(owed, 0.0)
        before = survival
    return floats(losses.reshape(BATCHES, -1).mean(axis=1))


@frozen(eq=False, slots=False)
class _Plain(Sample):
    """A sample with no training half: every path starts from today's market."""

    @property
    def paths(self) -> int:
        return self.half

    @property
    def held_out(self) -> slice:
        return slice(None)

    def snapshots(self) -> Iterator[Snapshot]:
        return self.world.snapshots(range(self.half))

"""A netting set's adjustments today, for variants of it that are to be set against each other.

A closed form or a grid serves where it can value every variant. Otherwise all are simulated on the
same random numbers, and nothing is fitted. An amount is then an array with an estimate for each
batch of paths, so that differences are paired.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market import Snapshot, World
from desksim.market.streams import CHUNK
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cva.choice import without_paths
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import Cva, Exposures, PricedNettingSet, Wanted
from desksim.pricing.cva.regression.exposures import BATCHES, ExposureProfile
from desksim.pricing.cva.regression.sample import PATH_DATES, Sample, trimmed
from desksim.pricing.cva.regression.trades import Tabulated
from desksim.pricing.cva.regression.walk import Day, Walk
from desksim.pricing.marks import Move
from desksim.pricing.tables import tabulate
from desksim.pricing.valuers import ModelValuer
from desksim.valuation.funding import FundingProfile, fva_of

MOST_PATHS = 8 * CHUNK

Amounts: TypeAlias = dict[str, Floats]
"""By adjustment, the estimate of each batch. Where no path is drawn they are all the same."""
Variant: TypeAlias = tuple[PricedNettingSet, World]


class Profiles(NamedTuple):
    """What the paths show of a netting set, by batch."""

    exposures: Floats
    """Discounted, as (positive or negative, batch, date)."""
    wrong_way: Floats
    """The CVA that a random hazard rate adds to that of the curve."""
    funding: Floats
    """The costs of a `FundingProfile`."""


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


@frozen(kw_only=True)
class Revaluer:
    """Values variants under the bank's terms. Each has `cva`, and `fva` where that is booked."""

    paths: int
    own_risk: OwnRisk
    books_fva: bool

    def adjustments(self, variants: Sequence[Variant]) -> list[Amounts]:
        """With those that follow from the bank's own risk."""
        exact = self._all_exact(variants, exposures=self.own_risk.matters)
        return exact or [self._controlled(walk) for walk in walks(variants, self.paths)]

    def bumped(self, variants: Sequence[Variant]) -> list[Amounts]:
        """For variants that hardly differ.

        The control variates jump where the exposure changes sign, which would swamp so small a
        difference. So these are the plain means over paths.
        """
        exact = self._all_exact(variants, exposures=False)
        return exact or [self._plain(walk) for walk in walks(variants, self.paths)]

    def profiles(self, walk: Walk) -> Profiles:
        """From one pass along the paths."""
        exposure, funding = ExposureProfile(walk), FundingProfile(walk, self._wanted())
        wrong_way = _losses(walk, _shown_to(walk, exposure, funding), beyond_curve=True)
        batches = exposure.exposures().batches
        assert batches is not None
        return Profiles(batches, wrong_way, funding.costs)

    def of_profiles(self, priced: PricedNettingSet, profiles: Profiles) -> Amounts:
        """Where the hazard rate is not random, `priced` may have another hazard curve."""
        cva = _cva_of(priced, profiles.exposures[0]) + profiles.wrong_way
        return self._booked(cva, fva_of(priced, profiles.funding))

    def _booked(self, cva: Floats, fva: Floats) -> Amounts:
        return {"cva": cva, "fva": fva} if self.books_fva else {"cva": cva}

    def _wanted(self, *, exposures: bool = False) -> Wanted:
        return Wanted(
            exposures=exposures,
            greeks=False,
            borrow_spread=self.own_risk.borrow_spread * self.books_fva,
            lend_spread=self.own_risk.lend_spread * self.books_fva,
        )

    def _all_exact(self, variants: Sequence[Variant], *, exposures: bool) -> list[Amounts] | None:
        exact, wanted = [], self._wanted(exposures=exposures)
        for priced, world in variants:
            if (found := self._exact(priced, world, wanted)) is None:
                return None
            exact.append(found)
        return exact

    def _exact(self, priced: PricedNettingSet, world: World, wanted: Wanted) -> Amounts | None:
        found = without_paths(priced, tabulate, lambda each: ModelValuer.of(each, tabulate), wanted)
        if found is None:
            return None
        today = next(world.snapshots(range(1)))
        move, times = Move(today, today), floats(world.time_grid.times)
        value = priced.valuer.start()(move)

        def marked(adjustment: Cva | None) -> Floats:
            amount = 0.0 if adjustment is None else adjustment.start()(move, value, None).value[0]
            return np.full(BATCHES, amount)

        fva = Fva(found.funding, world.time_grid, priced.agent)
        amounts = self._booked(marked(found.cva), marked(fva))
        if wanted.exposures and found.exposures is not None:
            others = self.own_risk.adjustments(found.exposures, priced.risk, times)
            amounts |= {name: np.full(BATCHES, amount) for name, amount in others.items()}
        return amounts

    def _controlled(self, walk: Walk) -> Amounts:
        priced, profiles = walk.priced, self.profiles(walk)
        times = floats(priced.time_grid.times)
        each_batch = [
            self.own_risk.adjustments(Exposures(*each), priced.risk, times)
            for each in zip(*profiles.exposures, strict=True)
        ]
        others = {name: floats([each[name] for each in each_batch]) for name in each_batch[0]}
        return self.of_profiles(priced, profiles) | others

    def _plain(self, walk: Walk) -> Amounts:
        funding = FundingProfile(walk, self._wanted())
        cva = _losses(walk, _shown_to(walk, funding), beyond_curve=False)
        return self._booked(cva, fva_of(walk.priced, funding.costs))


def walks(variants: Sequence[Variant], paths: int) -> Iterator[Walk]:
    """Each with the risk factors of all the variants, so that it draws the same random numbers."""
    sets = [priced for priced, _ in variants]
    for priced, world in variants:
        sample = _Plain(trimmed(world, [*sets, priced]).for_pricing("cva/checking"), paths)
        yield Walk(priced, Tabulated.of(priced.portfolios, priced.valuer), None, sample)


def _cva_of(priced: PricedNettingSet, positive: Floats) -> Floats:
    """LGD × Σ over dates of PD × discounted EPE, from exposures as (batch, date)."""
    if priced.risk is None:
        return np.zeros(len(positive))
    return floats(positive[:, 1:] @ -np.diff(priced.risk.survival) * priced.risk.loss_given_default)


def _shown_to(walk: Walk, *profiles: ExposureProfile | FundingProfile) -> Iterator[Day]:
    """A walk's days, each of which the profiles take in first."""
    for day in walk.forwards():
        for profile in profiles:
            profile.add(day)
        yield day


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

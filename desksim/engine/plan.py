"""A run, made ready: all that its blocks share."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Self

from attrs import evolve, frozen

from desksim.analysis.fold import RunTerms
from desksim.engine.terms import setup_of, terms_of
from desksim.entities.setup import Setup
from desksim.errors import InputError
from desksim.market import Snapshot, World
from desksim.market.streams import CHUNK
from desksim.pricing import shocks
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.builder import PriceBuilder, Prices
from desksim.pricing.marks import Marks
from desksim.pricing.workers import Workers
from desksim.scenario import Scenario
from desksim.scenario.absent import absent_code
from desksim.scenario.resolved import ResolvedScenario

LARGEST_SEGMENT = 12_500
LARGEST_BLOCK = 50_000
"""Large enough to spread Python's cost per event. Beyond it nothing is gained."""
BLOCK_BYTES = 400e6
SHORT_BLOCK, SHORT_BLOCK_BYTES = 5_000, 1e9
"""Python's cost would be most of a block of fewer paths, so up to there it may take more memory."""


@frozen(kw_only=True)
class Plan:
    """Read-only, so that any number of threads or processes can run blocks of it."""

    resolved: ResolvedScenario
    terms: RunTerms
    world: World
    prices: Prices
    setup: Setup
    repricings: tuple[shocks.Repricing, ...]
    later_setups: Mapping[int, Setup]
    """By the step of each shock that changes what the desks hedge by."""
    compared: bool
    """Whether the run is to be set against another, which takes more totals of each path."""

    @classmethod
    def of(
        cls, scenario: Scenario, *, compared: bool = False, workers: Workers | None = None
    ) -> Self:
        """Build the tables, the fits and the terms."""
        resolved, world, builder = prepared(scenario, workers)
        market = scenario.market
        contracts = resolved.netting_sets, resolved.listings, resolved.cds_contracts
        prices = builder.build(*contracts, resolved.ladders)
        repricings = shocks.repricings(
            builder, world, prices, lambda each: each.build(*contracts, resolved.ladders)
        )
        terms = terms_of(scenario, resolved, prices.cva_shares, prices.fva_shares)
        setup = setup_of(scenario, resolved, terms.catalogue, prices, market)
        return cls(
            resolved=resolved,
            terms=terms,
            world=world,
            prices=prices,
            setup=setup,
            repricings=repricings,
            later_setups={
                each.step: setup_of(scenario, resolved, terms.catalogue, each.prices, each.market)
                for each in repricings
            },
            compared=compared,
        )

    @property
    def warnings(self) -> list[str]:
        """Of the prices at inception, and of the first that a shock leaves poorly fitted."""
        later = [
            f"{warning} That is the fit after the shock on step {each.step}."
            for each in self.repricings
            for warning in each.prices.poor_fits
        ]
        return [*self.prices.warnings, *([] if self.prices.poor_fits else later[:1])]

    def follow(self, paths: range) -> Iterator[tuple[Snapshot, Marks]]:
        """The market and the marks on each date, for a block of paths."""
        snapshots = self.world.snapshots(paths)
        if self.repricings:
            return shocks.follow(self.prices.pricer, self.repricings, snapshots)
        return self.prices.pricer.follow(snapshots)

    @cached_property
    def segment(self) -> int:
        """How many paths are summed at a time. The scenario alone decides, so that no sum depends
        on how the segments are shared out."""
        paths, most = self.resolved.paths, min(LARGEST_SEGMENT, self._paths_in(BLOCK_BYTES))
        count = max(-(-paths // most), min(paths // (2 * CHUNK), 2))
        size = -(-paths // count)
        # A block draws whole chunks of random numbers.
        return size if most < CHUNK else min(-(-size // CHUNK), most // CHUNK) * CHUNK

    def blocks(self, workers: int | None) -> list[range]:
        """Runs of whole segments: as long as can be, while keeping all the workers busy.

        Where their number is not known, a block is two segments.
        """
        paths, segments = self.resolved.paths, -(-self.resolved.paths // self.segment)
        workers = workers or max(segments // 2, 2)
        rounds = -(-segments // (workers * (self._largest_block // self.segment)))
        count = min(rounds * workers, segments)
        cuts = [min(segments * n // count * self.segment, paths) for n in range(count + 1)]
        return [range(start, stop) for start, stop in pairwise(cuts)]

    @property
    def _largest_block(self) -> int:
        short = min(SHORT_BLOCK, self._paths_in(SHORT_BLOCK_BYTES))
        return max(min(LARGEST_BLOCK, self._paths_in(BLOCK_BYTES)), short)

    def _paths_in(self, memory: float) -> int:
        return max(int(memory / (8 * self._numbers_per_path())), 1)

    def _numbers_per_path(self) -> int:
        """Roughly how many arrays a block holds at once."""
        numbers = 100 + 10 * len(self.world.market.stocks) + 20 * len(self.resolved.cds_contracts)
        numbers += 4 * len(self.resolved.listings)
        numbers += 20 * len({swap.asset for own in self.resolved.ladders.values() for swap in own})
        time_grid = self.world.time_grid
        numbers += (
            3 * time_grid.nearest(self.world.rate_memory) * self.world.market.has_random_rates
        )
        for priced in self.prices.pricer.book:
            parts = len(priced.netting_set.parts)
            numbers += (40 + 30 * len(priced.portfolios) + 10 * (priced.swaps is not None)) * (
                1 if parts == 1 else 1 + parts
            )
            numbers += 30 * self.prices.pricer.marks_fva
            numbers += 0 if priced.agent is None else priced.agent.settles_on[0]
        return numbers


def prepared(
    scenario: Scenario, workers: Workers | None = None
) -> tuple[ResolvedScenario, World, PriceBuilder]:
    """A scenario on its dates, its paths, and what prices it. Nothing is priced yet."""
    if problems := absent_code(scenario):
        raise InputError(*problems)
    resolved, seed = ResolvedScenario.of(scenario), scenario.simulation.seed
    market, risks = scenario.market, resolved.default_risks
    world = World(
        resolved.time_grid,
        market,
        risks,
        seed,
        resolved.replay,
        rate_memory=resolved.rate_memory,
        shocks=resolved.shocks,
    )
    bank, treasury = scenario.bank, resolved.parties.treasury
    builder = PriceBuilder(
        world=evolve(world, shocks=()),  # Nobody sees them coming.
        steps_per_year=scenario.simulation.steps_per_year,
        is_exact=scenario.simulation.pricing == "exact",
        hedging_models={name: d.hedging.model for name, d in resolved.parties.desks.items()},
        own_risk=OwnRisk(
            bank.hazard_rate, bank.recovery or 0.0, treasury.borrow_spread, treasury.lend_spread
        ),
        marks_cva=bank.cva_is("marked"),
        books_fva=bank.fva_is("cash"),
        marks_fva=bank.fva_is("marked"),
        regression_paths=scenario.simulation.regression_paths,
        workers=workers or Workers(),
        tables=sum(len(s.by_stock) for s in resolved.netting_sets) + len(resolved.listings),
    )
    return resolved, world, builder

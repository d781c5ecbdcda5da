"""A run, made ready: all that its blocks share."""

from functools import cached_property
from itertools import pairwise
from typing import Self

from attrs import frozen

from desksim.analysis.fold import RunTerms
from desksim.engine.cast import cast
from desksim.engine.prices import PriceBuilder, Prices
from desksim.engine.terms import terms_of
from desksim.entities import Entity
from desksim.market import World
from desksim.market.streams import CHUNK
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario

LARGEST_SEGMENT = 12_500
LARGEST_BLOCK = 50_000
"""Large enough to spread Python's cost per event. Beyond it nothing is gained."""
BLOCK_BYTES = 400e6


@frozen
class Plan:
    """Read-only, so that any number of threads or processes can run blocks of it."""

    resolved: ResolvedScenario
    terms: RunTerms
    world: World
    prices: Prices
    entities: tuple[Entity, ...]
    compared: bool
    """Whether the run is to be set against another, which takes more figures of each path."""

    @classmethod
    def of(cls, scenario: Scenario, *, compared: bool = False) -> Self:
        """Build the tables, the fits and the entities."""
        resolved, seed = ResolvedScenario.of(scenario), scenario.simulation.seed
        market, risks = scenario.market, resolved.default_risks
        world = World(resolved.time_grid, market, risks, seed, resolved.replay)
        prices = PriceBuilder(scenario, resolved).build(world)
        entities = cast(scenario, resolved, prices.premiums)
        return cls(resolved, terms_of(scenario, resolved), world, prices, entities, compared)

    @cached_property
    def segment(self) -> int:
        """How many paths are summed at a time. The scenario alone decides, so that no sum depends
        on how the segments are shared out."""
        paths, most = self.resolved.paths, min(LARGEST_SEGMENT, self._largest_block)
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
        return max(min(LARGEST_BLOCK, int(BLOCK_BYTES / (8 * self._numbers_per_path()))), 1)

    def _numbers_per_path(self) -> int:
        """Roughly how many arrays a block holds at once."""
        numbers = 100 + 10 * len(self.world.market.stocks) + 20 * len(self.resolved.cds_contracts)
        numbers += 4 * len(self.resolved.listings)
        for priced in self.prices.pricer.book:
            numbers += 40 + 30 * len(priced.portfolios)
            numbers += 0 if priced.agent is None else priced.agent.settles_on[0]
        return numbers

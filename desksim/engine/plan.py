"""A run, made ready: all that its blocks share."""

from typing import Self

from attrs import frozen

from desksim.analysis.fold import Terms
from desksim.engine.cast import cast
from desksim.engine.prices import PriceBuilder, Prices
from desksim.engine.terms import terms_of
from desksim.entities import Entity
from desksim.market import World
from desksim.market.streams import CHUNK
from desksim.scenario import Scenario
from desksim.scenario.schedule import Schedule

LARGEST_BLOCK = 25_000
"""Large enough to spread Python's cost per event, and small enough to stay in the cache."""
BLOCK_BYTES = 400e6


@frozen
class Plan:
    """Read-only, so that any number of threads or processes can run blocks of it."""

    schedule: Schedule
    terms: Terms
    world: World
    prices: Prices
    entities: tuple[Entity, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Build the tables, the fits and the entities."""
        schedule, seed = Schedule.of(scenario), scenario.simulation.seed
        market, risks = scenario.market, schedule.default_risks
        world = World(schedule.calendar, market, risks, seed, schedule.replay)
        prices = PriceBuilder(scenario, schedule).build(world)
        entities = cast(scenario, schedule, prices.premiums)
        return cls(schedule, terms_of(scenario, schedule), world, prices, entities)

    def blocks(self) -> list[range]:
        """The paths, cut by the scenario alone, so that sums do not depend on the workers."""
        paths = self.schedule.paths
        most = min(LARGEST_BLOCK, int(BLOCK_BYTES / (8 * self._numbers_per_path())))
        count = max(-(-paths // max(most, 1)), min(paths // (2 * CHUNK), 2))
        size = -(-paths // count)
        if most >= CHUNK:  # A block draws whole chunks of random numbers.
            size = -(-size // CHUNK) * CHUNK
        return [range(start, min(start + size, paths)) for start in range(0, paths, size)]

    def _numbers_per_path(self) -> int:
        """Roughly how many arrays a block holds at once."""
        numbers = 100 + 10 * len(self.world.market.stocks) + 20 * len(self.schedule.swaps)
        numbers += 4 * len(self.schedule.listings)
        for exposed in self.prices.pricer.book:
            numbers += 40 + 30 * len(exposed.baskets)
            numbers += 0 if exposed.agent is None else exposed.agent.settles_on[0]
        return numbers

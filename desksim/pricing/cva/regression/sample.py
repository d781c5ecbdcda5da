"""The risk-neutral paths of a fit: half to learn from, and half to check on.

Those to learn from start scattered around today's market. So even the first dates have slopes to
read, and a surface has seen markets that the model thinks unlikely. Those to check on start from
today's market, and having no part in the regressions they give an unbiased CVA.
"""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import CreditState, Snapshot, StockState, TimeGrid, World, correlation
from desksim.market.streams import CHUNK, Stream
from desksim.pricing.cva.method import PricedNettingSet

FEWEST_PATHS, MOST_PATHS = 2 * CHUNK, 4 * CHUNK
PATH_DATES = 6_000_000
"""All are for each half. Many netting sets, or a long calendar, get the fewer paths."""
ARRAYS_OF_A_STOCK = 3
MOST_KEPT = 48_000_000
"""The numbers that a sample may keep for reuse, and a walk for its way back."""
HEAD_START = 0.25
"""How long the learning paths have run before today, as a share of the calendar."""
SCATTER = 0.05
"""Their log spots are also moved by this times z |z|, for a normal z of their own."""


@frozen
class Drivers:
    """The risk factors that a netting set's CVA depends on."""

    stocks: frozenset[str]
    random_credit: str | None
    """The counterparty, if its hazard rate is random."""

    @classmethod
    def of(cls, priced: PricedNettingSet) -> Self:
        """Its own stocks, and those that move its hazard rate."""
        stocks = frozenset(priced.netting_set.by_stock)
        if priced.risk is None or priced.risk.stochastic is None:
            return cls(stocks, None)
        moving = priced.risk.stochastic.correlation or ()
        return cls(stocks.union(moving), priced.netting_set.counterparty)


@frozen(eq=False)
class Sample:
    """The learning paths come first in every array."""

    world: World
    half: int
    kept: Sequence[Snapshot] = ()

    @classmethod
    def of(cls, world: World, drivers: Drivers, sets: int) -> Self:
        """For so many netting sets. The paths are drawn once, if there is room to keep them."""
        dates = world.time_grid.steps + 1
        half = min(max(PATH_DATES // (sets * dates * CHUNK) * CHUNK, FEWEST_PATHS), MOST_PATHS)
        sample = cls(_trimmed(world, drivers), half)
        if sets > 1 and ARRAYS_OF_A_STOCK * len(drivers.stocks) * sample.paths * dates <= MOST_KEPT:
            return evolve(sample, kept=list(sample.snapshots()))
        return sample

    @property
    def paths(self) -> int:
        """Of both halves."""
        return 2 * self.half

    @property
    def learning(self) -> slice:
        """The paths that the regressions see."""
        return slice(0, self.half)

    @property
    def checking(self) -> slice:
        """The paths that start from today's market."""
        return slice(self.half, None)

    def discount(self, step: int) -> float:
        """From a date to the one before."""
        times = self.world.time_grid.times
        return float(
            self.world.market.discount_curve.discount(times[max(step - 1, 0)], times[step])
        )

    def snapshots(self) -> Iterator[Snapshot]:
        """The market on each date. Nobody defaults: a fit weighs each date by its chance."""
        if self.kept:
            yield from self.kept
            return
        paths = range(self.half)
        learning = _with_head_start(self.world).for_pricing("cva/learning").snapshots(paths)
        checking = self.world.for_pricing("cva/checking").snapshots(paths)
        shifts = {name: self._shifts(name) for name in self.world.market.stocks}
        next(learning)
        for first, second in zip(learning, checking, strict=True):
            stocks = {
                name: _joined_stock(first.stocks[name], state, *shifts[name])
                for name, state in second.stocks.items()
            }
            credit = {
                name: CreditState(
                    np.ones(0),
                    state.defaulted[:0],
                    _joined(first.credit[name].factor, state.factor),
                )
                for name, state in second.credit.items()
            }
            yield Snapshot(second.step, stocks, credit, second.rates)

    def _shifts(self, stock: str) -> tuple[Floats, Floats]:
        normal = Stream(self.world.seed, f"cva/scatter/{stock}", range(self.half)).normal()
        shift = SCATTER * normal * np.abs(normal)
        return np.exp(shift), shift


def _trimmed(world: World, drivers: Drivers) -> World:
    """Without the stocks and the names that do not matter."""
    names = list(world.market.stocks)
    among = correlation.matrix(world.market.correlation, names)
    kept = [n for n, name in enumerate(names) if name in drivers.stocks]
    pairs = {f"{names[a]}/{names[b]}": float(among[a, b]) for a in kept for b in kept if a < b}
    stocks = {names[n]: world.market.stocks[names[n]] for n in kept}
    market = evolve(world.market, stocks=stocks, correlation=pairs or None)
    risks = {n: risk for n, risk in world.default_risks.items() if n == drivers.random_credit}
    return evolve(world, market=market, default_risks=risks)


def _with_head_start(world: World) -> World:
    """With one long step before today. No model's dynamics depend on the date."""
    lead = HEAD_START * world.time_grid.times[-1]
    time_grid = TimeGrid((0.0, *(lead + time for time in world.time_grid.times)))
    risks = {name: evolve(risk, time_grid=time_grid) for name, risk in world.default_risks.items()}
    return evolve(world, time_grid=time_grid, default_risks=risks)


def _joined_stock(
    learning: StockState, checking: StockState, scale: Floats, shift: Floats
) -> StockState:
    return StockState(
        np.concatenate((learning.spot * scale, checking.spot)),
        np.concatenate((learning.log_spot + shift, checking.log_spot)),
        _joined(learning.variance, checking.variance),
    )


def _joined(learning: Floats | None, checking: Floats | None) -> Floats | None:
    return None if learning is None or checking is None else np.concatenate((learning, checking))

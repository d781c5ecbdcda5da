"""The risk-neutral paths of a fit: half to train on, and half held out.

The training paths start scattered around today's market. So even the first dates have slopes to
read, and a fit has seen markets that the model thinks unlikely. The held-out paths start from
today's market, and having no part in the regressions they give an unbiased CVA.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.market import (
    CreditState,
    RateState,
    Snapshot,
    StockState,
    TimeGrid,
    World,
    correlation,
)
from desksim.market.streams import CHUNK, Stream
from desksim.pricing.cva.method import PricedNettingSet

FEWEST_PATHS, MOST_PATHS = CHUNK, 4 * CHUNK
PATH_DATES = 4_000_000
"""The budget for paths × dates × netting sets, which sets the number of paths within the bounds
above. All three count one half of a sample."""
MOST_PATHS_FOR_RATES = 2 * CHUNK
"""Where the rate is the only risk factor. So many hold a swap's CVA to about 0.05%."""
MOST_KEPT = 48_000_000
"""The numbers that a sample may keep for reuse, and a walk for its way back."""
HEAD_START = 0.25
"""How long the training paths have run before today, as a share of the time grid."""
SCATTER = 0.05
"""Their log spots are also moved by this times z |z|, for a normal z of their own."""


def samples(
    world: World, book: Sequence[PricedNettingSet], paths: int | None
) -> Iterator[tuple["Sample", Sequence[PricedNettingSet]]]:
    """Samples with the netting sets that each serves. `paths` is for each half, if it is given.

    One serves them all if there is room to keep it. Otherwise each set draws its own risk factors.
    """
    dates = world.time_grid.steps + 1
    needed = trimmed(world, book)
    most = MOST_PATHS if needed.market.stocks or needed.default_risks else MOST_PATHS_FOR_RATES
    half = min(max(PATH_DATES // (len(book) * dates * CHUNK) * CHUNK, FEWEST_PATHS), most)
    half = half if paths is None else -(-paths // CHUNK) * CHUNK
    shared = Sample(needed, half)
    if len(book) > 1 and shared.arrays * shared.paths * dates <= MOST_KEPT:
        yield evolve(shared, is_shared=True), book
    else:
        yield from ((Sample(trimmed(world, [priced]), half), [priced]) for priced in book)


@frozen(eq=False, slots=False)
class Sample:
    """The training paths come first in every array."""

    world: World
    half: int
    is_shared: bool = False

    def __reduce__(self) -> tuple[type["Sample"], tuple[World, int, bool]]:
        """Another process draws the paths again, which is quicker than sending them."""
        return Sample, (self.world, self.half, self.is_shared)

    @cached_property
    def kept(self) -> Sequence[Snapshot]:
        """Every date of a sample that netting sets share."""
        return list(self._drawn()) if self.is_shared else ()

    @property
    def paths(self) -> int:
        """Of both halves."""
        return 2 * self.half

    @property
    def training(self) -> slice:
        """The paths that the regressions see."""
        return slice(0, self.half)

    @property
    def held_out(self) -> slice:
        """The paths that start from today's market."""
        return slice(self.half, None)

    @property
    def arrays(self) -> int:
        """How many arrays over the paths a snapshot holds."""
        models = [stock.model for stock in self.world.market.stocks.values()]
        moving = sum(model.initial_variance is not None for model in models)
        rates = 4 * self.world.market.has_random_rates
        return 2 * len(models) + moving + rates + len(self.world.default_risks)

    @cached_property
    def dividend_growth(self) -> dict[str, Floats]:
        """By stock, what a share grows to over each step, with dividends reinvested."""
        times = np.array(self.world.time_grid.times)
        return {
            name: np.exp(stock.dividend_curve.integral(times[:-1], times[1:]))
            for name, stock in self.world.market.stocks.items()
        }

    def correlations(self, stocks: Sequence[str]) -> Floats:
        """The matrix of some stocks' Brownian motions."""
        chosen = [list(self.world.market.stocks).index(stock) for stock in stocks]
        return self._correlations[chosen][:, chosen].copy()

    @cached_property
    def _correlations(self) -> Floats:
        return correlation.matrix(self.world.market.correlation, list(self.world.market.stocks))

    def snapshots(self) -> Iterator[Snapshot]:
        """The market on each date. Nobody defaults: a fit weighs each date by its chance."""
        return iter(self.kept or self._drawn())

    def _drawn(self) -> Iterator[Snapshot]:
        paths = range(self.half)
        forgetful, rates = evolve(self.world, rate_memory=0.0), None
        training = _with_head_start(forgetful).for_pricing("cva/learning").snapshots(paths)
        held_out = forgetful.for_pricing("cva/checking").snapshots(paths)
        shifts = {name: self._shifts(name) for name in self.world.market.stocks}
        carry = {name: _missed_carry(self.world, name) for name in self.world.market.stocks}
        next(training)
        for first, second in zip(training, held_out, strict=True):
            stocks = {
                name: _joined_stock(
                    first.stocks[name], state, *shifts[name], carry[name][second.step]
                )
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
            rates = self._joined_rates(rates, first.rates, second.rates)
            yield Snapshot(second.step, stocks, credit, rates)

    def _joined_rates(
        self, before: RateState | None, training: RateState, held_out: RateState
    ) -> RateState:
        """The curve depends on the date. So the training paths take only their start and their
        draws from the head start, and are stepped on the run's own dates."""
        if before is None:
            return evolve(held_out, factor=np.concatenate((training.factor, held_out.factor)))
        normal = _joined(training.normal, held_out.normal)
        return before.later(held_out.time, normal, self.world.rate_memory)

    def _shifts(self, stock: str) -> tuple[Floats, Floats]:
        normal = Stream(self.world.seed, f"cva/scatter/{stock}", range(self.half)).normal()
        shift = SCATTER * normal * np.abs(normal)
        return np.exp(shift), shift


def trimmed(world: World, sets: Sequence[PricedNettingSet]) -> World:
    """With only the sets' stocks, their random hazard rates, and the stocks that move those."""
    risks = {
        priced.netting_set.counterparty: priced.risk
        for priced in sets
        if priced.risk is not None and priced.risk.stochastic is not None
    }
    wanted = {stock for priced in sets for stock in priced.netting_set.by_stock}
    for risk in risks.values():
        wanted.update((risk.stochastic and risk.stochastic.correlation) or ())
    names = list(world.market.stocks)
    among = correlation.matrix(world.market.correlation, names)
    kept = [n for n, name in enumerate(names) if name in wanted]
    pairs = {f"{names[a]}/{names[b]}": float(among[a, b]) for a in kept for b in kept if a < b}
    stocks = {names[n]: world.market.stocks[names[n]] for n in kept}
    market = evolve(world.market, stocks=stocks, correlation=pairs or None)
    return evolve(world, market=market, default_risks=risks)


def _with_head_start(world: World) -> World:
    """With one long step before today. Only the curves depend on the date: see below."""
    lead = HEAD_START * world.time_grid.times[-1]
    time_grid = TimeGrid((0.0, *(lead + time for time in world.time_grid.times)))
    risks = {name: evolve(risk, time_grid=time_grid) for name, risk in world.default_risks.items()}
    shocks = tuple(evolve(shock, step=shock.step + 1) for shock in world.shocks)
    return evolve(world, time_grid=time_grid, default_risks=risks, shocks=shocks)


def _missed_carry(world: World, stock: str) -> Floats:
    """On each date, what a training path's log spot lacks for reading the curves too late.

    With L the head start, that is ∫(r − q) from 0 to t, less the same from L to L + t.
    """
    times = np.array(world.time_grid.times)
    lead = HEAD_START * times[-1]
    rate, paid = (
        times * (curve.average(0.0, times) - curve.average(lead, lead + times))
        for curve in (world.market.discount_curve, world.market.stocks[stock].dividend_curve)
    )
    return floats(rate - paid)


def _joined_stock(
    training: StockState, held_out: StockState, scale: Floats, shift: Floats, carry: float
) -> StockState:
    return StockState(
        np.concatenate((training.spot * (scale * math.exp(carry)), held_out.spot)),
        np.concatenate((training.log_spot + (shift + carry), held_out.log_spot)),
        _joined(training.variance, held_out.variance),
    )


def _joined(training: Floats | None, held_out: Floats | None) -> Floats | None:
    return None if training is None or held_out is None else np.concatenate((training, held_out))

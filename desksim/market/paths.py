"""Paths of the whole market, date by date."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.market.calendar import Calendar
from desksim.market.factors import Market, Stock
from desksim.market.snapshot import CreditState, Snapshot, StockState
from desksim.market.streams import Stream
from desksim.models.credit import HazardCurve

LOWEST_LOG_SPOT = -100.0
"""A price of 4e-44 stands for ruin. Below it, Greeks that divide by the spot would overflow."""


@frozen
class World:
    """All that paths depend on. The same world always gives the same path under one number."""

    calendar: Calendar
    market: Market
    curves: Mapping[str, HazardCurve]
    """Of the counterparties that can default."""
    seed: int

    def snapshots(self, paths: range) -> Iterator[Snapshot]:
        """The market on each date, for a block of paths."""
        stocks = {
            name: self._stock(name, stock, paths) for name, stock in self.market.stocks.items()
        }
        credit = {name: self._credit(name, curve, paths) for name, curve in self.curves.items()}
        for step in range(self.calendar.steps + 1):
            yield Snapshot(
                step,
                {name: next(states) for name, states in stocks.items()},
                {name: next(states) for name, states in credit.items()},
            )

    def _stock(self, name: str, stock: Stock, paths: range) -> Iterator[StockState]:
        diffusion = Stream(self.seed, f"stock/{name}", paths)
        own = Stream(self.seed, f"model/{name}", paths)
        expected_return = self.market.rate if stock.drift is None else stock.drift
        log_spot = np.full(len(paths), math.log(stock.spot))
        start = stock.model.initial_variance
        variance: Floats | None = None if start is None else np.full(len(paths), start)
        yield StockState(np.full(len(paths), stock.spot), log_spot, variance)
        for step in range(1, self.calendar.steps + 1):
            interval = self.calendar.interval(step)
            moved, variance = stock.model.step(variance, interval, diffusion.normal(), own)
            moved += (expected_return - stock.dividend_yield) * interval
            moved += log_spot
            log_spot = np.maximum(moved, LOWEST_LOG_SPOT, out=moved)
            yield StockState(np.exp(log_spot), log_spot, variance)

    def _credit(self, name: str, curve: HazardCurve, paths: range) -> Iterator[CreditState]:
        """A name defaults when its cumulative hazard passes a unit exponential."""
        stream = Stream(self.seed, f"default/{name}", paths)
        endurance = stream.draw(lambda generator, count: generator.standard_exponential(count))
        cumulative = curve.cumulative(np.array(self.calendar.times))
        default_step = np.searchsorted(cumulative, endurance, side="right")
        order = np.argsort(default_step, kind="stable")
        bounds = np.searchsorted(default_step[order], np.arange(self.calendar.steps + 2))
        alive = np.ones(len(paths))
        for step in range(self.calendar.steps + 1):
            defaulted = order[bounds[step] : bounds[step + 1]]
            alive = alive.copy()
            alive[defaulted] = 0.0
            yield CreditState(alive, defaulted)

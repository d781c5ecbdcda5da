"""Paths of the whole market, date by date."""

import math
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.kernels.growth import grow
from desksim.kernels.mixing import mix
from desksim.market import correlation
from desksim.market.credit import DefaultRisk
from desksim.market.market import Market
from desksim.market.rates import RateState
from desksim.market.replay import Replay
from desksim.market.risk_factors import RATE
from desksim.market.shocks import DatedShock, state_with_vol_added, with_vol_added
from desksim.market.snapshot import CreditState, Snapshot, StockState
from desksim.market.streams import Stream
from desksim.market.time_grid import TimeGrid
from desksim.models import Model
from desksim.models.credit.hazard_curve import HazardCurve
from desksim.models.curves import RateCurve

WIDEST_LOG_SPOT = 100.0
"""A price of 4e-44 stands for ruin. Past it, or its inverse, Greeks and variances overflow."""


@frozen
class World:
    """All that paths depend on. The same world always gives the same path under one number."""

    time_grid: TimeGrid
    market: Market
    default_risks: Mapping[str, DefaultRisk]
    """Of the counterparties that can default."""
    seed: int
    replay: Replay | None = None
    """The returns of the stocks that follow their history."""
    purpose: str = ""
    """Sets the random streams of a fit apart from those of the run."""
    rate_memory: float = 0.0
    """The years for which a snapshot remembers past rates: as long as a coupon can run."""
    shocks: tuple[DatedShock, ...] = ()
    """In the order of their dates."""
    first_models: Mapping[str, Model] | None = None
    """By stock, where `market` has the models that the shocks leave, and not those before them."""

    @property
    def defaulters(self) -> list[str]:
        """The counterparties that can default, by chance or by a shock."""
        forced = (name for shock in self.shocks for name in shock.default)
        return list(dict.fromkeys((*self.default_risks, *forced)))

    def for_pricing(self, purpose: str) -> Self:
        """The risk-neutral world of the same models, on random streams of its own."""
        stocks = {name: evolve(stock, drift=None) for name, stock in self.market.stocks.items()}
        market = evolve(self.market, stocks=stocks)
        return evolve(self, market=market, replay=None, purpose=f"{purpose}/")

    def snapshots(self, paths: range) -> Iterator[Snapshot]:
        """The market on each date, for a block of paths."""
        normals: dict[str, Floats] = {}
        draws = self._correlated_normals(paths)
        stocks = {name: self._stock(name, paths, normals) for name in self.market.stocks}
        credit = {name: self._credit(name, paths, normals) for name in self.defaulters}
        curve, model = self.market.discount_curve, self.market.rate_model
        rates = RateState(curve=curve, model=model, factor=np.zeros(len(paths)))
        rate_stream = self._stream("rates", paths)
        shocks = {shock.step: shock for shock in self.shocks}

        def snapshot(step: int, unshocked: Snapshot | None = None) -> Snapshot:
            return Snapshot(
                step,
                {name: next(states) for name, states in stocks.items()},
                {name: next(states) for name, states in credit.items()},
                rates,
                unshocked,
            )

        for step, time in enumerate(self.time_grid.times):
            if step:
                normals.update(next(draws))
                if rates.is_random:
                    normals[RATE] = rate_stream.normal()
                normal = normals[RATE] if rates.is_random else None
                rates = rates.later(time, normal, self.rate_memory)
            market = snapshot(step)
            if (shock := shocks.get(step)) is not None:  # Each stock and name has a second state.
                rates = rates.raised(shock.rate) if shock.rate else rates
                market = snapshot(step, unshocked=market)
            yield market

    def _stream(self, name: str, paths: range) -> Stream:
        return Stream(self.seed, self.purpose + name, paths)

    def _correlations(self) -> Floats:
        return correlation.matrix(self.market.correlation, list(self.market.stocks))

    def _correlated_normals(self, paths: range) -> Iterator[dict[str, Floats]]:
        """Each stock mixes its own normal with those of the stocks before it."""
        streams = [self._stream(f"stock/{name}", paths) for name in self.market.stocks]
        mixing = floats(np.linalg.cholesky(self._correlations()))
        are_correlated = np.count_nonzero(mixing) > len(mixing)
        while True:
            own = [stream.normal() for stream in streams]
            mixed = mix(mixing, np.array(own)) if are_correlated else own
            yield dict(zip(self.market.stocks, mixed, strict=True))

    def _stock(
        self, name: str, paths: range, normals: Mapping[str, Floats]
    ) -> Iterator[StockState]:
        """History holds no variance, so there it stays where the model starts it.

        A date with a shock has two states: with the spot moved, and then with the variance too.
        """
        stock, shocks = self.market.stocks[name], {shock.step: shock for shock in self.shocks}
        model = stock.model if self.first_models is None else self.first_models[name]
        own = self._stream(f"model/{name}", paths)
        past = self._past_returns(name, paths)
        times = np.array(self.time_grid.times)
        returns = self.market.discount_curve if stock.drift is None else RateCurve.flat(stock.drift)
        returned, paid = (c.average(times[:-1], times[1:]) for c in (returns, stock.dividend_curve))
        log_spot = np.full(len(paths), math.log(stock.spot))
        start = model.initial_variance
        variance: Floats | None = None if start is None else np.full(len(paths), start)
        yield StockState(np.full(len(paths), stock.spot), log_spot, variance)
        for step in range(1, self.time_grid.steps + 1):
            if past is None:
                interval = self.time_grid.interval(step)
                moved, variance = model.step(variance, interval, normals[name], own)
                carry = float(returned[step - 1] - paid[step - 1]) * interval
            else:
                moved, carry = next(past), 0.0
            if (shock := shocks.get(step)) is not None:
                carry += math.log(shock.spot.get(name, 1.0))
            spot = np.empty_like(moved)
            grow(log_spot, moved, carry, WIDEST_LOG_SPOT, spot)
            log_spot = moved
            yield (state := StockState(spot, log_spot, variance))
            if shock is not None:
                returned[step:] += shock.rate * (stock.drift is None)
                added = shock.vol.get(name, 0.0)
                model = with_vol_added(model, added) if added else model
                yield (state := state_with_vol_added(state, added))
                variance = state.variance

    def _past_returns(self, name: str, paths: range) -> Iterator[Floats] | None:
        if self.replay is None or name not in self.replay.log_returns:
            return None
        if self.market.stocks[name].sampling == "bootstrap":
            return self.replay.bootstrap(name, paths, self.time_grid.steps, seed=self.seed)
        return self.replay.windows(name, paths, self.time_grid.steps)

    def _credit(
        self, name: str, paths: range, normals: Mapping[str, Floats]
    ) -> Iterator[CreditState]:
        never = DefaultRisk(HazardCurve.flat(0.0), 0.0, None, self.time_grid)
        risk = self.default_risks.get(name, never)

        def drivers() -> Iterator[Floats]:
            given = (risk.stochastic and risk.stochastic.correlation) or {}
            weights, left = self.market.loadings(given)
            mixing = np.array([[*weights.values(), math.sqrt(max(left, 0.0))]])
            own = self._stream(f"hazard/{name}", paths)
            while True:
                yield mix(mixing, np.array([*(normals[stock] for stock in weights), own.normal()]))[
                    0
                ]

        stream = self._stream(f"default/{name}", paths)
        default_threshold = stream.draw(
            lambda generator, count: generator.standard_exponential(count)
        )
        multiples = {shock.step: shock.hazard.get(name, 1.0) for shock in self.shocks}
        forced = next((shock.step for shock in self.shocks if name in shock.default), None)
        return risk.states(default_threshold, drivers(), multiples, forced)

"""Claims on one stock as sums of waves, which a one-factor model values by multiplication.

A claim is sampled on a grid of log spot x, and goes on as a straight line in the spot beyond it.
It is then cash, shares, and waves exp(z x) with z = 1/2 + i u: all of the form exp(z x). Held τ
earlier, each is worth exp(τ × rate) times as much, where

    rate = (r − q) z − r + ln E[exp(z X)] over one year
"""

import math
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.market import StockState
from desksim.models.stocks.model import Exponent
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.tables.fourier_grid import MARGIN, FourierGrid, periodic_line
from desksim.pricing.tables.tails import tails
from desksim.pricing.tables.yields import Yields, log_carry

CHANCE = 1e-7
"""That the stock ends beyond either end of the grid's reach."""
PADDING = 0.25
"""Of the reach, on each side, for the paths that would start from its ends."""
LONGEST_PERIOD = 50.0
"""In log spot. Over more, rounding in the transform would show."""
MOST_SAMPLES = 1_500_000
"""Over all dates. A long calendar gets a coarser grid, and the error estimate shows it."""
LINE = slice(0, 2)
WAVES = slice(2, None)
"""Where a claim's amplitudes hold its cash and shares, and where its waves."""


@frozen(eq=False, slots=False)
class Grid:
    """Log spots that cover where a basket's stock can go until its last expiry."""

    portfolio: UnderlyingPortfolio
    waves: FourierGrid
    start: float

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, fineness: float) -> Self | None:
        """A grid with so many points to a typical step's deviation, if one can serve."""
        stock, times = portfolio.stock, floats(portfolio.time_grid.times[: portfolio.last_step + 1])
        model, horizon = stock.model, times[-1]
        if model.initial_variance is not None or not model.diffusion_variance(None) > 0:
            return None
        rise, fall = tails(model, horizon / floats([16, 4, 1]), np.zeros(1), CHANCE)[:, -1, 0]
        drifts = Yields.of(portfolio).drifts(portfolio)[:, : times.size]
        low, high = drifts.min() - fall, drifts.max() + rise
        period = (high - low) * (1 + 2 * PADDING)

        vol = math.sqrt(model.diffusion_variance(None))
        typical = min(np.sort(np.diff(times))[(times.size - 1) // 2], horizon / 200)
        spacing = min(vol * math.sqrt(typical), 0.25) / fineness
        wanted = min(period / spacing, max(MOST_SAMPLES / times.size, 384), 2**15)
        if period > LONGEST_PERIOD or period / wanted > min(vol * math.sqrt(horizon) / 8, 0.25):
            return None
        unit = 3 * 2 ** math.floor(math.log2(wanted / 12))
        points = unit * min(size for size in (4, 5, 6, 8) if unit * size >= wanted)
        start = math.log(stock.spot) + low - PADDING * (high - low)
        return cls(portfolio, FourierGrid(period, points), start)

    @cached_property
    def state(self) -> StockState:
        """The points, as if they were paths."""
        log_spot = self.start + self.waves.spacing * np.arange(self.waves.points)
        return StockState(np.exp(log_spot), log_spot)

    @property
    def reach(self) -> range:
        """The points that are not padding."""
        padding = max(int(self.waves.points * PADDING / (1 + 2 * PADDING)), 2 * MARGIN)
        return range(padding, self.waves.points - padding)

    @cached_property
    def z(self) -> Complexes:
        """The exponents of cash, shares and the waves."""
        return np.concatenate([[0, 1], self.waves.z])

    @cached_property
    def exponent(self) -> Exponent:
        """The model's, over one year."""
        return self.portfolio.stock.model.exponent(-1j * self.z, 1.0)

    @cached_property
    def rates(self) -> Complexes:
        """(step, term): how fast each term's value falls as time passes, per year."""
        forwards = Yields.of(self.portfolio).forwards[: self.portfolio.last_step]
        distinct, which = np.unique(forwards, axis=0, return_inverse=True)
        return np.asarray((self.exponent.constant + log_carry(self.z, distinct))[which.ravel()])

    def claims(self, samples: Floats) -> Complexes:
        """The amplitudes (claim, term) of samples (claim, point). Waves are in x − start."""
        spot = self.state.spot
        slopes = (samples[:, [1, -1]] - samples[:, [0, -2]]) / (spot[[1, -1]] - spot[[0, -2]])
        ends = np.stack([samples[:, [0, -1]] - slopes * spot[[0, -1]], slopes], axis=-1)
        line = periodic_line(ends[:, 0], ends[:, 1], self.waves.period)
        periodic = (samples - line[:, :1] - line[:, 1:] * spot) * np.sqrt(spot[0] / spot)
        return np.concatenate([line, np.fft.rfft(periodic, norm="forward")[:, :-1]], axis=1)

    def present_values(self, claims: Complexes) -> Floats:
        """Today's value of each claim, where the first is paid on step 1, the next on step 2..."""
        return floats(np.einsum("kz,kz->k", claims, self._prices).real)

    def sampling_errors(self, claims: Complexes) -> Floats:
        """A bound on what the grid costs each of those values.

        Three grids, of every third point, would miss it by amounts that turn through a circle as
        a kink moves between the points. The radius is the value of the waves near a third of the
        sampling frequency. A kink's error goes as the square of the spacing, so the whole grid's
        is at most 2 ζ(2) / 9, or 0.37, of that radius.
        """
        third, prices = self.waves.points // 3, self._prices[:, WAVES]
        waves, near = claims[:, WAVES], slice(third // 2)
        above = np.einsum("kz,kz->k", waves[:, third:][:, near], prices[:, near])
        below = np.einsum("kz,kz->k", waves[:, third::-1][:, near], prices[:, near].conj())
        return floats(np.abs(above + below) / 2)

    @cached_property
    def _prices(self) -> Complexes:
        """(step from 1, term): today's value of each term, with its conjugate, paid on a step."""
        spot = self.portfolio.stock.spot
        today = np.exp(self.z * (math.log(spot) - self.start))
        today[LINE] = 1, spot
        today[WAVES][1:] *= 2
        return np.asarray(today * self.rolls.cumprod(axis=0))

    @cached_property
    def intervals(self) -> Floats:
        """From each step to the next, until the last expiry."""
        return np.diff(self.portfolio.time_grid.times[: self.portfolio.last_step + 1])

    @cached_property
    def rolls(self) -> Complexes:
        """(step, term): the value on a step of each term, paid on the next."""
        times = floats(self.portfolio.time_grid.times[: self.portfolio.last_step + 1])
        curves = self.portfolio.discount_curve, self.portfolio.stock.dividend_curve
        averages = [curve.average(times[:-1], times[1:]) for curve in curves]
        # Most steps are alike, and complex exponentials are slow.
        steps = np.column_stack([self.intervals.round(14), *averages])
        distinct, which = np.unique(steps, axis=0, return_inverse=True)
        rates = self.exponent.constant + log_carry(self.z, distinct[:, 1:])
        return np.asarray(np.exp(distinct[:, :1] * rates)[which.ravel()])

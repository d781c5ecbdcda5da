"""Values any claim on one stock from its payoff on a grid, in a model with one factor.

A claim is sampled at evenly spaced log spots x, and is taken to be affine in the spot beyond them.
An FFT expands it into cash, shares and Fourier modes (see `tables.fourier_grid`). Each of these
terms has the form exp(z x), with z = 0 for cash, z = 1 for a share, and z = 1/2 + i u for a mode.

Such a term keeps its form under a discounted expectation. Over a time τ, at the average risk-free
rate r and dividend yield q, it is only multiplied by

    exp(τ × (ψ(z) + (r − q) z − r)),   ψ(z) = ln E[exp(z X)]

where X is one year's log return over the forward. So a step back in time is one multiplication for
each term, with no error from the size of the step. This is known as Fourier space time-stepping
(Jackson, Jaimungal and Surkov, 2008).
"""

import math
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.market import StockState
from desksim.models.stocks.quote import Exponent
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.tables.fourier_grid import MARGIN, FourierGrid, affine_part
from desksim.pricing.tables.tails import tails
from desksim.pricing.tables.yields import Yields, log_carry

ESCAPE_PROBABILITY = 1e-7
"""The probability that the stock ends beyond an end of the grid's interior."""
PADDING = 0.25
"""The share of the interior that is added on each side, for paths that start from its ends."""
LONGEST_PERIOD = 50.0
"""The widest grid, in log spot. Over a wider one, the FFT's rounding would show."""
MOST_SAMPLES = 1_500_000
"""The most points over all dates. Many dates get a coarser grid, and a larger error estimate."""
AFFINE = slice(0, 2)
MODES = slice(2, None)
"""Where the terms of an expanded claim hold its cash and shares, and where its Fourier modes."""


@frozen(eq=False, slots=False)
class SpotGrid:
    """Log spots that cover where a portfolio's stock can go until its last expiry.

    Its arrays by step have a row for each interval of the time grid up to that expiry. Row k is for
    the interval from step k to step k + 1, and so for a claim that is paid on step k + 1.
    """

    portfolio: UnderlyingPortfolio
    fourier: FourierGrid
    start: float
    """The log spot of the first point."""

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, points_per_deviation: float) -> Self | None:
        """A grid with this many points to the standard deviation of a typical step's return.

        The result is `None` if the variance moves or is zero, or if no grid of an affordable size
        is both wide enough and fine enough.
        """
        stock, times = portfolio.stock, floats(portfolio.time_grid.times[: portfolio.last_step + 1])
        model, horizon = stock.model, times[-1]
        if model.initial_variance is not None or not model.diffusion_variance(None) > 0:
            return None
        horizons = horizon / floats([16, 4, 1])
        rise, fall = tails(model, horizons, np.zeros(1), ESCAPE_PROBABILITY)[:, -1, 0]
        drifts = Yields.of(portfolio).drifts(portfolio)[:, : times.size]
        low, high = drifts.min() - fall, drifts.max() + rise
        low, high = low - portfolio.leeway[0], high + portfolio.leeway[1]
        period = (high - low) * (1 + 2 * PADDING)

        vol = math.sqrt(model.diffusion_variance(None))
        median_step = np.sort(np.diff(times))[(times.size - 1) // 2]
        deviation = vol * math.sqrt(min(median_step, horizon / 200))
        spacing = min(deviation, 0.25) / points_per_deviation
        wanted = min(period / spacing, max(MOST_SAMPLES / times.size, 384), 2**15)
        if period > LONGEST_PERIOD or period / wanted > min(vol * math.sqrt(horizon) / 8, 0.25):
            return None
        # The FFT is quick at these sizes, and `sampling_errors` needs a multiple of three.
        unit = 3 * 2 ** math.floor(math.log2(wanted / 12))
        points = unit * min(size for size in (4, 5, 6, 8) if unit * size >= wanted)
        start = math.log(stock.spot) + low - PADDING * (high - low)
        return cls(portfolio, FourierGrid(period, points), start)

    @cached_property
    def state(self) -> StockState:
        """The points, as if each were a path."""
        log_spot = self.start + self.fourier.spacing * np.arange(self.fourier.points)
        return StockState(np.exp(log_spot), log_spot)

    @property
    def interior(self) -> range:
        """The points that are not padding."""
        padding = max(int(self.fourier.points * PADDING / (1 + 2 * PADDING)), 2 * MARGIN)
        return range(padding, self.fourier.points - padding)

    @cached_property
    def times(self) -> Floats:
        """The dates from today to the last expiry, in years."""
        return floats(self.portfolio.time_grid.times[: self.portfolio.last_step + 1])

    @cached_property
    def z(self) -> Complexes:
        """The exponents of cash, shares and the modes, with the shape (term,)."""
        return np.concatenate([[0, 1], self.fourier.z])

    @cached_property
    def exponent(self) -> Exponent:
        """ψ(z) for each term, and its derivative by the jump intensity."""
        return self.portfolio.stock.model.exponent(-1j * self.z, 1.0)

    @cached_property
    def step_back(self) -> Complexes:
        """What each term is multiplied by from step k + 1 back to step k, as (step, term)."""
        starts, ends = self.times[:-1], self.times[1:]
        curves = self.portfolio.discount_curve, self.portfolio.stock.dividend_curve
        averages = [curve.average(starts, ends) for curve in curves]
        # Most steps are alike, and complex exponentials are slow.
        steps = np.column_stack([(ends - starts).round(14), *averages])
        distinct, which = np.unique(steps, axis=0, return_inverse=True)
        per_year = self.exponent.constant + log_carry(self.z, distinct[:, 1:])
        return np.asarray(np.exp(distinct[:, :1] * per_year)[which.ravel()])

    def theta(self, values: Complexes) -> Complexes:
        """The change per year of values (step, term), as time passes and their payment nears.

        It is −(ψ(z) + (r − q) z − r) times each term, at the forward rates of that step.
        """
        forwards = Yields.of(self.portfolio).forwards[: self.portfolio.last_step]
        distinct, which = np.unique(forwards, axis=0, return_inverse=True)
        per_year = -self.exponent.constant - log_carry(self.z, distinct)
        return np.asarray(per_year[which.ravel()] * values)

    def expand(self, samples: Floats) -> Complexes:
        """The coefficients (claim, term) of payoffs that are sampled as (claim, point).

        The modes are exp(z (x − start)). Beyond each end, a payoff follows the straight line in the
        spot through its two outermost samples.
        """
        spot = self.state.spot
        shares = (samples[:, [1, -1]] - samples[:, [0, -2]]) / (spot[[1, -1]] - spot[[0, -2]])
        ends = np.stack([samples[:, [0, -1]] - shares * spot[[0, -1]], shares], axis=-1)
        affine = affine_part(ends[:, 0], ends[:, 1], self.fourier.period)
        periodic = (samples - affine[:, :1] - affine[:, 1:] * spot) * np.sqrt(spot[0] / spot)
        return np.concatenate([affine, np.fft.rfft(periodic, norm="forward")[:, :-1]], axis=1)

    def present_values(self, claims: Complexes) -> Floats:
        """Today's value, at today's spot, of each of the claims (step, term)."""
        return floats(np.einsum("kz,kz->k", claims, self._term_prices).real)

    def sampling_errors(self, claims: Complexes) -> Floats:
        """A bound on the error that sampling a kink leaves in each of those present values.

        Split the grid into three coarse grids, each of every third point. Their errors depend on
        where the kink falls between their points, like three evenly spaced phases of a sine. Its
        amplitude comes from the modes near a third of the sampling frequency, which a coarse grid
        mistakes for those near zero. A kink's error goes as the square of the spacing, so the
        whole grid's is at most 2 ζ(2) / 9, or 0.37, of that amplitude. The bound is half of it.
        """
        third, prices = self.fourier.points // 3, self._term_prices[:, MODES]
        modes, near = claims[:, MODES], slice(third // 2)
        above = np.einsum("kz,kz->k", modes[:, third:][:, near], prices[:, near])
        below = np.einsum("kz,kz->k", modes[:, third::-1][:, near], prices[:, near].conj())
        return floats(np.abs(above + below) / 2)

    @cached_property
    def _term_prices(self) -> Complexes:
        """Today's value of one unit of each term that is paid on step k + 1, as (step, term)."""
        spot = self.portfolio.stock.spot
        today = np.exp(self.z * (math.log(spot) - self.start))
        today[AFFINE] = 1, spot
        today[MODES][1:] *= 2  # Each of these stands for its complex conjugate too.
        return np.asarray(today * self.step_back.cumprod(axis=0))

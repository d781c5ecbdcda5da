"""Portfolios and states for the tests of tables and of what is built on them."""

import numpy as np
from attrs import evolve

from desksim.instruments import BookedTrade, Contract
from desksim.market import Stock, StockState, TimeGrid
from desksim.models import BlackScholes, Heston, Kou, Merton
from desksim.models.curves import RateCurve
from desksim.pricing.portfolio import UnderlyingPortfolio

BLACK_SCHOLES = BlackScholes(vol=0.2)
MERTON = Merton(vol=0.2, jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
KOU = Kou(vol=0.16, jump_intensity=1, up_probability=0.4, up_rate=10, down_rate=5)
HESTON = Heston(
    variance=0.04, mean_variance=0.04, reversion=1.5, vol_of_vol=0.5, spot_vol_correlation=-0.7
)
CALL = [("call", 95, 1.0, 100)]


def portfolio_of(model, trades, steps_per_year=50, rate=0.1, time_grid=None, **stock):
    """Trades are (type, strike, maturity, quantity), on a stock at 100."""
    time_grid = time_grid or TimeGrid.of(steps_per_year, [trade[2] for trade in trades])
    booked = [
        BookedTrade(
            str(number), Contract(kind, "ACME", strike, time_grid.nearest(maturity)), quantity
        )
        for number, (kind, strike, maturity, quantity) in enumerate(trades)
    ]
    return UnderlyingPortfolio(
        booked, Stock(spot=100, model=model, **stock), RateCurve.flat(rate), time_grid
    )


class StockWithSlopedDividends(Stock):
    @property
    def dividend_curve(self):
        return RateCurve((0.25, 0.62, 1.0), (0.08, 0.0, 0.05))


def on_sloped_curves(portfolio):
    """The rate and the dividend yield change on some dates of the grid, and between others."""
    stock = StockWithSlopedDividends(spot=100, model=portfolio.stock.model)
    discount_curve = RateCurve((0.13, 0.5, 1.0), (-0.02, 0.3, 0.01))
    return evolve(portfolio, stock=stock, discount_curve=discount_curve)


def sloped_integrals(time):
    """The rate and the dividend yield of `on_sloped_curves`, integrated from today by hand."""
    rate = -0.02 * time + 0.32 * np.maximum(time - 0.13, 0) - 0.29 * np.maximum(time - 0.5, 0)
    paid = 0.08 * np.minimum(time, 0.25) + 0.05 * np.maximum(time - 0.62, 0)
    return np.array([rate, paid])


def at(spot, variance=None):
    spot = np.array(spot, dtype=float, ndmin=1)
    return StockState(spot, np.log(spot), None if variance is None else variance + 0 * spot)

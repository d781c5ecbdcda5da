"""A fitted model's implied volatilities over the market's, one panel per expiry."""

import math

import numpy as np
from attrs import evolve
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.models.calibration.fit import Fit
from desksim.report.charts.figure import PLAIN, ShownFigure

MOST_PANELS, COLUMNS = 9, 3
MARKET, MODEL, FLAT = "#1f4e79", "#d55e00", "#8a8a8a"


def smile_figure(fit: Fit, title: str) -> Figure:
    """Of a long chain it shows a few expiries, spread from the first to the last."""
    count = min(len(fit.market), MOST_PANELS)
    places = [round(place) for place in np.linspace(0, len(fit.market) - 1, count)]
    columns = 2 if count == 4 else min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure = ShownFigure(figsize=(max(3.6 * columns, 7), 2.5 * rows + 1.5), layout="constrained")
    for panel, place in enumerate(places, 1):
        axes, market = figure.add_subplot(rows, columns, panel), fit.market[place]
        strikes = np.linspace(market.strikes[0], market.strikes[-1], 100)
        vols = np.interp(strikes, market.strikes, market.vols)
        curve = evolve(market, strikes=strikes, vols=vols).under(fit.model)
        axes.plot(market.strikes, 100 * market.vols, "o", ms=3, color=MARKET, label="Market mid")
        axes.plot(strikes, 100 * curve.vols, color=MODEL, label="Fitted model")
        axes.axhline(100 * fit.flat_vol, color=FLAT, ls="--", lw=1, label="Best flat volatility")
        axes.axvline(market.forward, color=FLAT, ls=":", lw=1, label="Forward")
        error = 100 * np.sqrt(np.mean((fit.fitted[place].vols - market.vols) ** 2))
        days = DAYS_PER_YEAR * market.maturity
        axes.set_title(f"{days:,.0f} days: error {error:.2f} points", size=10)
        axes.set(xlabel="Strike", ylabel="Implied volatility (%)")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.spines[["top", "right"]].set_visible(False)
    shown = f" ({count} of {len(fit.market)} expiries shown)" if count < len(fit.market) else ""
    figure.suptitle(
        f"{title}\nError {fit.error:.2f} volatility points, against {fit.flat_error:.2f} "
        f"for a flat volatility{shown}",
        size=11,
        **PLAIN,
    )
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure

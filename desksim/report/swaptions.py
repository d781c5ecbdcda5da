"""A fitted Hull-White model's swaption volatilities over the market's, one panel per expiry."""

import math

import numpy as np
from matplotlib.figure import Figure

from desksim.models.rates.calibration import SwaptionFit
from desksim.report.charts.figure import PLAIN, ShownFigure
from desksim.report.smile import COLUMNS, MARKET, MODEL, MOST_PANELS


def swaption_figure(fit: SwaptionFit, title: str) -> Figure:
    """Of many expiries it shows a few, spread from the first to the last."""
    expiries, tenors, quoted = np.array(fit.quotes).T
    distinct = np.unique(expiries)
    count = min(len(distinct), MOST_PANELS)
    columns = 2 if count == 4 else min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure = ShownFigure(figsize=(max(3.6 * columns, 7), 2.5 * rows + 1.2), layout="constrained")
    for panel, place in enumerate(np.linspace(0, len(distinct) - 1, count), 1):
        expiry = distinct[round(place)]
        axes, own = figure.add_subplot(rows, columns, panel), expiries == expiry
        axes.plot(tenors[own], 1e4 * quoted[own], "o", ms=4, color=MARKET, label="Market")
        axes.plot(tenors[own], 1e4 * fit.vols[own], ".-", color=MODEL, label="Fitted model")
        axes.set_title(f"Expiry in {expiry:.3g} years", size=10)
        axes.set(xlabel="Swap tenor (years)", ylabel="Normal volatility (bp)")
        axes.set_ylim(0, 1.1e4 * max(quoted.max(), fit.vols.max()))
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, size=11, **PLAIN)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    return figure

"""A chart as a matplotlib figure, made without pyplot and without touching its settings."""

from io import BytesIO
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from desksim.report.charts.description import Bars, Histogram, Line, Panel, Points, Rule, Series

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text options that keep a dollar sign in a user's label from starting a formula."""


class ShownFigure(Figure):
    """A figure that shows in a notebook even if pyplot has not set up its inline backend."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def figure_of(chart: Panel) -> Figure:
    """Draw the chart on one pair of axes, with the legend below it."""
    labels = [fill(series.label, 80) for series in chart.series if series.label]
    columns = max(min(len(labels), 4, 70 // (max(map(len, labels), default=0) + 6)), 1)
    bars = len(chart.categories) * sum(isinstance(series, Bars) for series in chart.series)
    height = max(3.8, 1.2 + 0.2 * bars) + 0.22 * len(labels) / columns
    figure = ShownFigure(figsize=(7.2, height), layout="constrained")
    axes = figure.add_subplot()
    drawn = [(series, _draw(axes, chart, series, colour)) for series, colour in chart.coloured()]
    axes.set_title(fill(chart.title, 70), loc="left", fontsize=11, fontweight="bold", **PLAIN)
    axes.set_xlabel(chart.x.label, **PLAIN)
    axes.set_ylabel(chart.y.label, **PLAIN)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e7eb", axis="x" if chart.categories else "both")
    axes.set_axisbelow(True)
    _scale(axes, chart)
    if labels:
        # Labels are set afterwards, since matplotlib drops those that begin with an underscore.
        handles = [handle for series, handle in drawn if series.label]
        legend = figure.legend(
            handles, ["-"] * len(labels), loc="outside lower center", ncols=columns, frameon=False
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **PLAIN)
    return figure


def _scale(axes: Axes, chart: Panel) -> None:
    if chart.x.log:
        axes.set_xscale("log", nonpositive="clip" if chart.categories else "mask")
    elif chart.x.from_zero:
        axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 0))
    if chart.categories:
        names = [fill(name, 32) for name in chart.categories]
        axes.set_yticks(np.arange(len(names)) + 0.5, names, **PLAIN)
        axes.set_ylim(len(names), 0)
    elif chart.y.log:
        axes.set_yscale("log")
    elif chart.y.from_zero:
        axes.set_ylim(min(axes.get_ylim()[0], 0), max(axes.get_ylim()[1], 0))


def _draw(axes: Axes, chart: Panel, series: Series, colour: str) -> Any:
    """Draw a series, and return its handle for the legend."""
    match series:
        case Line():
            if series.low is not None and series.high is not None:
                axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.15, lw=0)
            dots = "o" if series.dotted_at_points or len(series.x) == 1 else ""
            style = dots + ("--" if series.dashed else "-")
            return axes.plot(series.x, series.y, style, color=colour, markersize=4)[0]
        case Points():
            if series.low is not None and series.high is not None:
                axes.vlines(series.x, series.low, series.high, color=colour, lw=1)
            for x, y in zip(series.x, series.y, strict=True) if series.tag else ():
                axes.annotate(series.tag, (x, y), (5, 4), textcoords="offset points", **PLAIN)
            return axes.plot(series.x, series.y, "o", color=colour)[0]
        case Histogram():
            look: dict[str, Any] = {"facecolor": f"{colour}40", "edgecolor": colour, "lw": 1}
            return axes.stairs(series.heights, series.edges, fill=True, **look)
        case Bars():
            middles, width = chart.bar_positions(series)
            return axes.barh(middles, series.values, width, xerr=series.errors, color=colour)
        case Rule():
            if series.x is not None:
                return axes.axvline(series.x, color=colour, linestyle="--", lw=1)
            return axes.axhline(series.y or 0.0, color=colour, linestyle="--", lw=1)

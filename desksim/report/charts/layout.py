"""A chart's geometry, for the template that writes it into a page.

Shapes lie in a square that the browser stretches to fit. Text is placed over it by percentages,
and so keeps its size at any width.
"""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats, floats
from desksim.report.charts.description import Bars, Histogram, Line, Panel, Points, Rule, Series
from desksim.report.charts.scales import Scale

SIDE = 1000
MOST_POINTS = 400


@frozen
class Shape:
    """An SVG path, and the class that styles it."""

    style: Literal["line", "dashed", "band", "bins", "bars", "dots", "whiskers", "rule"]
    colour: str
    path: str


@frozen
class Label:
    """Text at percentages of the plot's width and height, from its top left corner."""

    text: str
    left: float = 0.0
    top: float = 0.0


@frozen
class Layout:
    """The shapes, tick labels and legend that the SVG template writes."""

    shapes: list[Shape]
    x_ticks: list[Label]
    y_ticks: list[Label]
    tags: list[Label]
    legend: list[tuple[str, Shape]]
    """Each label with the first shape of its series that is not shading."""

    @classmethod
    def of(cls, chart: Panel) -> Self:
        """Lay out a chart."""
        plot = _Plot(chart)
        drawn = [(series, list(plot.shapes(series, colour))) for series, colour in chart.coloured()]
        shapes = [shape for _, each in drawn for shape in each]
        tags = [
            Label(series.tag, 100 * left / SIDE, 100 * top / SIDE)
            for series in chart.series
            if isinstance(series, Points) and series.tag
            for left, top in zip(plot.across(series.x), plot.down(series.y), strict=True)
            if np.isfinite(left + top)
        ]
        x_ticks = [
            Label(text, left=100 * float(plot.x.share(at))) for at, text in plot.x.ticks_across()
        ]
        if chart.x.calendar:
            x_ticks = [evolve(tick, text=tick.text.replace(",", "")) for tick in x_ticks]
        rows = [(n + 0.5, name) for n, name in enumerate(chart.categories)] or plot.y.ticks()
        y_ticks = [Label(text, top=100 * float(plot.down(at)) / SIDE) for at, text in rows]
        legend = [(series.label, each[0]) for series, each in drawn if series.label]
        shading_first = sorted(shapes, key=lambda shape: shape.style != "band")
        return cls(shading_first, x_ticks, y_ticks, tags, legend)


class _Plot:
    def __init__(self, chart: Panel) -> None:
        self._chart = chart
        kinds = {type(series) for series in chart.series}
        extents = [_extent(series) for series in chart.series]
        across, up = (
            np.concatenate([np.zeros(0), *(floats(part).ravel() for e in extents for part in e[n])])
            for n in (0, 1)
        )
        self.x = Scale.over(across, evolve(chart.x, from_zero=chart.x.from_zero or Bars in kinds))
        self.y = Scale.over(up, evolve(chart.y, from_zero=chart.y.from_zero or Histogram in kinds))
        if chart.categories:
            self.y = Scale(len(chart.categories), 0)

    def across(self, values: Amount) -> Floats:
        return SIDE * self.x.share(values)

    def down(self, values: Amount) -> Floats:
        return SIDE * (1 - self.y.share(values))

    def shapes(self, series: Series, colour: str) -> Iterator[Shape]:
        match series:
            case Line():
                yield from self._line(series, colour)
            case Points():
                x = self.across(series.x)
                yield Shape("dots", colour, _dots(x, self.down(series.y)))
                if series.low is not None and series.high is not None:
                    ends = x, self.down(series.low), x, self.down(series.high)
                    yield Shape("whiskers", colour, _segments(*ends))
            case Histogram():
                tops = np.nan_to_num(self.down(series.heights), nan=SIDE)
                outline = np.concatenate([[SIDE], np.repeat(tops, 2), [SIDE]])
                yield Shape("bins", colour, _path(np.repeat(self.across(series.edges), 2), outline))
            case Bars():
                yield from self._bars(series, colour)
            case Rule(x=x_at, y=y_at):
                sides = np.array([0.0, SIDE])
                x = sides if x_at is None else self.across(np.full(2, x_at))
                y = sides if y_at is None else self.down(np.full(2, y_at))
                yield Shape("rule", colour, _path(x, y))

    def _line(self, line: Line, colour: str) -> Iterator[Shape]:
        kept = _thinned(line.y)
        x, y = self.across(line.x[kept]), self.down(line.y[kept])
        yield Shape("dashed" if line.dashed else "line", colour, _path(x, y))
        if line.low is not None and line.high is not None:
            low = np.nan_to_num(self.down(line.low[kept]), nan=SIDE)
            high = self.down(line.high[kept])
            x_in, low, high = (each[np.isfinite(x + high)] for each in (x, low, high))
            yield Shape("band", colour, _path(np.r_[x_in, x_in[::-1]], np.r_[high, low[::-1]]))
        if line.dotted_at_points or len(x) == 1:
            yield Shape("dots", colour, _dots(x, y))

    def _bars(self, bars: Bars, colour: str) -> Iterator[Shape]:
        middles, width = self._chart.bar_positions(bars)
        start = 0.0 if self.x.log else float(self.across(0.0))
        tops, bottoms = self.down(middles - width / 2), self.down(middles + width / 2)
        boxes = (
            f"M{start:.1f} {top:.1f}H{end:.1f}V{bottom:.1f}H{start:.1f}Z"
            for end, top, bottom in zip(self.across(bars.values), tops, bottoms, strict=True)
            if np.isfinite(end)
        )
        yield Shape("bars", colour, "".join(boxes))
        if bars.errors is not None:
            low, high = (self.across(bars.values + sign * bars.errors) for sign in (-1, 1))
            level = self.down(middles)
            yield Shape("whiskers", "#000", _segments(low, level, high, level))


def _extent(series: Series) -> tuple[list[Amount], list[Amount]]:
    """Return the x values and the y values that the axes must cover."""
    match series:
        case Line() | Points():
            return [series.x], [y for y in (series.y, series.low, series.high) if y is not None]
        case Histogram():
            return [series.edges], [series.heights]
        case Bars():
            errors = 0.0 if series.errors is None else series.errors
            return [series.values, series.values - errors, series.values + errors], []
        case Rule():
            return [] if series.x is None else [series.x], [] if series.y is None else [series.y]


def _thinned(y: Floats) -> list[int]:
    """Choose the indices to draw: both ends, and each stretch's extremes, so no spike is lost."""
    if len(y) <= MOST_POINTS:
        return list(range(len(y)))
    kept = {0, len(y) - 1}
    for stretch in np.array_split(np.arange(len(y)), MOST_POINTS // 2 - 1):
        kept |= {int(stretch[y[stretch].argmin()]), int(stretch[y[stretch].argmax()])}
    return sorted(kept)


def _path(x: Floats, y: Floats) -> str:
    """Write an SVG path through the points, with a gap at each one that is not finite."""
    sound = np.isfinite(x + y)
    moves = np.where(np.r_[False, sound][:-1], "L", "M")
    points = zip(moves[sound].tolist(), x[sound].tolist(), y[sound].tolist(), strict=True)
    return "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in points)


def _segments(*ends: Floats) -> str:
    rows = np.column_stack(ends)
    sound = rows[np.isfinite(rows).all(axis=1)].tolist()
    return "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in sound)


def _dots(x: Floats, y: Floats) -> str:
    """Write each dot as a very short stroke, whose cap stays round when the plot is stretched."""
    return _segments(x, y, x + 0.1, y)

"""What a chart shows, apart from how it is drawn. Every label is plain text."""

from typing import Self, TypeAlias

import numpy as np
from attrs import field, frozen

from desksim.arrays import Floats, floats

COLOURS = ("#0b62b8", "#d55e00", "#1f2933", "#009e73", "#b5559a", "#c99400", "#56a4dc", "#7d5a3c")
"""A palette adapted from Okabe and Ito's, which colour-blind readers can tell apart."""
RULE_COLOUR = "#6b7480"


def _floats_or_none(values: object) -> Floats | None:
    return None if values is None else floats(values)


@frozen(eq=False)
class _Series:
    label: str
    """Its entry in the legend. An empty one has none."""
    colour: int | None = field(default=None, kw_only=True)
    """An index into `COLOURS`, so that a series keeps its colour from chart to chart."""


@frozen(eq=False)
class Line(_Series):
    """A curve, with a shaded band if it has `low` and `high`. It breaks where a value is NaN."""

    x: Floats = field(converter=floats)
    y: Floats = field(converter=floats)
    low: Floats | None = field(default=None, converter=_floats_or_none, kw_only=True)
    high: Floats | None = field(default=None, converter=_floats_or_none, kw_only=True)
    dashed: bool = field(default=False, kw_only=True)
    dotted_at_points: bool = field(default=False, kw_only=True)


@frozen(eq=False)
class Points(_Series):
    """A scatter, with vertical error bars if it has `low` and `high`."""

    x: Floats = field(converter=floats)
    y: Floats = field(converter=floats)
    low: Floats | None = field(default=None, converter=_floats_or_none, kw_only=True)
    high: Floats | None = field(default=None, converter=_floats_or_none, kw_only=True)
    tag: str = field(default="", kw_only=True)
    """A few letters written beside each point."""


@frozen(eq=False)
class Histogram(_Series):
    """Bins side by side. There is one more edge than there are heights."""

    edges: Floats = field(converter=floats)
    heights: Floats = field(converter=floats)

    @classmethod
    def of(
        cls,
        label: str,
        values: Floats,
        *,
        span: tuple[float, float] | None = None,
        bins: int = 60,
        colour: int | None = None,
    ) -> Self:
        """Bin the values as percentages of them all. Those outside `span` are not drawn."""
        low, high = span or (float(values.min()), float(values.max()))
        if high - low <= 1e-9 * max(abs(low), abs(high), 1.0):
            half = max(0.05 * abs(low), 0.5)
            low, high, bins = low - half, high + half, 21
        counts, edges = np.histogram(values, bins, (low, high))
        return cls(label, edges, 100 * counts / len(values), colour=colour)


@frozen(eq=False)
class Bars(_Series):
    """A horizontal bar for each of the chart's `categories`, with whiskers of ± `errors`."""

    values: Floats = field(converter=floats)
    errors: Floats | None = field(default=None, converter=_floats_or_none, kw_only=True)


@frozen(eq=False)
class Rule(_Series):
    """A dashed line across the chart: vertical at `x` or horizontal at `y`. Grey by default."""

    x: float | None = field(default=None, kw_only=True)
    y: float | None = field(default=None, kw_only=True)


Series: TypeAlias = Line | Points | Histogram | Bars | Rule


@frozen
class Axis:
    """The label states the unit. A logarithmic axis leaves out what is not positive."""

    label: str
    log: bool = field(default=False, kw_only=True)
    from_zero: bool = field(default=False, kw_only=True)
    """Whether zero is in view whatever the data."""
    calendar: bool = field(default=False, kw_only=True)
    """Whether its values are years of the calendar, which take no thousands mark."""


@frozen(eq=False)
class Panel:
    """The axes and series of one chart.

    With `Bars`, `x` is the axis of values and the categories run down the side.
    """

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...] = field(converter=tuple[Series, ...])
    categories: tuple[str, ...] = field(default=(), converter=tuple[str, ...], kw_only=True)
    note: str = field(default="", kw_only=True)
    """A sentence or two under the chart."""

    def coloured(self) -> list[tuple[Series, str]]:
        """Pair each series with its colour."""

        def colour(place: int, series: Series) -> str:
            if series.colour is None and isinstance(series, Rule):
                return RULE_COLOUR
            return COLOURS[(place if series.colour is None else series.colour) % len(COLOURS)]

        return [(series, colour(place, series)) for place, series in enumerate(self.series)]

    def bar_positions(self, bars: Bars) -> tuple[Floats, float]:
        """Return the centres and the width of these bars. Category n spans n to n + 1."""
        group = [series for series in self.series if isinstance(series, Bars)]
        width = 0.72 / len(group)
        return np.arange(len(bars.values)) + 0.14 + width * (group.index(bars) + 0.5), width

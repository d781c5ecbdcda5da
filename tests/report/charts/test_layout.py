import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from desksim.report.charts import Axis, Bars, Chart, Histogram, Line, Points, Rule
from desksim.report.charts.layout import MOST_POINTS, SIDE, Layout
from desksim.report.charts.scales import Scale
from tests.pages import number

X, Y = Axis("x"), Axis("y")


def corners(shape):
    return np.array(re.findall(r"[ML](\S+) (-?[\d.]+)", shape.path), dtype=float)


def read_off(ticks, side, positions):
    """As a reader would, from the first and the last label of an axis."""
    places = [getattr(tick, side) * SIDE / 100 for tick in (ticks[0], ticks[-1])]
    slope, start = np.polyfit(places, [number(ticks[0].text), number(ticks[-1].text)], 1)
    return start + slope * np.asarray(positions)


def test_a_line_reads_back_from_its_axes():
    layout = Layout.of(Chart("", X, Y, [Line("a", [0, 1, 2.5], [-30, 70, 10])]))
    across, down = corners(layout.shapes[0]).T
    assert read_off(layout.x_ticks, "left", across) == pytest.approx([0, 1, 2.5], abs=1e-3)
    assert read_off(layout.y_ticks, "top", down) == pytest.approx([-30, 70, 10], abs=0.02)
    assert down[1] < down[0]


def test_bars_run_from_zero_in_the_row_of_their_category():
    layout = Layout.of(Chart("", X, Y, [Bars("a", [3, 8])], categories=["first", "second"]))
    boxes = np.array(
        re.findall(r"M(\S+) (\S+?)H(\S+?)V(\S+?)H", layout.shapes[0].path), dtype=float
    )
    assert read_off(layout.x_ticks, "left", boxes[:, [0, 2]].ravel()) == pytest.approx(
        [0, 3, 0, 8], abs=0.01
    )
    assert [(tick.text, tick.top) for tick in layout.y_ticks] == [("first", 25), ("second", 75)]
    assert boxes[:, [1, 3]].mean(axis=1) == pytest.approx([250, 750])


def test_a_long_line_is_thinned_but_keeps_its_spikes():
    y = np.zeros(20_000)
    y[[7_777, 12_345]] = 5, -3
    layout = Layout.of(Chart("", X, Y, [Line("a", np.arange(len(y)), y)]))
    heights = read_off(layout.y_ticks, "top", corners(layout.shapes[0])[:, 1])
    assert len(heights) <= MOST_POINTS
    assert (heights.max(), heights.min()) == pytest.approx((5, -3), abs=0.01)


def test_a_log_axis_spaces_powers_evenly_and_breaks_a_line_at_zero():
    line = Line("a", [1, 2, 3, 4], [1e-9, 1e-6, 0, 1e-3])
    layout = Layout.of(Chart("", X, Axis("y", log=True), [line]))
    down = corners(layout.shapes[0])[:, 1]
    assert down[0] - down[1] == pytest.approx(down[1] - down[2], abs=0.2)
    assert layout.shapes[0].path.count("M") == 2
    assert [tick.text for tick in layout.y_ticks] == ["10⁻⁸", "10⁻⁶", "10⁻⁴"]


def test_bands_error_bars_and_rules_are_in_view():
    series = [
        Line("a", [0, 1], [0, 1], low=[-5, -5], high=[2, 2]),
        Points("b", [0.5], [1], low=[0], high=[9]),
        Rule("c", x=4),
    ]
    layout = Layout.of(Chart("", X, Y, series))
    drawn = np.concatenate([corners(shape) for shape in layout.shapes])
    assert 0 <= drawn.min() <= drawn.max() <= SIDE
    assert [shape.style for _, shape in layout.legend] == ["line", "dots", "rule"]


def test_a_histogram_gives_percentages_of_all_the_values():
    histogram = Histogram.of("", np.array([0.1, 0.2, 0.7, 9.0]), span=(0, 1), bins=2)
    assert histogram.heights.tolist() == [50, 25]
    assert Histogram.of("", np.full(3, 7.0)).heights.max() == 100


@given(st.lists(st.floats(-1e15, 1e15).map(lambda x: round(x, 12)), max_size=3), st.booleans())
def test_any_data_get_distinct_ticks_within_the_axis(values, log):
    scale = Scale.over(np.array(values), Axis("", log=log))
    for ticks in (scale.ticks(), scale.ticks_across()):
        shares = scale.share(np.array([at for at, _ in ticks]))
        assert len({label for _, label in ticks}) == len(ticks) >= 2
        assert -1e-6 <= shares.min() <= shares.max() <= 1 + 1e-6


def test_large_ticks_are_short():
    assert [label for _, label in Scale(-2e6, 3.1e6).ticks()] == [
        "−2m",
        "−1m",
        "0",
        "1m",
        "2m",
        "3m",
    ]

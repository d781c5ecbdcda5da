import matplotlib

from desksim.report.charts import Axis, Bars, Chart, Histogram, Line, Points, Rule

NO_FORMULA = r"_$\nosuch{$"


def test_names_stay_text_and_keep_their_place_in_the_legend():
    settings = dict(dict.items(matplotlib.rcParams))
    series = [
        Line(NO_FORMULA, [1, 2], [3, 4], low=[2, 3], high=[4, 5]),
        Points("_points", [1], [2], low=[1], high=[3], tag=NO_FORMULA),
        Histogram("bins", [1, 2, 3], [1, 2]),
        Rule("", y=1),
    ]
    figure = Chart(NO_FORMULA, Axis(NO_FORMULA), Axis(NO_FORMULA, log=True), series).figure()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert [each.get_text() for each in figure.legends[0].texts] == [NO_FORMULA, "_points", "bins"]
    assert figure.axes[0].get_yscale() == "log"
    assert dict(dict.items(matplotlib.rcParams)) == settings


def test_bars_have_their_values_and_the_first_category_is_on_top():
    chart = Chart("", Axis(""), Axis(""), [Bars("a", [3, -1])], categories=[NO_FORMULA, "b"])
    figure = chart.figure()
    figure.draw_without_rendering()
    (axes,) = figure.axes
    assert [bar.get_width() for bar in axes.patches] == [3, -1]
    assert [label.get_text() for label in axes.get_yticklabels()] == [NO_FORMULA, "b"]
    assert axes.yaxis_inverted()

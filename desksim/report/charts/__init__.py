"""Charts: one plain description, drawn either into a page or as a matplotlib figure.

A page's charts are laid out here (`layout.py`) and written as SVG by a template. They cost
milliseconds where matplotlib takes a fifth of a second each, and their text keeps its size on a
narrow screen. `figure.py` draws the same description with matplotlib, for notebooks and files.
"""

from desksim.report.charts.chart import Chart
from desksim.report.charts.description import Axis, Bars, Histogram, Line, Points, Rule

__all__ = ["Axis", "Bars", "Chart", "Histogram", "Line", "Points", "Rule"]

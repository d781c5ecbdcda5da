"""A chart that can draw itself with matplotlib."""

from typing import TYPE_CHECKING

from attrs import frozen

from desksim.report.charts.description import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@frozen(eq=False)
class Chart(Panel):
    """A panel with a `figure` method. The drawing code knows only `Panel`."""

    def figure(self) -> "Figure":
        """Draw the chart as a matplotlib figure, which shows in a notebook and has `savefig`."""
        # matplotlib is slow to import, and an HTML report does not need it.
        from desksim.report.charts.figure import figure_of

        return figure_of(self)

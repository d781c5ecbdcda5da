"""The path that a run's report shows, and its diagrams."""

from collections.abc import Mapping
from typing import Self

from attrs import frozen

from desksim.report.diagram import TITLES, Diagram
from desksim.report.run.path import PathView


@frozen
class Exhibits:
    """The run's folder has the same diagrams as its report."""

    path: PathView | None
    """The worst of those whose log is at hand, if any is."""
    diagrams: Mapping[str, Diagram]
    """By the name of their date."""
    obstacle: str
    """Why that path is not the run's worst. Empty if it is."""

    @classmethod
    def of(cls, path: PathView, with_default: PathView | None, obstacle: str) -> Self:
        """The default that is drawn is the costliest on `with_default`."""
        diagrams = {"inception": path.diagram("inception")}
        if with_default is not None:
            costliest = max(with_default.defaults, key=lambda each: each.loss)
            diagrams["default"] = with_default.diagram(costliest.step, title=TITLES["default"])
        return cls(path, diagrams | {at: path.diagram(at) for at in ("maturity", "all")}, obstacle)

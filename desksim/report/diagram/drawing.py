"""From a path's events to a diagram of one date, or of the path's whole life."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from numbers import Integral
from os import PathLike

import pandas as pd
from attrs import field, frozen

from desksim.analysis.closeouts import DefaultLoss
from desksim.analysis.flows import CLOSEOUT, Cva, FlowGraph, counterparties, flow_graph
from desksim.errors import InputError, shown, suggestion
from desksim.files.exports.writing import write_file
from desksim.ledger.parties import Roster
from desksim.readers.file_names import as_path, label
from desksim.report.diagram.arrows import arrows_of, figure
from desksim.report.diagram.dot import to_dot
from desksim.report.diagram.floor_plan import floor_plan
from desksim.report.diagram.rendering import render, render_svg
from desksim.report.losses import loss_statements
from desksim.report.numerals import counted

TITLES = {
    "inception": "Flows at inception",
    "default": "Flows at the default",
    "maturity": "Flows at maturity",
    "all": "Net flows over the life of the path",
}
SUFFIXES = (".svg", ".png", ".pdf", ".dot")


@frozen(eq=False)
class Diagram:
    """A picture of who gave what to whom. It shows inline in a notebook."""

    title: str
    graph: FlowGraph = field(repr=False)
    """A networkx multigraph of parties, each with a `name`. Edges have a `kind`, `asset`, `memo`
    and `amount`."""
    dot: str = field(repr=False)
    """The picture in Graphviz's language, with every position given."""

    @cached_property
    def svg(self) -> str:
        """The picture as one `<svg>` element, fit for a file or for a place in a page."""
        return render_svg(self.dot, self.title)

    def save(self, path: str | PathLike[str]) -> None:
        """Write SVG, PNG, PDF or DOT, as the file's suffix says."""
        file = as_path(path)
        suffix = file.suffix.lower()
        if suffix not in SUFFIXES:
            raise InputError(
                f"{label(file)}: the name does not say how to save a diagram. "
                f"End it in one of: {', '.join(SUFFIXES)}."
            )
        if suffix in (".png", ".pdf"):
            content = render(self.dot, suffix[1:])
        else:
            content = (self.svg if suffix == ".svg" else self.dot).encode()
        write_file(file, content)

    def _repr_svg_(self) -> str:
        return self.svg


def draw(
    events: pd.DataFrame,
    roster: Roster,
    *,
    at: int | str,
    counterparty: str | None = None,
    title: str | None = None,
    name: str | None = None,
    days: Sequence[date] = (),
    cva: Cva | None = None,
    defaults: Sequence[DefaultLoss] = (),
) -> Diagram:
    """Draw one path's events.

    `at` is a step, "inception", "default" (the path's first), "maturity" (its last step) or "all"
    (net over its life). Picking a `counterparty` groups the others, and makes "default" its own.
    `name` is what the path is called, where that is more than its number, and `days` are its
    calendar. Of many counterparties, those with the most `cva` are named. The heading states the
    loss of each of the `defaults` that is drawn.
    """
    path = _path_of(events)
    if counterparty is not None and counterparty not in (known := counterparties(events, roster)):
        raise InputError(
            f"counterparty: {shown(counterparty)} is not on path {path}. "
            + suggestion(counterparty, known)
        )
    step = _step_of(events, at, counterparty)
    graph = flow_graph(events, roster, step=step, counterparty=counterparty, cva=cva)
    arrows = arrows_of(graph)
    title = title or TITLES.get(str(at), f"Flows at step {step}")
    subtitle = f"{(name or f'path {path}').capitalize()}, {_dateline(events, step, days)}."
    if not arrows:
        subtitle += " Nothing changes hands."
    losses = loss_statements([each for each in defaults if step in (None, each.step)], figure)
    dot = to_dot(floor_plan(graph, roster, arrows), title, subtitle, losses)
    return Diagram(title, graph, dot)


def _path_of(events: pd.DataFrame) -> int:
    paths = events["path"].unique()
    if len(paths) != 1:
        raise InputError(f"These are the events of {len(paths):,} paths. Give those of one path.")
    return int(paths[0])


def _step_of(events: pd.DataFrame, at: object, counterparty: str | None) -> int | None:
    """The step that `at` stands for, or None for all of them."""
    last = int(events["step"].max())
    if at == "default":
        return _first_default(events, counterparty)
    if isinstance(at, str) and at in TITLES:
        return {"inception": 0, "maturity": last, "all": None}[at]
    if isinstance(at, Integral) and not isinstance(at, bool) and 0 <= int(at) <= last:
        return int(at)
    raise InputError(
        f"at: {shown(at)} is not a date of this path. "
        f"Give a step from 0 to {last}, or one of: {', '.join(TITLES)}."
    )


def _first_default(events: pd.DataFrame, counterparty: str | None) -> int:
    closeouts = events[events["kind"] == CLOSEOUT]
    if counterparty is not None:
        closeouts = closeouts[closeouts[["sender", "receiver"]].isin([counterparty]).any(axis=1)]
    if closeouts.empty:
        who = "no counterparty defaults"
        if counterparty is not None:
            who = f"{shown(counterparty)} does not default"
        raise InputError(f"at: {who} on path {_path_of(events)}. Choose another path or date.")
    return int(closeouts["step"].min())


def _dateline(events: pd.DataFrame, step: int | None, days: Sequence[date]) -> str:
    last = events["step"].max()
    if step is None:
        return f"steps 0 to {last}, t = 0 to {counted(float(events['time'].max()), 'year')}"
    times = events["time"][events["step"] == step]
    when = "" if times.empty else f", t = {counted(float(times.iloc[0]), 'year')}"
    return f"step {step} of {last}{when}" + (f", {days[step]}" if days else "")

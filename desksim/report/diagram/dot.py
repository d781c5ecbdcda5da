"""A floor plan, its title and its legend, written as DOT with every position given.

Nodes are numbered, so a user's name is only ever a label. To draw the DOT with a Graphviz of your
own, run `neato -n2`.
"""

import math
from collections.abc import Mapping, Sequence

import graphviz

from desksim.analysis.flows import Standing
from desksim.report.diagram.floor_plan import HEADING
from desksim.report.diagram.palette import COLOURS, FAINT_INK, INK, colours_of, name_of
from desksim.report.diagram.shapes import FloorPlan, Point, Span
from desksim.report.diagram.text import LINE_HEIGHT, Text

FONT = "Helvetica"
POINTS_PER_INCH = 72
ARROWHEAD = 11
GROUNDS = {"Bank": ("#f2f6fb", "#9aa8b8"), "Market": ("#f7f6ee", "#b5b08f")}
"""The fill and the outline of each group."""

DRAWN_TWICE = "A party that deals with several desks may be drawn beside each."
KEY_SIZE = 12
SAMPLE = 30
"""The length of a line or a patch of colour in the legend."""


def to_dot(plan: FloorPlan, title: str, subtitle: str, losses: Sequence[str] = ()) -> str:
    """The whole page. `losses` are sentences on the defaults that it shows."""
    colours = colours_of(lane.arrow.kind for lane in plan.lanes)
    page = _Page(plan.width)
    heading = Text.wrapped(title, size=18, width=plan.width)
    dateline = Text.wrapped(subtitle, size=13, width=plan.width)
    stated = Text.wrapped(*losses, size=14, width=plan.width)
    top = -heading.height - dateline.height - 14 - (stated.height + 6 if losses else 0)
    page.write("title", heading, (0, top), INK)
    page.write("subtitle", dateline, (0, top + heading.height + 2), FAINT_INK)
    if losses:
        page.write("losses", stated, (0, -stated.height - 12), COLOURS["closeout"])
    page.draw(plan, colours)
    bottom = page.legend(colours, plan.height + 14)
    if len({box.party for box in plan.boxes}) < len(plan.boxes):
        note = Text.wrapped(DRAWN_TWICE, size=KEY_SIZE, width=plan.width)
        page.write("note", note, (0, bottom + 4), FAINT_INK)
        bottom += 4 + note.height
    page.graph.attr(bb=_corners(Span(0, plan.width), Span(top, bottom)))
    return str(page.graph.source)


class _Page:
    """A Graphviz graph that is drawn on in the floor plan's coordinates."""

    def __init__(self, width: float) -> None:
        self.width = width
        self.graph = graphviz.Digraph(
            "flows",
            graph_attr={"fontname": FONT, "fontsize": "15", "pad": "0.2", "bgcolor": "white"},
            node_attr={"fontname": FONT, "shape": "box", "fixedsize": "true", "margin": "0"},
            edge_attr={"fontname": FONT, "penwidth": "1.8", "arrowsize": "0.9"},
        )

    def draw(self, plan: FloorPlan, colours: Mapping[str, str]) -> None:
        for number, group in enumerate(plan.groups):
            fill, outline = GROUNDS[group.name]
            with self.graph.subgraph(name=f"cluster_{group.name.lower()}{number}") as cluster:
                cluster.attr(
                    label=group.name,
                    bb=_corners(group.x, group.y),
                    lp=_position((group.x.middle, group.y.start + HEADING / 2)),
                    style="rounded,filled",
                    fillcolor=fill,
                    color=outline,
                    fontcolor=INK,
                )
        names = {box: f"box{number}" for number, box in enumerate(plan.boxes)}
        for box, name in names.items():
            is_account = box.party.standing is Standing.WEALTH_ACCOUNT
            style = "filled" if is_account else "rounded,filled"
            look = {"style": style, "fillcolor": "white", "color": INK, "fontcolor": INK}
            self._node(name, box.x, box.y, **_lettering(box.text), **look)
        for lane in plan.lanes:
            colour = colours[lane.arrow.kind]
            is_upright = lane.start[0] == lane.end[0]
            self.graph.edge(
                names[lane.tail],
                names[lane.head],
                **_lettering(lane.label, flush_left=is_upright),
                **_line(lane.start, lane.end, is_cash=lane.arrow.is_cash),
                lp=_position(lane.label_centre),
                color=colour,
                fontcolor=colour,
            )

    def legend(self, colours: Mapping[str, str], top: float) -> float:
        """The two styles of line, then a patch for each colour, in rows. Returns the bottom."""
        entries = [("cash", None), ("asset", None)]
        patches = [(name_of(kind), colour) for kind, colour in colours.items()]
        left, bottom = 0.0, top
        for number, (words, colour) in enumerate([*entries, *patches]):
            text = Text.wrapped(words, size=KEY_SIZE, width=self.width / 2)
            length = SAMPLE if colour is None else SAMPLE / 2
            if left + length + 6 + text.width > self.width:
                left, top = 0.0, bottom + 4
            x, y = Span(left, left + length), top + KEY_SIZE * LINE_HEIGHT / 2
            if colour is None:
                self._sample_line(f"sample{number}", x, y, is_cash=words == "cash")
            else:
                look = {"style": "filled", "color": colour, "label": ""}
                self._node(f"sample{number}", x, Span(y - 4, y + 4), **look)
            self.write(f"key{number}", text, (x.end + 6, top), INK)
            left = x.end + 6 + text.width + 14
            bottom = max(bottom, top + text.height)
        return bottom

    def write(self, name: str, text: Text, corner: Point, colour: str) -> None:
        """Free text, flush left from its top left corner."""
        left, top = corner
        x, y = Span(left, left + text.width), Span(top, top + text.height)
        lettering = _lettering(text, flush_left=True)
        self._node(name, x, y, **lettering, shape="none", fixedsize="shape", fontcolor=colour)

    def _sample_line(self, name: str, x: Span, y: float, *, is_cash: bool) -> None:
        start, end = (x.start, y), (x.end, y)
        for suffix, point in (("a", start), ("b", end)):
            self.graph.node(
                name + suffix, pos=_position(point), shape="point", width="0", style="invis"
            )
        self.graph.edge(name + "a", name + "b", **_line(start, end, is_cash=is_cash), color=INK)

    def _node(self, name: str, x: Span, y: Span, **look: str) -> None:
        self.graph.node(
            name,
            pos=_position((x.middle, y.middle)),
            width=f"{x.length / POINTS_PER_INCH:.3f}",
            height=f"{y.length / POINTS_PER_INCH:.3f}",
            **look,
        )


def _lettering(text: Text, *, flush_left: bool = False) -> dict[str, str]:
    """Graphviz reads backslashes, entities and angle brackets in a label unless told not to."""
    lines = (line.replace("\\", "\\\\").replace("&", "&amp;") for line in text.lines)
    ending = r"\l" if flush_left else r"\n"
    label = graphviz.nohtml("".join(line + ending for line in lines))
    return {"label": label, "fontsize": f"{text.size:g}"}


def _line(start: Point, end: Point, *, is_cash: bool) -> dict[str, str]:
    """A straight line as Graphviz wants it: the arrow's tip, then a curve to the head's base."""
    share = ARROWHEAD / math.dist(start, end)
    base = (end[0] + share * (start[0] - end[0]), end[1] + share * (start[1] - end[1]))
    curve = " ".join(map(_position, (start, start, base, base)))
    return {"pos": f"e,{_position(end)} {curve}", "style": "dotted" if is_cash else "solid"}


def _position(point: Point) -> str:
    """In Graphviz y runs up the page."""
    return f"{point[0]:.1f},{0 - point[1]:.1f}"


def _corners(x: Span, y: Span) -> str:
    return f"{_position((x.start, y.end))},{_position((x.end, y.start))}"

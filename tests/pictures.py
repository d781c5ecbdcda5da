"""What Graphviz really drew, read back from its JSON and SVG."""

import json
from itertools import combinations, product
from typing import NamedTuple
from xml.etree import ElementTree

from desksim.report.diagram.rendering import render


class Extent(NamedTuple):
    name: str
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, name, points, by=0.0):
        x, y = zip(*points, strict=True)
        return cls(name, min(x) - by, min(y) - by, max(x) + by, max(y) + by)

    def meets(self, other):
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top

    def holds(self, other):
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top


class Drawn(NamedTuple):
    tail: str
    head: str
    style: str
    colour: str
    label: str


def _drawn(dot):
    """Graphviz's JSON, though not its SVG, can cut a letter in two after a pair of backslashes."""
    return json.loads(render(dot, "json").decode(errors="replace"))


def words(item):
    return " ".join(step["text"] for step in item.get("_ldraw_", []) if step["op"] == "T")


def lettering(item):
    """The extent of a label in the font that Graphviz measured, or None."""
    corners = []
    for step in item.get("_ldraw_", []):
        if step["op"] == "F":
            size = step["size"]
        elif step["op"] == "T":
            x, baseline = step["pt"]
            left = x - step["width"] * {"l": 0, "c": 0.5, "r": 1}[step["align"]]
            corners += [(left, baseline - size / 4), (left + step["width"], baseline + size * 0.8)]
    return Extent.around(words(item), corners) if corners else None


def outline(item, key="_draw_", by=0.0):
    points = [point for step in item.get(key, []) for point in step.get("points", [])]
    return Extent.around(f"{key} of {words(item)}", points, by) if points else None


def overlaps(dot):
    """Every pair of things that get in each other's way."""
    picture = _drawn(dot)
    groups = [each for each in picture["objects"] if "bb" in each and "pos" not in each]
    nodes = [each for each in picture["objects"] if "pos" in each]
    edges = picture["edges"]
    boxes = [box for node in nodes if (box := outline(node))]
    labels = [label for each in (*groups, *nodes, *edges) if (label := lettering(each))]
    shafts = [outline(edge, by=0.9) for edge in edges]
    heads = [outline(edge, "_hdraw_") for edge in edges]
    homes = {lettering(node): outline(node) for node in nodes}
    cores = [Extent(b.name, b.left + 2, b.bottom + 2, b.right - 2, b.top - 2) for b in boxes]

    pairs = [*combinations(labels, 2), *combinations(boxes, 2), *combinations(shafts, 2)]
    pairs += [*combinations(map(outline, groups), 2), *product(labels, shafts + heads)]
    pairs += product(cores, shafts + heads)
    pairs += [(label, box) for label, box in product(labels, boxes) if homes.get(label) != box]
    pairs += [(g, x) for g, x in product(map(outline, groups), labels + boxes) if not g.holds(x)]
    found = [(one.name, other.name) for one, other in pairs if one.meets(other)]
    found += [(x.name, "its box") for x, box in homes.items() if x and box and not box.holds(x)]
    left, bottom, right, top = map(float, picture["bb"].split(","))
    page = Extent.around("page", [(left, bottom), (right, top)], by=72 * float(picture["pad"]))
    return found + [(each.name, "the edge") for each in labels + boxes if not page.holds(each)]


def arrows(dot):
    """The labelled arrows. Their ends are found from the geometry, not from the edge's own word."""
    picture = _drawn(dot)
    boxes = [each for each in picture["objects"] if "pos" in each and outline(each)]

    def box_at(point):
        near = Extent.around("", [point], by=3)
        (box,) = (box for box in boxes if outline(box).meets(near))
        return words(box).split(" balance ")[0]

    found = []
    for edge in filter(words, picture["edges"]):
        start = edge["_draw_"][-1]["points"][0]
        tip = edge["_hdraw_"][-1]["points"][1]
        found.append(Drawn(box_at(start), box_at(tip), edge["style"], edge["color"], words(edge)))
    return found


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]

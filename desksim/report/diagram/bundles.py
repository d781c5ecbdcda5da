"""The arrows between two boxes that face each other, side by side in lanes of their own."""

import math
from collections.abc import Iterator
from typing import Self

from attrs import frozen

from desksim.report.diagram.arrows import Arrow
from desksim.report.diagram.shapes import Box, Lane, Point, Span
from desksim.report.diagram.text import Text

LABEL_SIZE = 12
CLEARANCE = 4
"""Between a label and its own arrow."""
SPACING = 10
"""Between one lane and the next. It is the wider, so a label is seen to belong to its arrow."""
END_ROOM = 16
"""Between a label and either end of its arrow, which leaves room for the head."""


@frozen
class Level:
    """Arrows that run across the page, each under its label."""

    arrows: tuple[Arrow, ...]
    labels: tuple[Text, ...]

    @classmethod
    def of(cls, arrows: list[Arrow]) -> Self:
        """Wrap the labels."""
        return cls(tuple(arrows), tuple(_label(arrow, width=240) for arrow in arrows))

    @property
    def width(self) -> float:
        """The least distance between the boxes."""
        return max((label.width for label in self.labels), default=0) + 2 * END_ROOM

    @property
    def height(self) -> float:
        """The least length of wall that they must share."""
        return math.fsum(label.height + CLEARANCE + SPACING for label in self.labels) + SPACING

    def lanes(self, left: Box, right: Box, wall: Span, corridor: Span) -> Iterator[Lane]:
        """Centred on `wall`, with the labels in the middle of `corridor`."""
        top = wall.middle - self.height / 2 + SPACING / 2
        for arrow, label in zip(self.arrows, self.labels, strict=True):
            y = top + label.height + CLEARANCE
            ends = (left, (left.x.end, y)), (right, (right.x.start, y))
            yield _lane(arrow, *ends, label, (corridor.middle, top + label.height / 2))
            top = y + SPACING


@frozen
class Upright:
    """Arrows that run up and down the page, each to the left of its label."""

    arrows: tuple[Arrow, ...]
    labels: tuple[Text, ...]

    @classmethod
    def of(cls, arrows: list[Arrow]) -> Self:
        """Each label widens both boxes, so wrap it narrowly unless that makes a tower of it."""
        narrow = {arrow: _label(arrow, width=80) for arrow in arrows}
        labels = (
            narrow[arrow] if len(narrow[arrow].lines) <= 3 else _label(arrow, width=150)
            for arrow in arrows
        )
        return cls(tuple(arrows), tuple(labels))

    @property
    def width(self) -> float:
        """The least length of wall that the boxes must share."""
        return math.fsum(label.width + CLEARANCE + SPACING for label in self.labels) + 2 * SPACING

    @property
    def height(self) -> float:
        """The least distance between them."""
        return max((label.height for label in self.labels), default=0) + 2 * END_ROOM

    def lanes(self, upper: Box, lower: Box) -> Iterator[Lane]:
        """Centred between two boxes of one column."""
        x = upper.x.middle - self.width / 2 + 2 * SPACING
        y = Span(upper.y.end, lower.y.start)
        for arrow, label in zip(self.arrows, self.labels, strict=True):
            ends = (upper, (x, y.start)), (lower, (x, y.end))
            yield _lane(arrow, *ends, label, (x + CLEARANCE + label.width / 2, y.middle))
            x += CLEARANCE + label.width + SPACING


def _label(arrow: Arrow, width: float) -> Text:
    return Text.wrapped(*arrow.items, size=LABEL_SIZE, width=width)


def _lane(
    arrow: Arrow, one: tuple[Box, Point], other: tuple[Box, Point], label: Text, centre: Point
) -> Lane:
    (tail, start), (head, end) = (one, other) if arrow.sender == one[0].party else (other, one)
    return Lane(arrow, tail, head, start, end, label, centre)

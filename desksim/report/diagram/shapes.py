"""What a floor plan is made of. Lengths are in points, and y runs down the page."""

from attrs import frozen

from desksim.analysis.flows import Party
from desksim.report.diagram.arrows import Arrow
from desksim.report.diagram.text import Text

Point = tuple[float, float]


@frozen
class Span:
    """A stretch of one axis."""

    start: float
    end: float

    @property
    def length(self) -> float:
        """From start to end."""
        return self.end - self.start

    @property
    def middle(self) -> float:
        """Halfway along."""
        return (self.start + self.end) / 2

    def then(self, length: float) -> "Span":
        """The stretch that begins where this one ends."""
        return Span(self.end, self.end + length)


@frozen
class Box:
    """A party's place."""

    party: Party
    text: Text
    x: Span
    y: Span


@frozen
class Group:
    """The ground on which the bank's boxes, or the market's, stand."""

    name: str
    x: Span
    y: Span


@frozen
class Lane:
    """An arrow's straight line from one box to another, and the place of its label."""

    arrow: Arrow
    tail: Box
    head: Box
    start: Point
    end: Point
    label: Text
    label_centre: Point


@frozen
class FloorPlan:
    """Everything between the title and the legend. Its top left corner is the origin."""

    groups: tuple[Group, ...]
    boxes: tuple[Box, ...]
    lanes: tuple[Lane, ...]

    @property
    def width(self) -> float:
        """To the right edge of the market."""
        return max(group.x.end for group in self.groups)

    @property
    def height(self) -> float:
        """To the bottom of the lowest ground or box."""
        return max([group.y.end for group in self.groups] + [box.y.end for box in self.boxes])

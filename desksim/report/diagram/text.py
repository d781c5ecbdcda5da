"""Text, measured without a font.

A diagram must come out the same on every machine, so nothing here asks a font for its metrics.
Each character is given at least the width that it has in Helvetica and in DejaVu Sans, the widest
of the fonts that commonly stand in for it.
"""

import math
import unicodedata
from typing import Self

from attrs import frozen

LINE_HEIGHT = 1.25
"""In ems, like the widths."""

ASCII_WIDTHS = {
    character: width
    for characters, width in {
        "'ijlI ,./:;\\|": 0.34,
        "f-()[]t!r": 0.42,
        '"*J`szc?L_': 0.56,
        "kvxyFTaoebdghnpqu$0123456789{}": 0.64,
        "EKPSYAVBXZCRU": 0.73,
        "HND&GOQw#+<=>^~M": 0.87,
        "%mW@": 1.02,
    }.items()
    for character in characters
}
OTHER_WIDTH = 1.3


def width_of(line: str, size: float) -> float:
    """At least the width of a line in points. An accent adds nothing to its letter."""
    letters = (c for c in unicodedata.normalize("NFD", line) if not unicodedata.combining(c))
    # `sum` rounds differently from Python 3.12 on.
    return size * math.fsum(ASCII_WIDTHS.get(letter, OTHER_WIDTH) for letter in letters)


@frozen
class Text:
    """Lines in one size of type. All lengths are in points."""

    lines: tuple[str, ...]
    size: float

    @classmethod
    def wrapped(cls, *paragraphs: str, size: float, width: float) -> Self:
        """Break at spaces, and inside a word only where it would not fit on a line of its own."""
        return cls(tuple(line for each in paragraphs for line in _wrap(each, size, width)), size)

    @property
    def width(self) -> float:
        """The room that the longest line needs."""
        return max((width_of(line, self.size) for line in self.lines), default=0.0)

    @property
    def height(self) -> float:
        """The room that all the lines need."""
        return len(self.lines) * self.size * LINE_HEIGHT


def _wrap(paragraph: str, size: float, width: float) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in paragraph)
    lines: list[str] = []
    for word in printable.split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        elif width_of(word, size) <= width or _is_number(word):
            lines.append(word)
        else:
            lines.append("")
            for character in word:
                if width_of(lines[-1] + character, size) > width:
                    lines.append("")
                lines[-1] += character
    return lines


def _is_number(word: str) -> bool:
    """An amount is never broken, since its halves would read as two."""
    return len(word) <= 24 and set(word) <= set("0123456789,.−+-e")

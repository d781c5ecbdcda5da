"""What happened on one path."""

from os import PathLike
from typing import TYPE_CHECKING

from desksim.errors import InputError
from desksim.files.exports.writing import write_file
from desksim.readers.file_names import as_path, label

if TYPE_CHECKING:
    from desksim.report.run.story.narrator import Narrator


class Story:
    """One path's prices, each desk's Π + w, and the dates and lines that mattered most.

    `Run.story` gives one. Printed, it is the text of `desksim explain`.
    """

    def __init__(self, narrator: "Narrator") -> None:
        self._narrator = narrator
        self.path: int = narrator.path.number
        self.steps: list[int] = list(narrator.steps)
        """The dates that mattered most, in order. Each is an `at` for a journal or a diagram."""

    def __repr__(self) -> str:
        return f"<Story of path {self.path}: {self._narrator.outline()[0]}>"

    def __str__(self) -> str:
        from desksim.report.run.story.text import story_text

        return story_text(self._narrator)

    def _repr_html_(self) -> str:
        from desksim.report.notebook import story_html

        return story_html(self._narrator)

    def report(self) -> str:
        """One HTML page that needs no other file, on which the reader steps through the dates."""
        from desksim.report.run.story.page import story_page

        return story_page(self._narrator)

    def save(self, file: str | PathLike[str]) -> None:
        """Write the page or the text, as the file's suffix says."""
        place = as_path(file, "file")
        if (suffix := place.suffix.lower()) not in (".html", ".htm", ".txt"):
            remedy = "End it in .html for a page, or in .txt for text."
            raise InputError(f"{label(place)}: the name does not say how to save a story. {remedy}")
        write_file(place, (f"{self}\n" if suffix == ".txt" else self.report()).encode())

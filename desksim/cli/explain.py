"""`desksim explain`."""

from typing import Annotated

import typer

import desksim
from desksim.cli import options
from desksim.cli.console import can_show, show
from desksim.readers.file_names import as_path


def explain(
    folder: options.RunFolder,
    path: options.PathChoice = "worst",
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Ends in .html for a page, or .txt. [default: print it]"),
    ] = None,
) -> None:
    """Tell one path's story, by the dates that mattered most."""
    story = desksim.load_run(folder).story(path=options.number_or_text(path))
    if out is None:
        show(str(story) if can_show("Π") else str(story).replace("Π", "Pi"))
    else:
        story.save(as_path(out, "--out"))
        show(f"The story of path {story.path}: {out}")

"""What goes into a run folder, and whether there is room for it."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from desksim.engine.logs import Regenerator, paths_kept
from desksim.errors import InputError
from desksim.files.stored.staging import Kind, check_destination, free_bytes
from desksim.readers.file_names import label
from desksim.report.numerals import counted
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario

LEAST_BYTES_A_DATE = 16
"""No path's log is smaller: each date has a price and a value, and they do not compress."""
LARGE_LOG = 100e6
"""From this size, in bytes, a log is announced even if not all paths are kept."""


def check_folder(folder: Path, scenario: Scenario) -> None:
    """Refuse, before a scenario is simulated, a folder that its run could not be saved in."""
    check_destination(folder, Kind.RUN)
    resolved = ResolvedScenario.of(scenario)
    kept = paths_kept(scenario, resolved.paths)
    _check_room(folder, kept, LEAST_BYTES_A_DATE * kept * resolved.time_grid.steps, "over")


def write_log(
    staged: Path, folder: Path, regenerator: Regenerator, progress: Callable[[float], None]
) -> None:
    """Stream the log of the kept paths. Its first few paths show how large it will be."""
    from desksim.files.stored.log_files import log_writer

    kept = regenerator.kept
    with log_writer(staged) as append:
        for paths, log in zip(
            regenerator.ranges(), regenerator.pieces(progress=progress), strict=True
        ):
            written = append(log)
            if not paths.start:
                size = written * kept / len(paths)
                _check_room(folder, kept, size, "about", written)
                if regenerator.keeps_all or size >= LARGE_LOG:
                    print(f"{_log_of(kept)} will take about {_bytes(size)}.", file=sys.stderr)
    progress(1.0)


def write_pictures(staged: Path, diagrams: Mapping[str, str], page: str) -> None:
    """The diagrams as SVG, by their date, and the page that shows the same ones."""
    (staged / "diagrams").mkdir()
    for at, svg in diagrams.items():
        (staged / "diagrams" / f"{at}.svg").write_bytes(svg.encode())
    (staged / "report.html").write_bytes(page.encode())


def _check_room(folder: Path, kept: int, size: float, roughly: str, written: int = 0) -> None:
    if size > (room := free_bytes(folder) + written):
        raise InputError(
            f"simulation.keep_paths: {_log_of(kept).lower()} takes {roughly} {_bytes(size)}, and "
            f"the disk of {label(folder)} has {_bytes(room)} free. Keep fewer paths, or use "
            "another disk. A path that is not kept is regenerated when you ask for it."
        )


def _log_of(paths: int) -> str:
    return f"The log of {counted(paths, 'path')}"


def _bytes(size: float) -> str:
    for unit in ("kB", "MB", "GB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size / 1000:,.1f} TB"

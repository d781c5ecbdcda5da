"""Progress on standard error: the stage that a run has reached, and the time that it has left."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol, TypeAlias

PATIENCE = 1.0
"""Seconds before a line is written to a log. A bar shows at once, since it leaves no trace."""
REDRAW_SECONDS = 0.1
LEAST_SHARE = 0.05
"""Until this much of a stage is done, its start-up would swamp an estimate of the time left."""

Draw: TypeAlias = Callable[[str, float, str], None]
"""Shows a title, the share done and the time left."""


class Tell(Protocol):
    """Takes the share that is done of the main work, or else of a stage that prepares for it."""

    def __call__(self, share: float, stage: str = "") -> None: ...


@contextmanager
def shown_progress(
    progress: bool | Callable[[float], None], title: str, main: str = ""
) -> Iterator[Tell]:
    """A function to tell progress to: the caller's own, one that draws, or one that does not.

    `main` names the stage of the main work. The caller's own function hears only of that, of which
    nothing is done during set-up.
    """
    if callable(progress) or not progress:
        own = progress or (lambda share: None)
        yield lambda share, stage="": own(0.0 if stage else share)
        return
    with ExitStack() as stack:
        yield _Timer(title, main, _drawing(title, stack))


class _Timer:
    """Estimates the time that a stage has left, from its pace so far."""

    def __init__(self, title: str, main: str, draw: Draw) -> None:
        self._title, self._main, self._draw = title, main, draw
        self._stage: str | None = None
        self._share = self._began = self._next_time = 0.0
        self._last_told = time.monotonic()

    def __call__(self, share: float, stage: str = "") -> None:
        now, stage = time.monotonic(), stage or self._main
        if stage != self._stage or share < self._share:
            self._stage, self._began, self._next_time = stage, self._last_told, now
        self._share, self._last_told = share, now
        if now >= self._next_time:
            has_pace = LEAST_SHARE <= share < 1
            left = _time_left((now - self._began) * (1 - share) / share) if has_pace else ""
            self._draw(f"{self._title}, {stage}" if stage else self._title, share, left)
            self._next_time = now + REDRAW_SECONDS


def _time_left(seconds: float) -> str:
    amount = f"{seconds / 60:.0f} min" if seconds > 100 else f"{max(seconds, 1):.0f} s"
    return f"about {amount} left"


def _drawing(first_title: str, stack: ExitStack) -> Draw:
    """A bar where one can be redrawn. In a log file, a line for each quarter of a stage."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True, emoji=False)
    if console.is_terminal or console.is_jupyter:
        name = TextColumn("{task.description}", markup=False)
        columns = name, BarColumn(), TaskProgressColumn(), TextColumn("{task.fields[left]}")
        # No refreshing thread: workers may be forked while the bar is up.
        bar = Progress(
            *columns, console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        task = stack.enter_context(bar).add_task(first_title, total=1.0, left="")
        return lambda title, share, left: bar.update(
            task, description=title, completed=share, left=left, refresh=True
        )
    said, quiet_until = ("", 0), time.monotonic() + PATIENCE

    def say(title: str, share: float, left: str) -> None:
        nonlocal said
        if time.monotonic() >= quiet_until and share < 1 and said != (title, int(4 * share)):
            said = title, int(4 * share)
            print(f"{title}: {share:.0%} done" + (f", {left}" if left else ""), file=sys.stderr)

    return say

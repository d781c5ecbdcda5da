"""A progress bar on standard error, for runs that take long enough to want one."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

PATIENCE = 1.5
"""Seconds before anything is shown."""


@contextmanager
def shown_progress(
    progress: bool | Callable[[float], None], title: str
) -> Iterator[Callable[[float], None]]:
    """A function to tell the share done: the caller's own, one that draws, or one that does not."""
    if callable(progress) or not progress:
        yield progress or (lambda share: None)
        return
    with ExitStack() as stack:
        draw: Callable[[float], None] | None = None
        next_time = time.monotonic() + PATIENCE

        def tell(share: float) -> None:
            nonlocal draw, next_time
            if time.monotonic() >= next_time:
                draw = draw or _drawing(title, stack)
                draw(share)
                next_time = time.monotonic() + 0.1

        yield tell


def _drawing(title: str, stack: ExitStack) -> Callable[[float], None]:
    """A bar where one can be redrawn. In a log file, a line for each quarter."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True, emoji=False)
    if console.is_terminal or console.is_jupyter:
        # No refreshing thread: workers may be forked while the bar is up.
        bar = Progress(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
        task = stack.enter_context(bar).add_task(escape(title), total=1.0)
        return lambda share: bar.update(task, completed=share, refresh=True)
    said = 0

    def say(share: float) -> None:
        nonlocal said
        if said < int(4 * share) < 4:
            said = int(4 * share)
            print(f"{title}: {share:.0%} done", file=sys.stderr)

    return say

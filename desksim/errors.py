"""What desksim raises, and what it warns of."""

import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 50


class InputError(ValueError):
    """Bad input. Each line of the message names a place, the reason and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_PROBLEMS_SHOWN])
        if hidden := len(self.problems) - len(lines):
            lines.append(f"... and {hidden:,} more.")
        return "\n".join(lines)

    def within(self, source: object) -> "InputError":
        """The same problems, each naming the file that it is in."""
        return InputError(*(f"{source}: {problem}" for problem in self.problems))


class InputWarning(UserWarning):
    """Input that is allowed, but may not be what was meant."""


class RunError(RuntimeError):
    """A run that could not be finished, stored or repeated, though its input was sound."""


def warn(message: str) -> None:
    """Tell the user of something that was assumed or left out, at their own line of code."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("desksim."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def held_back_warnings() -> Iterator[list[str]]:
    """Hold back the `InputWarning`s given inside. The list has their messages once it has ended."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield messages
    for each in caught:
        if issubclass(each.category, InputWarning):
            messages.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def shown(value: object) -> str:
    """A user's value as it goes into a message: quoted if text, on one line, and short."""
    text = repr(value) if isinstance(value, str) else str(value)
    text = f"a {type(value).__name__}" if "\n" in text else text
    return text if len(text) <= 60 else text[:57] + "..."


def some(items: Sequence[object], most: int = 20) -> str:
    """The first few of a list, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def suggestion(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    if close := get_close_matches(str(word).lower()[:200], names, n=1):
        return f"Did you mean {names[close[0]]!r}?"
    listed = ", ".join(list(names.values())[:20])
    return f"Use one of: {listed}." if names else "None is defined."


def one_of(key: str, given: object, known: Collection[str]) -> str:
    """An argument that must be one of some names."""
    if not isinstance(given, str) or given not in known:
        raise InputError(f"{key}: cannot be {shown(given)}. {suggestion(given, known)}")
    return given

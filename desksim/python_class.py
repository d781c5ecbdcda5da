"""What a scenario file keeps of an object whose class the user wrote.

A file holds no code. It holds the class's name, the object's plain terms and the kinds of event
that it emits. That is enough to open, draw and audit a stored run, but not to simulate one.
"""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Self

from attrs import frozen

from desksim.parameters import LONGEST_NAME, Parameters, name, parameter, refuse
from desksim.records import fields_of


def _terms(value: Any) -> dict[str, Any]:
    return dict(value) if isinstance(value, Mapping) else refuse(value, "a table")


def _lines(value: Any) -> dict[str, str]:
    if isinstance(value, Mapping) and all(isinstance(line, str) for line in value.values()):
        return dict(value)
    refuse(value, 'a table of lines by kind of event, such as {commission = "costs"}')


@frozen(kw_only=True)
class PythonClass(Parameters):
    """The `python` table of an entity or a model."""

    name: str = parameter(name)
    terms: dict[str, Any] | None = parameter(_terms, None)
    """For the reader alone: the object's numbers and words."""
    events: dict[str, str] | None = parameter(_lines, None)
    """The line of the attribution for each kind of event, or "" where it has none."""

    @classmethod
    def of(
        cls, record: object, *, known: Iterable[str] = (), events: Mapping[str, str] | None = None
    ) -> Self:
        """Describe an object. The `known` fields are stored under keys of their own."""
        known = set(known)
        terms = {
            key: _plain(value)
            for key, value in fields_of(record).items()
            if key not in known and not key.startswith("_") and value is not None
        }
        called = type(record).__name__[:LONGEST_NAME]
        return cls(name=called, terms=terms or None, events=dict(events or {}) or None)

    def absence(self, key: str) -> str:
        """Why a scenario that only names this class cannot be simulated."""
        return (
            f"{key}: {self.name} was written in Python, and a file holds only its name. Simulate "
            "from the script that defines it. To see more paths, raise keep_paths there."
        )


def _plain(value: object) -> object:
    """A value as TOML can hold it. Anything larger than a number or a word goes by its type."""
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(value)
    return f"({type(value).__name__})"

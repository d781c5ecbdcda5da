"""What an audit reports."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, Indices
from desksim.kernels.elementwise import all_within

MOST_FINDINGS = 20
OF_NOTIONAL, OF_AMOUNT = 1e-11, 1e-10
"""Rounding is allowed this share of the book's notional, plus this share of the amount."""


@frozen(kw_only=True)
class Finding:
    """One thing that is wrong, on the first path where it is."""

    message: str
    path: int | None = None
    step: int | None = None
    kind: str | None = None
    """Of the event that is wrong or missing."""
    event: int | None = None
    """Its id in the path's journal, where the audit read a stored log."""

    def __str__(self) -> str:
        places = {"path": self.path, "step": self.step, "event": self.event}
        place = ", ".join(f"{name} {at}" for name, at in places.items() if at is not None)
        return f"{place}: {self.message}" if place else self.message


@frozen(kw_only=True)
class Audit:
    """A verdict on the books of some paths. It is true if they passed."""

    paths: int
    findings: tuple[Finding, ...] = ()
    """The earliest come first, and those after the twentieth are left out."""
    not_applied: tuple[str, ...] = ()
    """The rules that were skipped, because a user's subclass replaced the entity they check."""

    @property
    def passed(self) -> bool:
        """Whether nothing was found."""
        return not self.findings

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        paths = f"{self.paths:,} path{'s' * (self.paths != 1)}"
        verdict = f"passed on {paths}." if self.passed else f"FAILED, on the books of {paths}:"
        skipped = (f"Not checked: {rules}." for rules in self.not_applied)
        return "\n  ".join([f"Audit {verdict}", *map(str, self.findings), *skipped])

    def merged(self, other: "Audit") -> "Audit":
        """The verdict on these paths and some others."""
        findings = (self.findings + other.findings)[:MOST_FINDINGS]
        skipped = tuple(dict.fromkeys(self.not_applied + other.not_applied))
        return Audit(paths=self.paths + other.paths, findings=findings, not_applied=skipped)


class Findings:
    """Compares amounts for a block of paths, and writes down where they differ."""

    def __init__(self, path_numbers: Sequence[int], notional: float) -> None:
        self.found: list[Finding] = []
        self.step = 0
        self.rounding = OF_NOTIONAL * notional
        self._path_numbers, self._zeros = path_numbers, np.zeros(len(path_numbers))

    def agree(self, actual: Floats, expected: Floats | None) -> bool:
        """A quick test that passes nearly all sound amounts. `None` stands for zero."""
        return all_within(actual, self._zeros if expected is None else expected, self.rounding)

    def compare(
        self,
        what: str,
        actual: Floats,
        expected: Amount,
        *,
        paths: Indices | None = None,
        kind: str | None = None,
        event: int | None = None,
        size: Amount = 0.0,
    ) -> None:
        """`size` is that of the amounts which cancelled to give these."""
        miss = np.abs(actual - expected)
        allowed = self.rounding + OF_AMOUNT * (np.abs(expected) + np.abs(size))
        if (wrong := np.flatnonzero(~(miss <= allowed))).size:
            first = wrong[0]
            wanted = np.broadcast_to(expected, actual.shape)[first]
            message = f"{what} is {actual[first] + 0:,.10g}, and should be {wanted + 0:,.10g}."
            if len(wrong) > 1:
                message += f" It is wrong on {len(wrong) - 1:,} more paths."
            self.add(message, int(first if paths is None else paths[first]), kind, event)

    def add(self, message: str, position: int, kind: str | None, event: int | None) -> None:
        """Write down a finding on one path of the block."""
        if len(self.found) < MOST_FINDINGS:
            path = int(self._path_numbers[position])
            finding = Finding(message=message, path=path, step=self.step, kind=kind, event=event)
            self.found.append(finding)

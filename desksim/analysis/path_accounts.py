"""One path's accounts, and the dates and lines that mattered most on it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from desksim.analysis.closeouts import DefaultLoss
from desksim.arrays import Floats, floats
from desksim.ledger.parties import BANK

if TYPE_CHECKING:
    import pandas as pd

LARGEST_MOVES, MOST_DEFAULTS = 4, 6
"""How many dates of each kind a path's story stops at."""
NEGLIGIBLE = 0.01
"""A move below this share of the path's largest did not matter."""


class PathAccounts:
    """Every metric by desk and date. Anything no larger than `rounding` reads as zero."""

    def __init__(self, accounts: "pd.DataFrame", rounding: float) -> None:
        """`accounts` has the rows of `review.accounts_of`."""
        self._by_desk = {str(desk): rows for desk, rows in accounts.groupby("desk", sort=False)}
        self._lines = [name for name in accounts.columns if name.startswith("attribution_")]
        self._rounding = rounding

    def of(self, desk: str, metric: str) -> Floats:
        """On each date."""
        values = floats(self._by_desk[desk][metric])
        return np.where(np.abs(values) > self._rounding, values, 0.0)

    def lines(self, desk: str, step: int | None = None) -> dict[str, float]:
        """The attribution of one date, or of the whole path: largest first, and without zeros."""
        dates = slice(None) if step is None else slice(step, step + 1)
        totals = {
            line: float(floats(self._by_desk[desk][line])[dates].sum()) for line in self._lines
        }
        ranked = sorted(totals.items(), key=lambda item: -abs(item[1]))
        return {line: total for line, total in ranked if abs(total) > self._rounding}

    def most_moved(self, step: int) -> str:
        """The bank, unless desks so offset each other that one moves twice as much as it does."""
        sizes = {desk: abs(self.of(desk, "total_change")[step]) for desk in self._by_desk}
        largest = max(sizes, key=sizes.__getitem__)
        return BANK if 2 * sizes[BANK] >= sizes[largest] else largest

    def key_steps(self, defaults: Sequence[DefaultLoss], shocks: Sequence[int]) -> list[int]:
        """Both ends, the steps with shocks, the costliest defaults and the largest other moves.

        A move is the change in Π + w of any desk or of the bank, up or down. The largest of the
        others is kept even if it is negligible, so that the story has an ordinary date.
        """
        sizes = np.abs([self.of(desk, "total_change") for desk in self._by_desk]).max(axis=0)
        costliest = sorted(defaults, key=lambda each: -each.loss)[:MOST_DEFAULTS]
        steps = {0, len(sizes) - 1, *shocks, *(each.step for each in costliest)}
        others = [int(n) for n in np.argsort(-sizes, kind="stable") if sizes[n] and n not in steps]
        more = [step for step in others[1:LARGEST_MOVES] if sizes[step] >= NEGLIGIBLE * sizes.max()]
        return sorted({*steps, *others[:1], *more})

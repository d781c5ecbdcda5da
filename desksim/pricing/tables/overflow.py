"""Serves the dates whose tables are too large to keep, by building them as they are read."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from desksim.arrays import Floats
from desksim.market import StockState
from desksim.pricing.tables.grids import Grids
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.splines import splines_of
from desksim.pricing.tables.table import Splines


class Overflow:
    """Splines of which some are kept, and the others built again by each block as it gets there.

    That costs far less than pricing the block by formula. A thread holds on to its last two,
    for today and yesterday, and what it builds does not depend on its paths.
    """

    def __init__(self, kept: Splines, dropped: frozenset[int], payoffs: Payoffs, grids: Grids):
        self.kept, self.dropped, self.payoffs, self.grids = kept, dropped, payoffs, grids
        self._of_thread = threading.local()

    def __reduce__(self) -> tuple[Callable[..., "Overflow"], tuple[object, ...]]:
        return Overflow, (self.kept, self.dropped, self.payoffs, self.grids)

    def read(self, step: int, state: StockState, out: Floats) -> bool:
        """Fill `out` (field, path) with the first fields, and say whether any path got NaN."""
        if step not in self.dropped:
            return self.kept.read(step, state, out)
        if not hasattr(self._of_thread, "recent"):
            self._of_thread.recent = lru_cache(maxsize=2)(self._build)
        splines: Splines = self._of_thread.recent(step)
        return splines.read(0, state, out)

    def _build(self, step: int) -> Splines:
        grids = self.grids.on(step)
        return splines_of(
            self.payoffs, grids, range(step, step + 1), np.ones_like(grids.step, bool)
        )

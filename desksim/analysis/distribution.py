"""What is said of a figure's distribution over paths."""

import math

import numpy as np

from desksim.arrays import Floats

VAR_TAIL, SHORTFALL_TAIL = 0.01, 0.025


def standard_error(values: Floats, *, independent: bool) -> float | None:
    """Of the mean. Overlapping windows of history have none, and nor has a single path."""
    if not independent or len(values) < 2:
        return None
    return float(values.std(ddof=1) / math.sqrt(len(values)))


def described(wealth: Floats, *, independent: bool) -> dict[str, float | None]:
    """Value at risk and expected shortfall are losses from zero, so a gain is negative."""
    tail = math.ceil(SHORTFALL_TAIL * len(wealth) - 1e-9)
    return {
        "mean": float(wealth.mean()),
        "stderr": standard_error(wealth, independent=independent),
        "std": float(wealth.std(ddof=min(len(wealth) - 1, 1))),
        "var_99": 0.0 - float(np.quantile(wealth, VAR_TAIL)),
        "es_975": 0.0 - float(np.sort(np.partition(wealth, tail - 1)[:tail]).mean()),
        "worst": float(wealth.min()),
        "worst_path": int(wealth.argmin()),
    }

"""How sure a difference between two runs is.

To first order, a statistic's error is the mean over paths of each path's influence on it:

    mean                 x − mean
    standard deviation   ((x − mean)² − std²) / (2 std)
    expected shortfall   max(quantile − x, 0) / tail, less its mean
    root of a mean       x / (2 root), less its mean

The first three are of terminal wealth. Cost is a mean. Unexplained P&L is taken as the root of its
mean square, which leaves out only its mean on each date.

So the error of a difference is the mean of the differences in influence, path by path, and what
the two runs share cancels. This needs only that paths of different numbers are independent. It
holds, and is merely larger, where the runs draw other random numbers or differ in length.
"""

import math
from collections.abc import Callable

import numpy as np

from desksim.analysis.distribution import SHORTFALL_TAIL
from desksim.arrays import Floats


def _on_the_mean(wealth: Floats) -> Floats:
    return wealth


def _on_the_std(wealth: Floats) -> Floats:
    return np.square(wealth - float(wealth.mean())) / (2 * float(wealth.std()) or 1.0)


def _on_the_shortfall(wealth: Floats) -> Floats:
    beyond: Floats = np.maximum(np.quantile(wealth, SHORTFALL_TAIL) - wealth, 0.0)
    return beyond / SHORTFALL_TAIL


def _on_the_root(squares: Floats) -> Floats:
    return squares / (2 * math.sqrt(squares.mean()) or 1.0)


_INFLUENCES: dict[str, tuple[Callable[[Floats], Floats], int]] = {
    "mean": (_on_the_mean, 2),
    "std": (_on_the_std, 100),
    "es_975": (_on_the_shortfall, 1_000),
    "cost": (_on_the_mean, 2),
    "pnl_unexplained": (_on_the_root, 1_000),
}
"""Each up to a constant, with the fewest paths for which first order will do."""

STATISTICS = tuple(_INFLUENCES)


def error_of_difference(statistic: str, first: Floats, other: Floats) -> float | None:
    """The paired standard error, or `None` where there are too few paths to give one."""
    influence, fewest = _INFLUENCES[statistic]
    if min(len(first), len(other)) < fewest:
        return None
    terms = np.zeros(max(len(first), len(other)))
    for sign, figures in ((-1, first), (1, other)):
        each, paths = influence(figures), len(figures)
        terms[:paths] += sign * (each - each.mean()) / math.sqrt(paths * (paths - 1))
    return math.sqrt(np.square(terms).sum())

"""Prices that are long sums, worked out for many options in bounded memory."""

from collections.abc import Callable, Mapping

import numpy as np

from desksim.arrays import Amount, Floats, floats

TILE = 2**15
"""The most terms, over all options, that are held at once. So many stay in the cache."""


def summed(
    terms: Callable[..., Mapping[str, Floats]], count: int, *arguments: Amount
) -> dict[str, Floats]:
    """Sum series of `count` terms, for arguments that broadcast against each other.

    `terms` takes each argument as a column, and returns a row of terms per option for each
    named series. A row is summed on its own, so no option's sums depend on its neighbours.
    """
    broadcast = np.broadcast_arrays(*map(floats, arguments))
    columns = [each.reshape(-1, 1) for each in broadcast]
    size, rows = broadcast[0].size, max(TILE // count, 1)
    sums: dict[str, Floats] = {}
    for start in range(0, max(size, 1), rows):
        tile = slice(start, start + rows)
        for name, series in terms(*(column[tile] for column in columns)).items():
            if start == 0:
                sums[name] = np.empty(size)
            sums[name][tile] = series.sum(axis=-1)
    return {name: total.reshape(broadcast[0].shape) for name, total in sums.items()}

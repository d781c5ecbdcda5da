"""Names for the arrays that carry a block of paths. Each has one entry per path."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.intp]

Amount: TypeAlias = Floats | float
"""A number for each path, or one number that holds on all of them."""


def on(paths: Indices | None, amount: Floats) -> Floats:
    """The entries for some paths of a block. `None` stands for the whole block."""
    return amount if paths is None else amount[paths]


def per_path(given: object, paths: int) -> Floats | None:
    """A user's number, or one for each path, as a new array. `None` unless all are finite."""
    try:
        array = np.asarray(given)
    except ValueError:  # Lists of unequal lengths.
        return None
    if array.dtype.kind in "biuf" and array.shape in ((), (paths,)) and np.isfinite(array).all():
        return np.full(paths, array, dtype=np.float64)
    return None


def floats(amount: object) -> Floats:
    """A number or an array as an array of floats, without a copy where it is one."""
    return np.asarray(amount, dtype=np.float64)

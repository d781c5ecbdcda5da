"""Rows that are sums of products of arrays, and their moments over paths, in one sweep.

Memory is the bottleneck of a run. So the rows are never written out: paths go by in tiles that
stay in the cache, and each array is read once however many terms it is in. numba has no cheap
way to take a list of arrays, so the kernels are given their addresses.
"""

from collections.abc import Mapping
from enum import IntEnum
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel
from desksim.kernels.unordered import add_up

TILE = 504


class Form(IntEnum):
    """What a term makes of its arrays, before its weight."""

    PLAIN = 0
    """a"""
    PRODUCT = 1
    """a × b"""
    CHANGE = 2
    """a × (b − c)"""
    SLOPE = 3
    """a × (b − c) × d"""
    CURVE = 4
    """a × (b − c)² × d"""


class Rows:
    """Terms that add up to rows. All are added before any is read, and their arrays must not
    change in between."""

    def __init__(self, paths: int) -> None:
        self.paths = paths
        self.used: dict[int, int] = {}
        """The rows that have a term, each with its slot in a tile. Slot 0 is zero."""
        self._terms: list[int] = []
        self._weights: list[float] = []
        self._addresses: dict[int, int] = {}
        self._kept_alive: list[Floats] = []

    def add(self, row: int, form: Form, weight: float, *arrays: Floats) -> None:
        """Add a term to a row."""
        so_far = self.used.get(row, 0)
        term = [form, self.used.setdefault(row, len(self.used) + 1), so_far, 0, 0, 0, 0]
        for place, array in enumerate(arrays, 3):
            if (address := self._addresses.get(id(array))) is None:
                packed = np.ascontiguousarray(array, dtype=np.float64)
                address = self._addresses[id(array)] = _address(packed, self.paths)
                self._kept_alive += array, packed
            term[place] = address
        self._terms += term
        self._weights.append(weight)

    def values(self) -> dict[int, Floats]:
        """Each row on every path."""
        slots = np.zeros((len(self.used) + 1, self.paths))
        _fill(slots, *self._arguments, 0, self.paths)
        return {row: slots[slot] for row, slot in self.used.items()}

    def combined(self, signs: Mapping[int, int], out: Floats) -> None:
        """Add some rows to `out`, each times its sign. The others are not worked out."""
        terms, weights = self._arguments
        of_slots = np.array([0, *(signs.get(row, 0) for row in self.used)])
        weights = weights * of_slots[terms[:, 1]]
        terms = terms[wanted := weights != 0]
        terms[:, 1:3] = 0, 1  # All add to the one slot.
        _fill(out.reshape(1, self.paths), terms, weights[wanted], 0, self.paths)

    def moments(self, sums: Indices, pairs: Indices, paths: slice) -> Floats:
        """The mean of some slots over some paths, and the sum of squared deviations from it.

        Each of `sums` fills one more slot: (a, b, sign) is slot a + sign × slot b. The result is
        (pair, 3, 2), for the two slots of each of `pairs` and for their sum.
        """
        rows = len(self.used) + 1
        return _accumulate(*self._arguments, rows, sums, pairs, *paths.indices(self.paths)[:2])

    @cached_property
    def _arguments(self) -> tuple[Indices, Floats]:
        return np.array(self._terms, dtype=np.intp).reshape(-1, 7), np.array(self._weights)


@kernel
def _address(array: Floats, size: int) -> int:
    if array.ndim != 1 or array.size != size:
        raise ValueError("A term needs one entry for each path.")
    return array.ctypes.data


def _pointer_to(_: Any, address: Any) -> Any:
    kind = numba.types.CPointer(numba.float64)

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(kind))

    return kind(numba.intp), emit


_pointer = intrinsic(_pointer_to)


@kernel
def _fill(slots: Floats, terms: Indices, weights: Floats, start: int, size: int) -> None:
    for n in range(len(terms)):
        form, weight, skip = terms[n, 0], weights[n], 8 * start
        out = _pointer(slots.ctypes.data + terms[n, 1] * slots.strides[0])
        a, b = _pointer(terms[n, 3] + skip), _pointer(terms[n, 4] + skip)
        c, d = _pointer(terms[n, 5] + skip), _pointer(terms[n, 6] + skip)
        fresh = terms[n, 2] == 0
        if form == Form.PLAIN:
            for i in range(size):
                out[i] = weight * a[i] + (0.0 if fresh else out[i])
        elif form == Form.PRODUCT:
            for i in range(size):
                out[i] = weight * a[i] * b[i] + (0.0 if fresh else out[i])
        elif form == Form.CHANGE:
            for i in range(size):
                out[i] = weight * a[i] * (b[i] - c[i]) + (0.0 if fresh else out[i])
        elif form == Form.SLOPE:
            for i in range(size):
                out[i] = weight * a[i] * (b[i] - c[i]) * d[i] + (0.0 if fresh else out[i])
        else:
            for i in range(size):
                out[i] = weight * a[i] * (b[i] - c[i]) ** 2 * d[i] + (0.0 if fresh else out[i])


@kernel
def _accumulate(
    terms: Indices, weights: Floats, rows: int, sums: Indices, pairs: Indices, begin: int, end: int
) -> Floats:
    """Deviations are taken from the first path, so that what is the same on every path has a
    variance of exactly zero."""
    tile = np.zeros((rows + len(sums), TILE))
    shifts, totals = np.zeros((len(pairs), 2)), np.zeros((len(pairs), 5))
    paths = end - begin
    for start in range(begin, end, TILE):
        size = min(TILE, end - start)
        _fill(tile, terms, weights, start, size)
        first, length = tile.ctypes.data, tile.strides[0]
        for n in range(len(sums)):
            a, b = _pointer(first + sums[n, 0] * length), _pointer(first + sums[n, 1] * length)
            out, sign = _pointer(first + (rows + n) * length), float(sums[n, 2])
            for i in range(size):
                out[i] = a[i] + sign * b[i]
        for n in range(len(pairs)):
            if pairs[n, 0] == pairs[n, 1] == 0:
                continue
            a, b = _pointer(first + pairs[n, 0] * length), _pointer(first + pairs[n, 1] * length)
            if start == begin:
                shifts[n, 0], shifts[n, 1] = a[0], b[0]
            a_shift, b_shift = shifts[n, 0], shifts[n, 1]
            a_sum = b_sum = a_squares = b_squares = products = 0.0
            for i in range(size):
                u, v = a[i] - a_shift, b[i] - b_shift
                a_sum, b_sum = add_up(a_sum, u, 1.0), add_up(b_sum, v, 1.0)
                a_squares, b_squares = add_up(a_squares, u, u), add_up(b_squares, v, v)
                products = add_up(products, u, v)
            for index, total in enumerate((a_sum, b_sum, a_squares, b_squares, products)):
                totals[n, index] += total
    moments = np.full((len(pairs), 3, 2), tile[0, 0])  # Reading the tile keeps it alive till here.
    for n in range(len(pairs)):
        a_sum, b_sum, a_squares, b_squares, products = totals[n]
        both = shifts[n, 0] + shifts[n, 1], a_sum + b_sum, a_squares + b_squares + 2 * products
        each = (shifts[n, 0], a_sum, a_squares), (shifts[n, 1], b_sum, b_squares), both
        for index, (shift, linear, squares) in enumerate(each):
            moments[n, index, 0] = shift + linear / paths
            moments[n, index, 1] = max(squares - linear * linear / paths, 0.0)
    return moments

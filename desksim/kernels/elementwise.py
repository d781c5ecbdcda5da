"""Loops that visit each path once."""

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel


@kernel
def all_finite(amounts: Floats) -> bool:
    """Whether no amount is NaN or infinite."""
    finite = True
    for i in range(amounts.size):
        finite &= abs(amounts[i]) < np.inf
    return finite


@kernel
def all_zero(amounts: Floats) -> bool:
    """Whether every amount is zero."""
    for start in range(0, amounts.size, 256):
        tile, zero = amounts[start : start + 256], True
        for i in range(tile.size):
            zero &= tile[i] == 0
        if not zero:
            return False
    return True


@kernel
def all_close(
    actual: Floats, weight: float, first: Floats, second: Floats, absolute: float, relative: float
) -> bool:
    """Whether actual = weight × first × second on every path. A NaN agrees with nothing."""
    close = True
    for i in range(actual.size):
        miss = actual[i] - weight * first[i] * second[i]
        close &= abs(miss) <= absolute + relative * abs(actual[i])
    return close


@kernel
def post(sender: Floats, receiver: Floats, amounts: Floats) -> None:
    """Move amounts from one balance to another, on every path."""
    for i in range(amounts.size):
        sender[i] -= amounts[i]
        receiver[i] += amounts[i]


@kernel
def post_on(paths: Indices, sender: Floats, receiver: Floats, amounts: Floats) -> None:
    """Move amounts from one balance to another, on some paths."""
    for i in range(paths.size):
        sender[paths[i]] -= amounts[i]
        receiver[paths[i]] += amounts[i]


@kernel
def add_on(paths: Indices, out: Floats, weight: float, amounts: Floats) -> None:
    """out[paths] += weight × amounts."""
    for i in range(paths.size):
        out[paths[i]] += weight * amounts[i]


@kernel
def add_product(out: Floats, fresh: bool, weight: float, first: Floats, second: Floats) -> None:
    """out += weight × first × second. What a `fresh` out holds counts as zero."""
    if fresh:
        for i in range(out.size):
            out[i] = weight * first[i] * second[i]
    else:
        for i in range(out.size):
            out[i] += weight * first[i] * second[i]


@kernel
def add_taylor_terms(
    first_order: Floats,
    second_order: Floats,
    fresh: bool,
    units: Floats,
    slope: Floats,
    curvature: Floats,
    after: Floats,
    before: Floats,
) -> None:
    """Add units × slope × move to one sum, and units × curvature × move² / 2 to another."""
    for i in range(units.size):
        move = after[i] - before[i]
        first = units[i] * move * slope[i]
        second = units[i] * move * (0.5 * move * curvature[i])
        first_order[i] = first if fresh else first_order[i] + first
        second_order[i] = second if fresh else second_order[i] + second


@kernel
def add_change(out: Floats, fresh: bool, units: Floats, after: Floats, before: Floats) -> None:
    """out += units × (after − before)."""
    if fresh:
        for i in range(out.size):
            out[i] = units[i] * (after[i] - before[i])
    else:
        for i in range(out.size):
            out[i] += units[i] * (after[i] - before[i])


@kernel
def polynomial(coefficients: Floats, at: Floats) -> Floats:
    """Horner's rule, with the lowest power first."""
    out = np.zeros(at.size)
    for coefficient in coefficients[::-1]:
        for i in range(at.size):
            out[i] = out[i] * at[i] + coefficient
    return out

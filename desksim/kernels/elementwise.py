"""Loops that visit each path once."""

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel
from desksim.kernels.unordered import add_up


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
def all_within(actual: Floats, expected: Floats, allowed: float) -> bool:
    """Whether the two differ by no more than is allowed, on every path."""
    close = True
    for i in range(actual.size):
        close &= abs(actual[i] - expected[i]) <= allowed
    return close


@kernel
def all_whole(units: Floats) -> bool:
    """Whether every entry is 0 or 1."""
    whole = True
    for i in range(units.size):
        whole &= (units[i] == 0) | (units[i] == 1)
    return whole


@kernel
def gaps_worth_closing(
    target: Floats, held: Floats, price: Floats, dust: float, gaps: Floats
) -> bool:
    """Write target − held, and say whether any is not zero.

    A target worth no more than `dust` counts as zero. So does such a gap to any other target.
    """
    found = False
    for i in range(held.size):
        gap = target[i] - held[i]
        gap = 0.0 if abs(gap * price[i]) <= dust else gap
        gaps[i] = 0.0 - held[i] if abs(target[i] * price[i]) <= dust else gap
        found |= gaps[i] != 0
    return found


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
def polynomial(coefficients: Floats, at: Floats) -> Floats:
    """Σ coefficients[n] × at^n on each path, by Horner's rule."""
    out = np.zeros(at.size)
    for coefficient in coefficients[::-1]:
        for i in range(at.size):
            out[i] = out[i] * at[i] + coefficient
    return out


@kernel
def absolute_sum(amounts: Floats) -> float:
    """The sum of the absolute amounts over all paths."""
    total = 0.0
    for i in range(amounts.size):
        total = add_up(total, abs(amounts[i]), 1.0)
    return total


@kernel
def signed_sums(amounts: Floats) -> tuple[float, float]:
    """Σ max(amount, 0) and Σ max(−amount, 0) over all paths."""
    size, net = 0.0, 0.0
    for i in range(amounts.size):
        size, net = add_up(size, abs(amounts[i]), 1.0), add_up(net, amounts[i], 1.0)
    return max(size + net, 0.0) / 2, max(size - net, 0.0) / 2

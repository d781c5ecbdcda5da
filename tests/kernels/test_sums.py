import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

from desksim.kernels.sums import TILE, Form, Rows

# numba compiles a square once for all kernels, with the options of the first to need it.
SCRIPT = """
import sys
import numba
from tests.kernels.test_sums import every_bit

if sys.argv[1] == "before":
    numba.njit(lambda x: x**2, nogil=True, error_model="numpy")(2.0)
print(every_bit())
"""


def sheet(paths):
    a, b, c, d, e = np.random.default_rng(1).normal(size=(5, paths))
    rows = Rows(paths)
    rows.add(7, Form.PLAIN, 2.0, a)
    rows.add(7, Form.PRODUCT, -1.0, a, b)
    rows.add(7, Form.CHANGE, 0.1, a, b, c)
    rows.add(3, Form.CURVE, 0.3, e, b, c, d)
    rows.add(3, Form.SLOPE, 0.7, a, b, c, d)
    first = 2 * a - a * b + 0.1 * a * (b - c)
    return rows, first, 0.3 * e * (b - c) ** 2 * d + 0.7 * a * (b - c) * d


def moments_of(rows, paths):
    return rows.moments(np.array([[1, 2, -1]]), np.array([[1, 2], [3, 0]]), paths)


def every_bit():
    """Short runs of paths, since a long sum rounds a path's last bit away."""
    rows = sheet(4000)[0]
    moments = [moments_of(rows, slice(start, start + 40)) for start in range(0, 4000, 40)]
    return hashlib.sha256(np.array(moments)).hexdigest()


@pytest.mark.parametrize("paths", [slice(0, 1), slice(0, TILE), slice(5, 2 * TILE + 9)])
def test_rows_and_their_moments_are_those_of_the_arrays_written_out(paths):
    rows, first, second = sheet(3 * TILE)
    assert rows.values() == {7: pytest.approx(first), 3: pytest.approx(second)}
    apart = first - second
    figures = np.array([[first, second, first + second], [apart, 0 * apart, apart]])[..., paths]
    expected = np.stack([figures.mean(axis=-1), figures.var(axis=-1) * figures.shape[-1]], axis=-1)
    assert moments_of(rows, paths) == pytest.approx(expected)


def test_no_bit_depends_on_what_was_compiled_first_or_on_the_cache(tmp_path):
    def bits(order):
        command = [sys.executable, "-c", SCRIPT, order]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.strip()

    assert [bits("before"), bits("from the cache")] == [every_bit()] * 2


def test_some_rows_are_combined_by_their_signs():
    (rows, first, second), out = sheet(9), np.ones(9)
    rows.combined({3: -2, 99: 1}, out)
    rows.combined({7: 1}, out)
    assert out == pytest.approx(1 + first - 2 * second)

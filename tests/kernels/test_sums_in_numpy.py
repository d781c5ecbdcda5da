"""The kernels of `sums` work through raw pointers. Their twins here say the same in plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from desksim.kernels.sums import TILE, Form, Rows

PATHS = 2 * TILE + 37
FORMULAS = {
    Form.PLAIN: lambda a: a,
    Form.PRODUCT: lambda a, b: a * b,
    Form.CHANGE: lambda a, b, c: a * (b - c),
    Form.SLOPE: lambda a, b, c, d: a * (b - c) * d,
    Form.CURVE: lambda a, b, c, d: a * (b - c) ** 2 * d,
}


def values_in_numpy(terms):
    """Each row is the weighted sum of its terms. Rows come in the order of their first terms."""
    values = {}
    for row, form, weight, *arrays in terms:
        values[row] = values.get(row, 0) + weight * FORMULAS[form](*arrays)
    return values


def moments_in_numpy(terms, sums, pairs, paths):
    """(pair, first or second or their sum, mean or sum of squared deviations)."""
    slots = [np.zeros(PATHS), *values_in_numpy(terms).values()]
    for first, second, sign in sums:
        slots.append(slots[first] + sign * slots[second])
    samples = np.array([(slots[a], slots[b], slots[a] + slots[b]) for a, b in pairs])[..., paths]
    return np.stack([samples.mean(axis=-1), samples.var(axis=-1) * samples.shape[-1]], axis=-1)


@pytest.fixture
def terms():
    """Every form starts one row and adds to the others. The arrays are shared and strided."""
    generator = np.random.default_rng(1)
    arrays, terms = list(generator.normal(size=(PATHS, 6)).T), []
    for offset in range(len(Form)):
        for row in range(len(Form)):
            form = Form((row + offset) % len(Form))
            chosen = generator.choice(6, FORMULAS[form].__code__.co_argcount, replace=False)
            terms.append((50 - row, form, generator.normal(), *(arrays[each] for each in chosen)))
    return terms


def rows_of(terms):
    rows = Rows(PATHS)
    for term in terms:
        rows.add(*term)
    return rows


def test_rows_are_the_weighted_sums_of_their_terms(terms):
    found, expected = rows_of(terms).values(), values_in_numpy(terms)
    assert list(found) == list(expected)
    assert_allclose(list(found.values()), list(expected.values()), atol=1e-12)


def test_combining_adds_the_signed_rows_to_what_is_there(terms):
    out, values = np.ones(PATHS), values_in_numpy(terms)
    rows_of(terms).combined({50: 1, 47: -1}, out)
    assert_allclose(out, 1 + values[50] - values[47], atol=1e-12)


@pytest.mark.parametrize("paths", [slice(3, 4), slice(0, TILE), slice(5, PATHS)])
def test_moments_are_the_means_and_squared_deviations_of_the_slots(terms, paths):
    sums, pairs = np.array([[1, 2, -1], [6, 3, 1]]), np.array([[1, 5], [7, 4], [6, 0]])
    expected = moments_in_numpy(terms, sums, pairs, paths)
    assert_allclose(rows_of(terms).moments(sums, pairs, paths), expected, rtol=1e-9, atol=1e-12)

"""These two kernels add up through an LLVM intrinsic. The tests say what they give in NumPy."""

import numpy as np
import pytest

from desksim.kernels.elementwise import absolute_sum, signed_sums

SIZES = pytest.mark.parametrize("paths", [0, 1, 7, 1003])


@SIZES
def test_the_absolute_sum_is_that_of_numpy(paths):
    amounts = np.random.default_rng(1).normal(size=paths)
    assert absolute_sum(amounts) == pytest.approx(np.abs(amounts).sum(), rel=1e-13)


@SIZES
def test_signed_sums_are_those_of_the_positive_and_of_the_negative_amounts(paths):
    amounts = np.random.default_rng(1).normal(size=paths)
    expected = np.maximum(amounts, 0).sum(), np.maximum(-amounts, 0).sum()
    assert signed_sums(amounts) == pytest.approx(expected, rel=1e-13)

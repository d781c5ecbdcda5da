import numpy as np
import pytest

from desksim.kernels.least_squares import ridge_fit


@pytest.mark.parametrize(("columns", "rows"), [(1, 3), (5, 3), (4, 20)])
def test_each_point_gets_the_solution_of_its_own_normal_equations(columns, rows):
    generator = np.random.default_rng(1)
    vectors = generator.normal(size=(columns + 2, rows, 300))
    ridges = generator.uniform(0.01, 1, (columns, 300))
    fitted = ridge_fit(vectors, ridges)
    for point in (0, 255, 256, 299):
        given, targets = vectors[:columns, :, point], vectors[columns:, :, point]
        expected = np.linalg.solve(given @ given.T + np.diag(ridges[:, point]), given @ targets.T)
        np.testing.assert_allclose(fitted[..., point], expected.T, atol=1e-11)

import numpy as np

from desksim.kernels.normals import EDGE, draw_normals


def test_the_draws_are_numpys_own_tails_included():
    states = np.array([np.random.SFC64(seed).state["state"]["state"] for seed in (1, 2)])
    first, second = np.empty((2, 2, 200_000))
    draw_normals(states, first)
    draw_normals(states, second)

    for row, seed in enumerate((1, 2)):
        expected = np.random.Generator(np.random.SFC64(seed)).standard_normal(400_000)
        assert expected.min() < -EDGE < EDGE < expected.max()
        np.testing.assert_allclose(np.append(first[row], second[row]), expected, rtol=1e-11)

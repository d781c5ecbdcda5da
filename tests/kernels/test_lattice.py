import numpy as np

from desksim.kernels.lattice import add_interpolated, surround

PLACES = np.array([7.5, -2.25, 7.0, 8.75, -3.0])


def test_only_the_nodes_next_to_a_place_are_asked_for():
    assert surround(PLACES)[0].tolist() == [-3, -2, 7, 8, 9]


def test_figures_are_read_on_straight_lines_between_the_nodes():
    nodes, below, fractions = surround(PLACES)
    figures, weights, out = np.stack([nodes**2, np.sin(nodes)]), np.arange(5.0), np.ones((2, 5))
    add_interpolated(out, weights, figures, below, fractions)
    np.testing.assert_allclose(out, [1 + weights * np.interp(PLACES, nodes, f) for f in figures])

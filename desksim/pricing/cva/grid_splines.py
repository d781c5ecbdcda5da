"""Turns the CVA that backward induction leaves on a grid into splines that paths can look up."""

import numpy as np

from desksim.arrays import Complexes, Floats, floats
from desksim.kernels.lookup import ORDER
from desksim.pricing.cva.claims import AFFINE, MODES, SpotGrid
from desksim.pricing.tables.fourier_grid import DELTA, GAMMA, MARGIN, VALUE, affine_fields
from desksim.pricing.tables.table import NO_CELLS, Splines

BATCH = 32
"""The number of dates that are transformed at once."""
_AT_A_NODE = floats([1, 26, 66, 26, 1]) / 120
"""A quintic B-spline's value at a node is this average of the five coefficients around it."""


def cva_splines(grid: SpotGrid, expanded: list[Complexes]) -> Splines:
    """One spline for each date, over the grid's interior. From the last expiry on it is zero.

    `expanded` holds the CVA, its theta and any jump sensitivity, each as (step, term).
    """
    steps, dates = grid.portfolio.last_step, len(grid.portfolio.time_grid.times)
    first, cells = grid.interior.start, len(grid.interior) - 1
    count = cells + ORDER - 1
    nodes = np.empty((len(expanded) + 2, steps, count))  # Delta and gamma are the two more.
    for step in range(0, steps, BATCH):
        batch = [field[step : step + BATCH] for field in expanded]
        nodes[:, step : step + BATCH] = grid.fourier.spline_coefficients(
            series=[field[:, MODES] for field in batch],
            affine=[field[:, AFFINE].real for field in batch],
            start=np.full(len(batch[0]), grid.start),
            count=first - MARGIN + count,
        )[..., first - MARGIN :]
    np.maximum(nodes[VALUE], 0.0, out=nodes[VALUE])  # Rounding would dip below zero.
    start, density = grid.state.log_spot[first], 1 / grid.fourier.spacing
    layout = np.tile(NO_CELLS, (dates, 1))
    layout[:steps] = [(start, density, cells, step * count) for step in range(steps)]
    ends = np.zeros((dates, 2, 2, len(nodes)))
    end_cells = first + np.array([[0, 1], [cells, cells - 1]])
    ends[:steps] = _extrapolation(nodes, grid.state.spot[end_cells])
    return Splines(nodes.reshape(len(nodes), -1), layout, ends, tuple(range(dates + 1)))


def _extrapolation(nodes: Floats, spots: Floats) -> Floats:
    """The straight lines in the spot that carry each spline on beyond its two end cells.

    `nodes` is (field, step, node), and `spots` holds the edges of those cells as (low or high,
    outer or inner). The result is (step, low or high, intercept or slope, field). A line that would
    take the CVA below zero gives way to the steepest one that does not.
    """
    cells = np.stack([nodes[..., :ORDER], nodes[..., : -ORDER - 1 : -1]], axis=-2)
    cells = np.delete(cells, [DELTA, GAMMA], axis=0)
    outer, inner = (cells[..., :-1] * _AT_A_NODE).sum(-1), (cells[..., 1:] * _AT_A_NODE).sum(-1)
    slope = (outer - inner) / (spots[:, 0] - spots[:, 1])
    slope[VALUE, :, 0] = np.minimum(slope[VALUE, :, 0], outer[VALUE, :, 0] / spots[0, 0])
    slope[VALUE, :, 1] = np.maximum(slope[VALUE, :, 1], 0.0)
    intercept = outer - slope * spots[:, 0]
    intercept[VALUE, :, 0] = np.maximum(intercept[VALUE, :, 0], 0.0)
    return affine_fields(list(np.stack([intercept, slope], axis=-1)))

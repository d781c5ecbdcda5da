"""Correlates independent normals."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel


@kernel
def mix(weights: Floats, normals: Floats) -> Floats:
    """The product of `weights` (mixture, normal) and `normals` (normal, path).

    Terms are added in their order. A library's product could round a path by its place in a block.
    """
    mixed = np.zeros((len(weights), normals.shape[1]))
    for n in range(len(weights)):
        total = mixed[n]
        for k in range(len(normals)):
            weight, normal = weights[n, k], normals[k]
            if weight:
                for i in range(total.size):
                    total[i] += weight * normal[i]
    return mixed

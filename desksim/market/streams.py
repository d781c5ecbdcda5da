"""Random numbers that belong to a path, not to a run.

A stream is keyed by the seed, a risk factor's name and a fixed chunk of path numbers. So a path
is the same whatever the number of paths or workers, and a new risk factor leaves the others alone.
"""

import hashlib
from collections.abc import Callable

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.elementwise import draw_normals

CHUNK = 2_500
"""Paths per generator. Stored runs regenerate their paths from it, so it never changes."""


class Stream:
    """One risk factor's random numbers for a range of paths."""

    def __init__(self, seed: int, name: str, paths: range) -> None:
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
        first, last = paths.start // CHUNK, (paths.stop - 1) // CHUNK
        self._generators = [
            np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(key, n))))
            for n in range(first, last + 1)
        ]
        self._wanted = slice(paths.start - first * CHUNK, paths.stop - first * CHUNK)

    def normal(self) -> Floats:
        """The next standard normal of each path."""
        drawn = np.empty((len(self._generators), CHUNK))
        for generator, chunk in zip(self._generators, drawn, strict=True):
            draw_normals(generator, chunk)
        return drawn.ravel()[self._wanted]

    def draw(self, sampler: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """The next draw of each path from `sampler(generator, count)`."""
        return np.concatenate([sampler(each, CHUNK) for each in self._generators])[self._wanted]

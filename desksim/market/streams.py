"""Random numbers that belong to a path, not to a run.

A stream is keyed by the seed, a risk factor's name and a fixed chunk of path numbers. So a path
is the same whatever the number of paths or workers, and a new risk factor leaves the others alone.
"""

import hashlib
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.normals import draw_normals

CHUNK = 2_500
"""Paths per generator. Stored runs regenerate their paths from it, so it never changes."""


class Stream:
    """One risk factor's random numbers for a range of paths."""

    def __init__(self, seed: int, name: str, paths: range) -> None:
        self._seed, self._key = seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:16])
        self._chunks = range(paths.start // CHUNK, (paths.stop - 1) // CHUNK + 1)
        before = self._chunks.start * CHUNK
        self._wanted = slice(paths.start - before, paths.stop - before)

    def _seeded(self, *use: int) -> list[np.random.SFC64]:
        keys = [(self._key, chunk, *use) for chunk in self._chunks]
        return [np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=key)) for key in keys]

    @cached_property
    def _normal_states(self) -> NDArray[np.uint64]:
        return np.array([bits.state["state"]["state"] for bits in self._seeded()])

    @cached_property
    def _generators(self) -> list[np.random.Generator]:
        return [np.random.Generator(bits) for bits in self._seeded(1)]

    def normal(self) -> Floats:
        """The next standard normal of each path."""
        drawn = np.empty((len(self._chunks), CHUNK))
        draw_normals(self._normal_states, drawn)
        return drawn.ravel()[self._wanted]

    def draw(self, sampler: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """The next draw of each path from `sampler(generator, count)`."""
        return np.concatenate([sampler(each, CHUNK) for each in self._generators])[self._wanted]

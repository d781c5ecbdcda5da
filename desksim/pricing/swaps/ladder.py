"""The ladder of cleared swaps that has the same risk as a book, bucket by bucket.

A bucket runs from one ladder swap's maturity to the next, and the last has no end. Raising the
forward rates of bucket b by h changes a bond that matures at T by

    −h × P(t, T) × (the length of bucket b that lies between t and T)

A ladder swap has no risk beyond its own bucket, so the notionals that match a book solve a
triangular system. They are the book's par deltas on a curve bootstrapped from the ladder. They
are smooth in the rate factor, so they are solved at a few of its levels and interpolated.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import frozen
from numpy.polynomial import chebyshev, polynomial

from desksim.arrays import Floats
from desksim.instruments.contracts import SHORTEST_MATURITY
from desksim.kernels import elementwise
from desksim.market import TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.swaps.bonds import Bonds
from desksim.pricing.swaps.coupons import Coupons

NODES = 9
DEVIATIONS = 5.0
"""Of the factor. Beyond them the notionals stay as they are at that edge."""


@frozen(eq=False)
class LadderEquivalent:
    """A book of swaps as notionals of the ladder's payer swaps, on each date but the last."""

    reaches: Floats
    coefficients: tuple[Floats, ...]
    """By step, (live ladder swap, power): polynomials in the factor over its reach."""

    @classmethod
    def of(
        cls, book: Coupons, ladder: Sequence[Coupons], model: HullWhite, time_grid: TimeGrid
    ) -> Self:
        """`ladder` has one swap on a notional of 1 for each bucket, shortest first."""
        times = np.array(time_grid.times[:-1])
        reaches = model.reach(times, DEVIATIONS)
        ends = np.array([swap.end.max() for swap in ladder])
        book_bonds, *ladder_bonds = (Bonds.of(each, time_grid) for each in (book, *ladder))

        def on_step(step: int) -> Floats:
            time, live = times[step], np.flatnonzero(ends > times[step] + SHORTEST_MATURITY)
            nodes = chebyshev.chebpts1(NODES) if reaches[step] else np.zeros(1)
            if not live.size:
                return np.zeros((0, nodes.size))
            lows, highs = np.append(time, ends[live][:-1]), np.append(ends[live][:-1], np.inf)

            factors, variance = reaches[step] * nodes[:, None], model.variance(time)

            def risks(bonds: Bonds) -> Floats:
                """(node, bucket), without the sign and the discount factor that all share."""
                maturity, present_value = bonds.held(step)
                duration = model.duration(maturity - time)
                prices = np.exp(-duration * (factors + duration * variance / 2))
                lengths = np.clip(maturity[:, None], lows, highs) - lows
                return np.asarray(np.einsum("nm,mb->nb", present_value * prices, lengths))

            matrix = np.stack([risks(ladder_bonds[n]) for n in live], axis=-1)
            notionals = np.linalg.solve(matrix, risks(book_bonds)[..., None])[..., 0]
            return np.linalg.solve(polynomial.polyvander(nodes, nodes.size - 1), notionals).T.copy()

        return cls(reaches, tuple(map(on_step, range(len(times)))))

    def notionals(self, step: int, factor: Floats) -> list[Floats]:
        """On each path, of each ladder swap whose last period has not ended, shortest first."""
        place = np.clip(factor / (self.reaches[step] or 1.0), -1.0, 1.0)
        return [elementwise.polynomial(each, place) for each in self.coefficients[step]]

"""How much to move, to get from a balance to a target."""

import numpy as np

from desksim.arrays import Amount, Floats
from desksim.entities.today import Today
from desksim.kernels.elementwise import gaps_worth_closing

DUST = 1e-13
"""As a share of a notional: some hundreds of times the rounding of one addition."""


def order(target: Amount, held: Floats, today: Today, price: Floats | None = None) -> Floats | None:
    """Target less held on each path, or `None` if that is nothing on all of them.

    A balance is a running sum, so it misses its last target by rounding. A gap worth no more than
    dust is left open, and a target worth no more than that counts as zero. A balance is always
    closed in full. `price` is what one unit is worth, where that is not 1.
    """
    gaps = np.empty_like(held)
    if not isinstance(target, np.ndarray) or target.shape != held.shape:
        target = np.full_like(held, target)
    prices = np.ones_like(held) if price is None else price
    dust = DUST * today.setup.notional
    return gaps if gaps_worth_closing(target, held, prices, dust, gaps) else None

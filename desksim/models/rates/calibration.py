"""The Hull-White model that comes closest to a table of at-the-money swaption volatilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, floats
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite
from desksim.models.rates.options import at_the_money_normal_vol

USUAL_REVERSION = 0.03
"""Where the search starts, and what a single quote is fitted with."""
HIGHEST_REVERSION, HIGHEST_VOL = 1.0, 0.099


class SwaptionQuote(NamedTuple):
    """An at-the-money swaption."""

    expiry: float
    tenor: float
    """Of the swap, from the expiry. Both are in years."""
    vol: float
    """Normal, as a decimal: 0.01 is 100 basis points a year."""


@frozen
class SwaptionFit:
    """A fitted model, with the volatility that it gives each quote."""

    model: HullWhite
    quotes: tuple[SwaptionQuote, ...]
    vols: Floats

    @property
    def misses(self) -> Floats:
        """The model's volatilities less the quoted ones."""
        return self.vols - floats([quote.vol for quote in self.quotes])


def fit_hull_white(quotes: Sequence[SwaptionQuote], curve: RateCurve) -> SwaptionFit:
    """Least squares in normal volatility, with every quote weighted alike."""
    from scipy.optimize import least_squares

    def fitted(trial: Floats) -> SwaptionFit:
        reversion = float(trial[1]) if len(trial) > 1 else USUAL_REVERSION
        model = HullWhite(reversion=reversion, vol=float(trial[0]))
        vols = [at_the_money_normal_vol(model, curve, each.expiry, each.tenor) for each in quotes]
        return SwaptionFit(model, tuple(quotes), np.array(vols))

    def basis_points(trial: Floats) -> Floats:
        return 1e4 * fitted(trial).misses

    free = slice(min(len(quotes), 2))
    typical = float(np.clip(np.mean([quote.vol for quote in quotes]), 1e-5, HIGHEST_VOL / 2))
    found = least_squares(
        basis_points,
        [typical, USUAL_REVERSION][free],
        bounds=([1e-6, 0.0][free], [HIGHEST_VOL, HIGHEST_REVERSION][free]),
        x_scale=[0.01, 0.1][free],
    )
    return fitted(found.x.round(8))

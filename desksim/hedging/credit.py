"""How much credit protection to hold on one counterparty."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from attrs import frozen

from desksim.arrays import Floats

FAINTEST = 1e-9
"""A CDS that answers by less than this per unit of notional is no hedge."""


@frozen
class CreditRisk:
    """A desk's risk to one counterparty, beside that of a CDS on one unit of notional."""

    default_loss: Floats
    """What a default before the next rebalance would cost at today's values, net of the CVA."""
    cds_default_gain: Floats
    spread_loss: Floats | None
    """What the desk loses per unit of hazard rate, where that is random."""
    cds_spread_gain: Floats | None


CreditPolicy: TypeAlias = Callable[[CreditRisk], Floats]


def cover_default(risk: CreditRisk) -> Floats:
    """The notional that makes good the jump-to-default loss."""
    return _notional(risk.default_loss, risk.cds_default_gain)


def cover_spread(risk: CreditRisk) -> Floats:
    """The notional that gains what the CVA loses as spreads widen."""
    if risk.spread_loss is None or risk.cds_spread_gain is None:
        return np.zeros_like(risk.default_loss)
    return _notional(risk.spread_loss, risk.cds_spread_gain)


def _notional(loss: Floats, gain: Floats) -> Floats:
    """A desk buys protection on its clients, and never sells it."""
    return np.where(gain > FAINTEST, np.maximum(loss, 0.0) / np.maximum(gain, FAINTEST), 0.0)

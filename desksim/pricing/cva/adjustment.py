"""What an adjustment accrues per step. The closed form, the grid and the regression value any.

For a client that stands on date k, with p its chance of default in the next step, D the discount
over that step and X the exposure on one side at its end,

    A[k] = E[D × (weight[k] × max(X[k + 1], 0) + carried[k] × A[k + 1])]

                CVA                        the cost or the benefit of funding, at a spread s
    X           what a closeout would owe  the value less the collateral, at the close of the date
    weight[k]   p × loss given default     carried[k] × |1 − exp(−s × dt[k + 1])|
    carried[k]  1 − p                      (1 − p) × exp(−s × dt[k])

So no adjustment is ever negative. FVA is the difference of two of them: see `fva`.
"""

from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats

OWED, OWING = 1, -1
"""The side of an exposure: what the client owes the bank, or the reverse."""


@frozen
class Accrual:
    """What one step adds to an adjustment, given the chance of a default in it."""

    chance: Amount
    on_default: float
    on_survival: float
    """Both are amounts per unit of exposure."""
    decay: float

    @property
    def carried(self) -> Amount:
        """The share of the later adjustment that counts."""
        return (1 - self.chance) * self.decay

    def weight(self, exposure: Floats) -> Floats:
        """The amount per unit of exposure, which depends only on the sign of that."""
        mean = self.chance * self.on_default + (1 - self.chance) * self.on_survival
        return floats((exposure > 0) * mean)

    def per_chance(self, exposure: Floats, later: Floats) -> Floats:
        """The derivative by that chance, of the amount and of the later adjustment together."""
        return (self.on_default - self.on_survival) * np.maximum(exposure, 0.0) - self.decay * later


@frozen(eq=False, kw_only=True, slots=False)
class Adjustment:
    """Its terms on the dates of a run. Entry k of an array by step is for t[k] to t[k + 1]."""

    survival: Floats
    """The client's, by date and seen from inception."""
    scale: float
    """Of every amount: for CVA, the loss given default."""
    side: int = OWED
    spreads: Floats | None = None
    """By step, the funding spread times the step's length. `None` for a loss at default."""

    @classmethod
    def of_default(cls, loss_given_default: float, survival: Floats) -> Self:
        """CVA."""
        return cls(survival=survival, scale=loss_given_default)

    @classmethod
    def of_funding(cls, side: int, spread: float, survival: Floats, times: Floats) -> Self:
        """The spread on one side of the exposure, while the client stands."""
        return cls(survival=survival, scale=1.0, side=side, spreads=spread * np.diff(times))

    @property
    def at_closeout(self) -> bool:
        """Whether the exposure includes the date's payments, and comes before its margin call."""
        return self.spreads is None

    @property
    def sign(self) -> int:
        """1 for a cost to the bank, and −1 for a benefit."""
        return -self.side if self.spreads is not None and self.spreads[0] < 0 else self.side

    @cached_property
    def rates(self) -> Floats:
        """By date, the spread over the next step on one unit of exposure, as a present value."""
        spreads = np.zeros(self.survival.size - 1) if self.spreads is None else self.spreads
        return np.append(np.abs(np.expm1(-spreads)), 0.0)

    @cached_property
    def _decay(self) -> Floats:
        """The adjustment is charged in cash, and so saves the spread on that much funding."""
        return np.ones(self.survival.size - 1) if self.spreads is None else np.exp(-self.spreads)

    def accrual(self, step: int, chance: Amount) -> Accrual:
        """Of the step that starts on a date, given each path's own chance of default."""
        decay = float(self._decay[step])
        on_default = self.scale if self.at_closeout else 0.0
        return Accrual(chance, on_default, decay * float(self.rates[step + 1]), decay)

    @cached_property
    def carried(self) -> Floats:
        """By step, `carried[k]` of the formula above, with p from the credit curve."""
        before, after = self.survival[:-1], self.survival[1:]
        return self._decay * np.divide(after, before, out=np.zeros(after.size), where=before > 0)

    @cached_property
    def weights(self) -> Floats:
        """By step, `weight[k]` of the formula above, on the credit curve and without `scale`."""
        return 1 - self.carried if self.at_closeout else self.carried * self.rates[1:]

    @cached_property
    def standing(self) -> Floats:
        """By date, the product of `carried` since inception."""
        return floats(self.survival * np.append(1.0, self._decay.cumprod()))

    @cached_property
    def remaining(self) -> Floats:
        """By date. It falls over each step by that step's weight, as seen from inception.

        It ends above zero, since trades are weighted by it and none may vanish.
        """
        if self.at_closeout:
            return self.survival
        falls = np.append(self.standing[:-1] * self.weights, self.standing[-1] * self.rates.max())
        return falls[::-1].cumsum()[::-1]

    def funding_weight(self, step: int) -> float:
        """The weight of a date's exposure, as seen from inception and given survival to it."""
        return float(self.rates[step] * self._decay[:step].prod())

    def last_exposure(self, last_payment: int) -> int:
        """The last date on which a trade is part of the exposure."""
        return last_payment if self.at_closeout else last_payment - 1

    def share_left(self, step: int, last: int) -> float:
        """The adjustment over `scale`, for one unit of discounted exposure up to a last date."""
        standing = self.standing[step]
        return float(self.remaining[step] / standing - self.remaining[last] / standing)

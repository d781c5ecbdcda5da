"""Collateral agreements."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.parameters import Parameters, Problem, choice, either, number, parameter

CALLED = "called"

_SIGNED = number(-1e18, 1e18, like=1000)
_OPENING = either(_SIGNED, choice([CALLED]), wanted=f'an amount that the bank holds, or "{CALLED}"')
_FINITE = either(number(0, 1e18, like=200), wanted="a number from 0 to 1e+18, or inf for never")


def _threshold(value: Any) -> Any:
    return math.inf if isinstance(value, float | str) and str(value) == "inf" else _FINITE(value)


@frozen(kw_only=True)
class Csa(Parameters):
    """A credit support annex, in cash. It applies to each netting set by itself.

    Balances are positive when the bank holds them.
    """

    threshold: float = parameter(number(0, 1e18, like=200), 0.0)
    """The exposure that either side bears without collateral."""
    minimum_transfer: float = parameter(number(0, 1e18, like=50), 0.0)
    margin_period_days: float = parameter(number(0, 365, like=14), 0.0)
    """How long a call takes to settle."""
    client_threshold: float | None = parameter(_threshold, None)
    """What the client may owe before it posts, in place of `threshold`. At `inf` it never does."""
    bank_threshold: float | None = parameter(_threshold, None)
    """The same for the bank."""
    independent_amount: float | None = parameter(_SIGNED, None)
    """Added to the value before the thresholds apply. Positive in the bank's favour."""
    opening_balance: float | str | None = parameter(_OPENING, None)
    """An amount, or "called" for what the agreement requires at inception. By default none."""

    def warnings(self) -> Iterator[Problem]:
        yield from super().warnings()
        if self.threshold and None not in (self.client_threshold, self.bank_threshold):
            yield "threshold", "is not used, since each side has its own. Remove it."
        amount = self.independent_amount or 0.0
        side = "client" if amount > 0 else "bank"
        if amount and math.isinf(self.unsecured[amount > 0]):
            reason = f"is never posted, since {side}_threshold is inf."
            yield "independent_amount", f"{reason} Give a finite threshold."

    @property
    def unsecured(self) -> tuple[float, float]:
        """The lowest and the highest value of the netting set at which nobody posts."""
        bank, client = (
            self.threshold if own is None else own
            for own in (self.bank_threshold, self.client_threshold)
        )
        amount = self.independent_amount or 0.0
        return -bank - amount, client - amount

    def is_idle(self, least: float, most: float) -> bool:
        """Whether the agreement keeps collateral from moving, for values within these bounds."""
        low, high = self.unsecured
        never_posts = math.isinf(low) or math.isinf(high)
        is_empty = self.opening_balance in (None, 0, CALLED)
        return never_posts and is_empty and low <= least and most <= high

    def steps_to_settle(self, steps_per_year: int) -> int:
        """The margin period, rounded to a whole number of regular steps."""
        return int(self.margin_period_days / DAYS_PER_YEAR * steps_per_year + 0.5)

    def required(self, value: Amount) -> Floats:
        """The credit support amount, for a value V, an independent amount A and thresholds H:

        max(V + A − H[client], 0) + min(V + A + H[bank], 0)
        """
        return np.asarray(value - np.clip(value, *self.unsecured))

    def opening(self, value: float) -> float:
        """The balance at inception, given the netting set's value then."""
        if isinstance(self.opening_balance, str):
            return float(self.required(value))
        return self.opening_balance or 0.0

    def promised(self, value: Floats, so_far: Floats) -> Floats:
        """The collateral held or called for, after today's call."""
        required = self.required(value)
        if self.minimum_transfer == 0:
            return required
        return np.where(np.abs(required - so_far) >= self.minimum_transfer, required, so_far)

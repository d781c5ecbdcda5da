"""Option quotes on one stock at one moment, as a market shows them."""

from datetime import date
from typing import Self

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices, floats
from desksim.errors import InputError


@frozen(kw_only=True, eq=False)
class Chain:
    """Each array has shape (quotes,). Strikes and prices are per share, in one currency.

    A quote that has a single price takes it as both its bid and its ask.
    """

    sign: Floats = field(converter=floats)
    """1 for a call, -1 for a put."""
    strike: Floats = field(converter=floats)
    maturity: Floats = field(converter=floats)
    """In years of 365 days from the day of the quotes."""
    bid: Floats = field(converter=floats)
    """Zero where nobody bids."""
    ask: Floats = field(converter=floats)
    spot: float | None = None
    """The stock's price as the file shows it, which may be from another moment than the quotes."""
    valuation_date: date | None = None
    underlying: str | None = None
    american: bool = False

    def __attrs_post_init__(self) -> None:
        columns = self.sign, self.strike, self.maturity, self.bid, self.ask
        if any(each.shape != (self.sign.size,) or not np.isfinite(each).all() for each in columns):
            raise InputError("Give a chain five lists of finite numbers, all of one length.")
        if (np.abs(self.sign) != 1).any() or (self.strike <= 0).any():
            raise InputError("Give each quote a sign of 1 or -1, and a strike above zero.")

    def __len__(self) -> int:
        return self.sign.size

    @property
    def mid(self) -> Floats:
        """(bid + ask) / 2."""
        return (self.bid + self.ask) / 2

    def only(self, kept: Indices | NDArray[np.bool_]) -> Self:
        """The quotes that a mask of shape (quotes,) or an array of positions selects."""
        names = "sign", "strike", "maturity", "bid", "ask"
        return evolve(self, **{name: getattr(self, name)[kept] for name in names})

    def expiries(self) -> dict[float, Self]:
        """The quotes of each maturity, the soonest first."""
        return {float(time): self.only(self.maturity == time) for time in np.unique(self.maturity)}

"""A stock's past prices."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import Any

from attrs import frozen

from desksim.parameters import Parameters, Problem, day, listed, number, parameter

MOST_PRICES = 200_000
LOWEST_PRICE, HIGHEST_PRICE = 1e-12, 1e15

_each_date = listed(day, most=MOST_PRICES, like="[2024-01-02, 2024-01-03]")
_each_price = listed(
    number(LOWEST_PRICE, HIGHEST_PRICE, like=100), most=MOST_PRICES, like="[101.5, 99.8]"
)


def _all_of(kind: type, value: Any) -> bool:
    """Whether a list needs no conversion, so that checking its entries one by one can be spared."""
    fits = isinstance(value, list | tuple) and len(value) <= MOST_PRICES
    return fits and set(map(type, value)) == {kind}


def _dates(value: Any) -> Any:
    return tuple(value) if _all_of(date, value) else _each_date(value)


def _prices(value: Any) -> Any:
    if _all_of(float, value) and all(LOWEST_PRICE <= each <= HIGHEST_PRICE for each in value):
        return tuple(value)
    return _each_price(value)


@frozen(kw_only=True, repr=False)
class History(Parameters):
    """Closing prices, oldest first. Only their returns are used, so their scale is free."""

    dates: tuple[date, ...] = parameter(_dates)
    prices: tuple[float, ...] = parameter(_prices)

    def __repr__(self) -> str:
        return f"History({len(self.dates):,} prices, {self.dates[0]} to {self.dates[-1]})"

    def checks(self) -> list[Iterator[Problem]]:
        return [self._pairs_up(), self._ascends()]

    def _pairs_up(self) -> Iterator[Problem]:
        if len(self.prices) != len(self.dates):
            counts = f"{len(self.prices):,} entries for {len(self.dates):,} dates"
            yield "prices", f"has {counts}. Give one price for each date."
        elif len(self.dates) < 2:
            yield "dates", "has fewer than two entries, and so no return. Give a longer history."

    def _ascends(self) -> Iterator[Problem]:
        for position, (before, after) in enumerate(pairwise(self.dates), 2):
            if before >= after:
                yield f"dates[{position}]", f"is not after {before}. Give each once, oldest first."

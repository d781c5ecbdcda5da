"""A path's dates, which users name by step, by time in years or by day."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from numbers import Integral, Real
from typing import TypeAlias

from attrs import frozen

from desksim.errors import InputError, shown
from desksim.market import TimeGrid

When: TypeAlias = int | float | date | str
"""A step, a time in years, a day, or a word such as "maturity"."""

PRINTED_TIME = 5e-4
"""The share by which a time may be off when it is printed to four digits."""


@frozen
class PathDates:
    """The time of each step, and its day if the path has a calendar."""

    time_grid: TimeGrid
    days: Sequence[date] = ()

    def step_of(self, when: object, key: str = "at", words: Sequence[str] = ()) -> int:
        """A whole number is a step. A time or a day, which may be ISO text, gives the nearest.

        `key` is the argument's name, and `words` are what else it may be. Both are for the error.
        """
        last, horizon = self.time_grid.steps, self.time_grid.times[-1]
        if isinstance(when, str) and "-" in when:
            with suppress(ValueError):
                when = date.fromisoformat(when)
        match when:
            case bool():
                pass
            case str() if when in ("inception", "maturity"):
                return 0 if when == "inception" else last
            case Integral() if 0 <= int(when) <= last:
                return int(when)
            case Integral():
                pass
            case Real() if 0 <= float(when) <= horizon * (1 + PRINTED_TIME):
                return self.time_grid.nearest(float(when))
            case date() if not self.days:
                remedy = "Give a step or a time in years, or set valuation_date and run it again."
                raise InputError(f"{key}: {when} is a day, and this run has no calendar. {remedy}")
            case date():
                day = when.date() if isinstance(when, datetime) else when
                if self.days[0] <= day <= self.days[-1]:
                    return min(range(last + 1), key=lambda step: abs(self.days[step] - day))
        days = f"a day from {self.days[0]} to {self.days[-1]}, " if self.days else ""
        raise InputError(
            f"{key}: {shown(when)} is not a date of this path. Give a step from 0 to {last}, "
            f"a time in years from 0.0 to {round(horizon, 4)}, {days}"
            f"or one of: {', '.join(('inception', 'maturity', *words))}."
        )

"""Shocks: moves of the market that nobody expects, and what each does to a model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Self

import numpy as np
from attrs import evolve, field, frozen

from desksim.market.snapshot import StockState
from desksim.market.time_grid import TimeGrid
from desksim.models import BlackScholes, Heston, Model
from desksim.models.curves import RateCurve
from desksim.models.stocks.jump_diffusion import JumpDiffusion
from desksim.parameters import (
    Parameters,
    Problem,
    day,
    either,
    listed,
    name,
    named,
    number,
    parameter,
)
from desksim.records import changed, is_users

MOST_NAMES = 1_000

_time = either(
    number(0, 100, like=0.5), day, wanted="a time in years up to 100, or a date like 2027-03-19"
)
_spots = named(number(-0.9999, 100, like=-0.3), most=MOST_NAMES, like="{ACME = -0.3}")
_vols = named(number(-100, 100, like=0.1), most=MOST_NAMES, like="{ACME = 0.1}")
_hazards = named(number(0.001, 1_000, like=2), most=MOST_NAMES, like="{Client = 2.0}")


@frozen(kw_only=True)
class Shock(Parameters):
    """A surprise on every path. The book is struck, priced and hedged as if none were coming."""

    time: float | date | None = parameter(_time, None)
    """It strikes on the first date at or after this, and by default on the first step."""
    spot: dict[str, float] | None = parameter(_spots, None, percent_from=5)
    """By stock, a relative move: −0.3 is a fall of 30%."""
    vol: dict[str, float] | None = parameter(_vols, None, percent_from=2)
    """By stock, what is added to its volatility from then on."""
    hazard: dict[str, float] | None = parameter(_hazards, None)
    """By counterparty, what multiplies its hazard rates from then on."""
    rate: float | None = parameter(number(-100, 100, like=0.01), None, percent_from=0.25)
    """What is added to every forward rate from then on, continuously compounded."""
    default: Sequence[str] = parameter(listed(name, most=MOST_NAMES, like='["Client"]'), ())
    """The counterparties that default, on every path where they still stand."""

    def checks(self) -> list[Iterator[Problem]]:
        return [self._moves_something()]

    def _moves_something(self) -> Iterator[Problem]:
        if not (self.spot or self.vol or self.hazard or self.default) and self.rate is None:
            yield "", "moves nothing. Give it a spot, vol, hazard, rate or default."


@frozen(kw_only=True)
class DatedShock:
    """All that the shocks of one date do together. What they leave as it was is not listed."""

    step: int
    numbers: tuple[int, ...] = ()
    """The places of those shocks in the scenario, from 1."""
    spot: Mapping[str, float] = field(factory=dict)
    """By stock, the factor on its price."""
    vol: Mapping[str, float] = field(factory=dict)
    hazard: Mapping[str, float] = field(factory=dict)
    rate: float = 0.0
    default: tuple[str, ...] = ()

    @classmethod
    def of(cls, step: int, shocks: Mapping[int, Shock]) -> Self:
        """Combine shocks, keyed by their numbers. Relative moves compound, and the others add."""
        spot, vol, hazard = dict[str, float](), dict[str, float](), dict[str, float]()
        for shock in shocks.values():
            spot |= {n: spot.get(n, 1.0) * (1 + move) for n, move in (shock.spot or {}).items()}
            vol |= {n: vol.get(n, 0.0) + added for n, added in (shock.vol or {}).items()}
            hazard |= {n: hazard.get(n, 1.0) * by for n, by in (shock.hazard or {}).items()}
        return cls(
            step=step,
            numbers=tuple(shocks),
            spot={stock: factor for stock, factor in spot.items() if factor != 1},
            vol={stock: added for stock, added in vol.items() if added},
            hazard={client: factor for client, factor in hazard.items() if factor != 1},
            rate=math.fsum(shock.rate or 0.0 for shock in shocks.values()),
            default=tuple(dict.fromkeys(n for shock in shocks.values() for n in shock.default)),
        )


def realised_curve(
    curve: RateCurve, shocks: Sequence[DatedShock], time_grid: TimeGrid
) -> RateCurve:
    """The discount curve with each shock to it from its date on, which is what cash earns."""
    for shock in (each for each in shocks if each.rate):
        curve = curve.raised(time_grid.times[shock.step], shock.rate)
    return curve


def lowest_vol(model: Model) -> float | None:
    """The least of the volatilities that a shock adds to, or `None` if the model takes no shock."""
    if is_users(type(model)):
        return None
    if isinstance(model, Heston):
        return math.sqrt(min(model.variance, model.mean_variance))
    return model.vol if isinstance(model, BlackScholes | JumpDiffusion) else None


def with_vol_added(model: Model, added: float) -> Model:
    """The model after a shock. Jumps stay as they are.

    Heston's has two volatilities, the roots of today's variance and of its mean. Both move.
    """
    if isinstance(model, Heston):
        today, mean = ((math.sqrt(v) + added) ** 2 for v in (model.variance, model.mean_variance))
        return changed(model, variance=today, mean_variance=mean)
    assert isinstance(model, BlackScholes | JumpDiffusion)
    return changed(model, vol=max(model.vol + added, 0.0))


def state_with_vol_added(state: StockState, added: float) -> StockState:
    """Where the variance v moves, each path's becomes max(√v + added, 0)²."""
    if state.variance is None or not added:
        return state
    return evolve(state, variance=np.maximum(np.sqrt(state.variance) + added, 0.0) ** 2)

"""From a chain to the implied volatilities that a model is fitted to.

At each strike K only the option out of the money is used: the call if K ≥ F, and else the put. It
trades most, and its early exercise is worth least. Its implied volatility σ solves Black's (1976)
formula for the undiscounted mid, on the forward F of its own expiry T:

    mid exp(r T) = w [F N(w d1) − K N(w d2)],   d1, d2 = ln(F / K) / (σ √T) ± σ √T / 2

with w = 1 for a call and −1 for a put. Every other quote is counted under the first reason for
which it was dropped. Volatilities are decimals a year, and times are in years.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.errors import InputError
from desksim.models.calibration.carry import Carry
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.forwards import Known, implied_carry
from desksim.models.calibration.plausibility import check_prices
from desksim.models.stocks.black import lognormal
from desksim.models.stocks.implied import implied_vol
from desksim.models.stocks.model import Model
from desksim.models.stocks.quote import Vanilla
from desksim.parameters import Parameters, number, parameter

LONGEST_MATURITY = 50.0
HIGHEST_VOL = 10.0
"""Stands for the volatility of a price that has none."""
LOWEST_PRICE = 1e-12
"""As a share of the forward. A model's prices are floored here, just above their rounding error."""


@frozen(kw_only=True)
class Selection(Parameters):
    """Which sound quotes are worth fitting."""

    least_days: float = parameter(number(0, 10_000, like=7), 7.0)
    """Nearer to expiry, a volatility depends on the hour and on the weekend."""
    most_days: float | None = parameter(number(0, 100_000, like=365), None)
    """A model with constant volatility has no term structure, so it suits a few expiries best."""
    least_delta: float = parameter(number(0, 0.5, like=0.01), 0.01)
    """Of the forward delta |N(w d1)|. Further from the money, a price is mostly the tick size."""


@frozen(eq=False)
class Smile:
    """Implied volatilities at one expiry. The arrays have shape (strikes,), by rising strike."""

    maturity: float
    forward: float
    strikes: Floats
    vols: Floats

    def under(self, model: Model) -> "Smile":
        """The Black implied volatilities of a model's prices, at these strikes and this forward."""
        option = _out_of_the_money(self.strikes, self.forward, self.maturity)
        forward = np.array(self.forward)
        price = np.maximum(model.value(option, forward), LOWEST_PRICE * self.forward)
        vols = implied_vol(option, forward, price, guess=self.vols, otherwise=HIGHEST_VOL)
        return evolve(self, vols=vols)


@frozen(eq=False)
class Surface:
    """A chain's implied volatility surface, with the carry that it was read under."""

    carry: Carry
    smiles: list[Smile]
    dropped: dict[str, int]
    """How many quotes, by reason."""


def clean(chain: Chain, known: Known, selection: Selection) -> Surface:
    """The smiles of a chain's usable quotes, the soonest expiry first.

    The carry is implied before `selection` applies, so that it rests on all the sound quotes.
    """
    dropped: Counter[str] = Counter()

    def without(quotes: Chain, unusable: NDArray[np.bool_], reason: str) -> Chain:
        dropped[reason] += int(unusable.sum())
        return quotes.only(~unusable)

    chain = without(chain, chain.maturity <= 0, "expired")
    chain = without(chain, chain.maturity > LONGEST_MATURITY, f"over {LONGEST_MATURITY:g} years")
    chain = without(chain, chain.bid <= 0, "no bid")
    chain = without(chain, chain.ask < chain.bid, "no ask, or one below the bid")
    chain = without(chain, _duplicates(chain), "duplicate of a quote as tight or tighter")
    _require_some(len(chain), dropped)
    carry = implied_carry(chain, known)
    soon = chain.maturity * 365 < selection.least_days - 1e-9
    chain = without(chain, soon, f"under {selection.least_days:g} days from expiry (least_days)")
    if (most := selection.most_days) is not None:
        late = chain.maturity * 365 > most + 1e-9
        chain = without(chain, late, f"over {most:g} days from expiry (most_days)")
    unpaired = ~np.isin(chain.maturity, carry.maturities)
    chain = without(chain, unpaired, "no call and put at one strike to give its forward")

    smiles, candidates, forwards = [], 0, carry.forwards
    for time, quotes in chain.expiries().items():
        forward = forwards[time]
        in_the_money = quotes.sign != _out_of_the_money(quotes.strike, forward, time).sign
        quotes = without(quotes, in_the_money, "in the money")
        quotes = without(quotes, quotes.ask - quotes.bid > quotes.mid, "spread wider than the mid")
        quotes = quotes.only(np.argsort(quotes.strike))
        candidates += len(quotes)
        option, price = (
            _out_of_the_money(quotes.strike, forward, time),
            quotes.mid / carry.discount(time),
        )
        vols = implied_vol(option, np.array(forward), price, otherwise=HIGHEST_VOL)
        delta = lognormal(option.sign, np.array(forward), option.strike, vols * time**0.5).slope
        unread, far = vols >= HIGHEST_VOL, np.abs(delta) < selection.least_delta
        without(quotes, unread, "no implied volatility")
        without(quotes, far & ~unread, f"delta under {selection.least_delta:g} (least_delta)")
        if (kept := ~(unread | far)).any():
            smiles.append(Smile(time, forward, quotes.strike[kept], vols[kept]))
    check_prices(dropped["no implied volatility"], candidates)
    _require_some(len(smiles), dropped)
    return Surface(carry, smiles, dict((+dropped).most_common()))


def _out_of_the_money(strikes: Floats, forward: float, maturity: float) -> Vanilla:
    """The option out of the money at each strike, to be priced on the forward at a zero rate."""
    return Vanilla(np.where(strikes >= forward, 1.0, -1.0), strikes, maturity, rate=0.0)


def _duplicates(chain: Chain) -> NDArray[np.bool_]:
    """Marks all but the tightest quote of each option, as where SPX and SPXW share an expiry."""
    order = np.lexsort((chain.mid, chain.ask - chain.bid))
    contracts = np.stack([chain.maturity, chain.strike, chain.sign], axis=1)[order]
    duplicate = np.full(len(chain), True)
    duplicate[order[np.unique(contracts, axis=0, return_index=True)[1]]] = False
    return duplicate


def reasons(dropped: Mapping[str, int]) -> str:
    """The counts of dropped quotes as one line of text, the commonest reason first."""
    counts = (+Counter(dropped)).most_common()
    return "; ".join(f"{count:,} {why}" for why, count in counts) or "none"


def _require_some(left: int, dropped: Counter[str]) -> None:
    if not left:
        raise InputError(
            f"has no quote that can be fitted. Dropped: {reasons(dropped)}. "
            "Check the prices and the valuation date."
        )

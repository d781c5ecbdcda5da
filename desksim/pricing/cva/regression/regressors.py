"""What CVA is regressed on. It is a sum of a few terms, each with a spline g of its own:

    multiplier × width × g(level / width)

An expected exposure has this form. For a normal value of mean V and standard deviation s it is
s g(V / s), with Bachelier's g(z) = z Φ(z) + φ(z). Here g is fitted, so it allows for skew and for
all horizons at once. Level and width are in currency, so their ratio is a normalised moneyness.
A call below is a margin call.

    level                                              present when
    the lasting value                                  always
    the lasting value less that at which the client    there is a threshold or an independent
      starts to post                                     amount
    the same for the bank                              the two sides' terms differ
    the value less the collateral held in the          a call takes more than a step to settle
      margin period ahead
    the value less the collateral called so far        there is a minimum transfer
    the log spot of each of the riskiest stocks        always, with a constant width
    the rate factor, with a constant width             rates are random

The lasting value weights each trade by its share of the time that the set has left: one that
expires tomorrow adds little to CVA, whatever it is worth. The width is its `Volatility`.

The multiplier is 1, or for CVA with a random hazard rate the chance of default by the last date.
A random hazard rate and moving variances each repeat the first term with a further multiplier
that rises with them, which lets the shape of g change.
"""

import math
from collections.abc import Mapping
from functools import cached_property, reduce
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats
from desksim.kernels.chain_rule import combination
from desksim.kernels.growth import decay
from desksim.market import RiskFactor, StockState
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.collateral import Cover
from desksim.pricing.cva.regression.volatility import Volatility, rising
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark

MOST_STOCKS = 3
"""The most stocks with a term of their own. The others count through the values and the width."""


@frozen
class State:
    """All that CVA depends on, on each path. The marks may come without Greeks."""

    value: Mark
    dated: Mark | None
    """The sum over trades of value × maturity, where they differ in maturity."""
    stocks: Mapping[str, StockState]
    cover: Cover | None
    hazard: Floats | None
    """The square-root process that drives a random hazard rate, or `None` if it is not random."""
    rate: Floats | None = None
    """The factor of random interest rates."""


@frozen
class Term:
    """The three parts of a term, each with its derivatives by the risk factors."""

    level: Mark
    width: Mark | None
    """`None` for a constant, which the spline absorbs."""
    multiplier: Mark | None
    """It depends on no spot. `None` stands for 1."""
    deviation: float = 1.0
    """How far level / width can move in the time that matters, and so how fast g can bend."""

    @property
    def scale(self) -> Floats | None:
        """Multiplier × width, or `None` for 1."""
        parts = [part.value for part in (self.multiplier, self.width) if part is not None]
        return reduce(np.multiply, parts) if parts else None

    @cached_property
    def ratio(self) -> Floats:
        """The argument of the spline."""
        return self.level.value if self.width is None else self.level.value / self.width.value


Terms: TypeAlias = dict[str | RiskFactor, Term]
LASTING = "lasting"


@frozen(eq=False)
class Regressors:
    """Works out one netting set's terms on one date, for the fit and for the marks alike."""

    priced: PricedNettingSet
    step: int
    volatility: Volatility
    adjustment: Adjustment

    def terms(self, state: State, *, with_greeks: bool) -> Terms:
        """By name. Those on a log spot or the rate are named by its risk factor."""
        width = self.volatility.of(state.stocks, state.value.value.size, with_greeks=with_greeks)
        lasting = lasting_value(self.priced, self.step, state)
        chance = self._chance(state.hazard, with_greeks=with_greeks)
        terms: Terms = {LASTING: Term(lasting, width, chance)}
        for name, mark, less, horizon in self._collateral_levels(state, lasting):
            level = Mark(mark.value - less, greeks=mark.greeks)
            terms[name] = Term(level, width, chance, horizon**0.5)
        if variance := self.volatility.variance_level(state.stocks, with_greeks=with_greeks):
            terms["variance"] = evolve(terms[LASTING], multiplier=product(chance, variance))
        if state.hazard is not None and (risk := self.priced.risk) is not None:
            typical = risk.high_factor / 2
            level = rising(self._hazard_factor, state.hazard, typical, with_greeks=with_greeks)
            terms["hazard"] = evolve(terms[LASTING], multiplier=product(chance, level))
        for stock, deviation in list(self.volatility.deviations.items())[:MOST_STOCKS]:
            level = log_spot(stock, state.stocks[stock], with_greeks=with_greeks)
            terms[RiskFactor.spot(stock)] = Term(level, None, chance, deviation.typical)
        if state.rate is not None and self.volatility.of_rates:
            level = rate_factor(state.rate, with_greeks=with_greeks)
            terms[RiskFactor.rate()] = Term(level, None, chance, self.volatility.of_rates)
        return terms

    def _collateral_levels(
        self, state: State, lasting: Mark
    ) -> list[tuple[str, Mark, Amount, float]]:
        """Each as a name, a value, what is taken off it, and its share of the time left."""
        agent, cover = self.priced.agent, state.cover
        if agent is None or cover is None:
            return []
        levels: list[tuple[str, Mark, Amount, float]] = []
        near, far = agent.csa.unsecured[:: -self.adjustment.side]  # That of the side comes first.
        if near and math.isfinite(near):
            levels.append(("threshold", lasting, near, 1.0))
        if far and math.isfinite(far) and abs(far) != abs(near):
            levels.append(("other threshold", lasting, far, 1.0))
        if (lag := agent.settles_on[self.step] - self.step) > 1:
            share = min(lag / (self.priced.netting_set.last_step - self.step), 1.0)
            levels.append(("unsecured", state.value, cover.ahead, share))
        if agent.csa.minimum_transfer:
            levels.append(("uncalled", state.value, cover.promised, 1.0))
        return levels

    @property
    def _hazard_factor(self) -> RiskFactor:
        return RiskFactor.hazard(self.priced.netting_set.counterparty)

    def _chance(self, hazard: Floats | None, *, with_greeks: bool) -> Mark | None:
        """Of a default by the last date: 1 − a exp(−b × factor), kept above zero."""
        if hazard is None or self.priced.risk is None or not self.adjustment.at_closeout:
            return None
        last = self.priced.netting_set.last_step - self.step
        a, b = (float(each[last]) for each in self.priced.risk.survival_from(self.step))
        survival = decay(min(a, 1 - 1e-12), b, hazard)
        deltas = {self._hazard_factor: b * survival} if with_greeks else {}
        return Mark(1 - survival, greeks=Greeks(deltas))


def lasting_value(priced: PricedNettingSet, step: int, state: State) -> Mark:
    """Σ value × (maturity − t) / (last date − t) over the trades, at the time t of a step."""
    if state.dated is None:
        return state.value
    times, value, dated = priced.times, state.value, state.dated
    now, scale = times[step], 1 / (times[-1] - times[step])

    def combined(own: Floats, times_maturity: Floats) -> Floats:
        return combination(-now * scale, own, scale, times_maturity)

    deltas = {by: combined(own, dated.greeks.deltas[by]) for by, own in value.greeks.deltas.items()}
    gammas = {by: combined(own, dated.greeks.gammas[by]) for by, own in value.greeks.gammas.items()}
    return Mark(combined(value.value, dated.value), greeks=Greeks(deltas, gammas))


def log_spot(stock: str, state: StockState, *, with_greeks: bool) -> Mark:
    """ln S."""
    if not with_greeks:
        return Mark(state.log_spot)
    spot, inverse = RiskFactor.spot(stock), 1 / state.spot
    return Mark(state.log_spot, greeks=Greeks({spot: inverse}, {spot: -inverse * inverse}))


def rate_factor(level: Floats, *, with_greeks: bool) -> Mark:
    """x itself."""
    if not with_greeks:
        return Mark(level)
    rate = RiskFactor.rate()
    return Mark(level, greeks=Greeks({rate: np.ones_like(level)}, {rate: np.zeros_like(level)}))


def product(first: Mark | None, second: Mark) -> Mark:
    """Of two multipliers."""
    if first is None:
        return second
    greeks = first.greeks.times(second.value).plus(second.greeks.times(first.value))
    return Mark(first.value * second.value, greeks=greeks)

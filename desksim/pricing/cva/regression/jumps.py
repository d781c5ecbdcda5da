"""Jumps: the state after one, and what the loss gains per unit of their intensity.

A unit of intensity brings one more jump a year, and a drift that pays for it. So besides what it
does to the trades' values, it adds for each step dt × E[f(S e^y) − f(S) − (e^y − 1) S f'(S)], where
y is a jump's log size and f is the loss from the end of that step.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from attrs import evolve

from desksim.arrays import Amount, Floats
from desksim.market import RiskFactor, StockState
from desksim.models import Model
from desksim.pricing.cva.adjustment import Accrual, Adjustment
from desksim.pricing.cva.regression.owed import Owed, owed_in
from desksim.pricing.cva.regression.regressors import (
    LASTING,
    Regressors,
    State,
    Term,
    Terms,
    log_spot,
    product,
)
from desksim.pricing.cva.regression.walk import MarkedDay, Walk
from desksim.pricing.greeks import PathFunction
from desksim.pricing.marks import Mark

GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples modulo 1 are a low-discrepancy sequence, which picks each path's jump size."""
WIDEST_JUMP = 20.0


def jump_terms(regressors: Regressors, terms: Terms, stock: str, state: State) -> Terms:
    """Those of a `per_intensity`: the first, times the stock's share of the risk, and its spot."""
    first, own = terms[LASTING], state.stocks[stock]
    assert first.width is not None
    share = regressors.volatility.share_of(stock, own, first.width)
    deviation = regressors.volatility.deviations[stock].typical
    spot = Term(log_spot(stock, own, with_greeks=False), None, first.multiplier, deviation)
    return {LASTING: evolve(first, multiplier=product(first.multiplier, share)), "spot": spot}


def jumped(state: State, step: int, stock: str, size: Amount) -> State:
    """The state after a jump of some log size in one stock, with the trades repriced."""
    before = state.stocks[stock]
    after = StockState(before.spot * np.exp(size), before.log_spot + size, before.variance)

    def repriced(mark: Mark) -> Mark:
        value = mark.value
        for term in mark.greeks.repricing.get(RiskFactor.spot(stock), ()):
            assert not isinstance(term.function, PathFunction)
            change = term.function.value(step, after) - term.function.value(step, before)
            value = value + term.weight * change
        return Mark(value)

    dated, stocks = state.dated and repriced(state.dated), {**state.stocks, stock: after}
    return evolve(state, value=repriced(state.value), dated=dated, stocks=stocks)


def extra_jump(
    walk: Walk,
    stock: str,
    day: MarkedDay,
    adjustment: Adjustment,
    accrual: Accrual,
    before: Owed,
    cva: tuple[Callable[[State], Floats], Mark] | None,
) -> Floats:
    """That expectation for the step that ends on a day, from one size on each path.

    The loss on later dates is read from `cva`: the day's fit, and its mark without the jump.
    """
    market, spot = day.day.market, RiskFactor.spot(stock)
    sizes, shares = _size_distribution(walk.sample.world.market.stocks[stock].model)
    evenly = (GOLDEN * np.arange(walk.sample.paths) + math.sqrt(2) * day.step) % 1
    sizes = sizes[np.searchsorted(shares[:-1], evenly)]
    after, move = jumped(day.state, day.step, stock, sizes), np.expm1(sizes) * market.level(spot)
    owed = owed_in(walk, adjustment, day, after)
    linear = before.amount + before.greeks.deltas.get(spot, 0.0) * move
    gain = accrual.weight(owed) * owed - accrual.weight(before.amount) * linear
    if cva is not None and spot in cva[1].greeks.deltas:
        fit, mark = cva
        gain += accrual.carried * (fit(after) - mark.value - mark.greeks.deltas[spot] * move)
    return gain


@lru_cache(maxsize=256)
def _size_distribution(model: Model) -> tuple[Floats, Floats]:
    """The log sizes of a model's jumps, and their cumulative probabilities."""
    jumps = model.jumps
    if jumps is not None and not jumps.intensities.any():
        jumps = evolve(model, jump_intensity=1.0).jumps  # type: ignore[misc]
    assert jumps is not None
    return jumps.sizes.clip(
        -WIDEST_JUMP, WIDEST_JUMP
    ), jumps.intensities.cumsum() / jumps.intensities.sum()

"""Control variates for the future loss: the gains of hedging it over one step.

The hedge holds the fit's deltas. Its gain has a mean of zero whatever those are, and taking it off
the loss cancels most of the noise (hedged Monte Carlo). The loss's derivatives are hedged likewise,
with the fit's gammas. So earlier dates see quiet targets, and no error of a later fit biases them.
The mean is zero only out of sample: on a training path, the fit has seen the step that it hedges.
"""

from collections.abc import Mapping

import numpy as np
from attrs import evolve

from desksim.arrays import Floats
from desksim.market import RiskFactor
from desksim.pricing.cva.regression.dynamics import Transition
from desksim.pricing.cva.regression.loss import FutureLoss
from desksim.pricing.cva.regression.regressors import lasting_value
from desksim.pricing.cva.regression.surface import Reading
from desksim.pricing.cva.regression.walk import MarkedDay, Walk
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark


def hedge(
    walk: Walk,
    loss: FutureLoss,
    fit: Reading,
    days: tuple[MarkedDay, MarkedDay],
    moves: Mapping[RiskFactor, Transition],
) -> None:
    """Take the gains from one day to the next off the loss and its derivatives.

    The hedge is the lasting trades themselves, whose discounted value is a martingale, and the
    risk factors for the deltas that are left.
    """
    (today, after), deltas = days, fit.greeks.deltas
    discount, (lasting, held) = after.day.discount / today.day.discount, fit.first_partial
    later = _lasting_with_due(walk, today, after, any(move.effects for move in moves.values()))
    loss.value -= held * (discount * later.value - lasting.value)
    left = {
        factor: deltas[factor] - held * lasting.greeks.deltas.get(factor, 0.0) for factor in moves
    }
    for factor, move in moves.items():
        loss.value -= left[factor] * move.surprise
        for spot, effect in move.effects.items():  # The derivative of those gains by a variance.
            then = later.greeks.deltas
            through = then.get(factor, 0.0) * move.tangent + then[spot] * effect
            loss.deltas[factor] -= held * (discount * through - lasting.greeks.deltas[factor])
            loss.deltas[factor] -= discount * left[spot] * effect
    surprises = {factor: move.surprise for factor, move in moves.items()}
    for spot, change in fit.delta_changes(surprises).items():
        if spot.kind == "spot":  # Its move grows with its level, unlike that of the rate factor.
            loss.deltas[spot] -= deltas[spot] * surprises[spot] / today.state.stocks[spot.name].spot
        beta = _beta(
            change[walk.sample.training], (loss.deltas[spot] - deltas[spot])[walk.sample.training]
        )
        loss.deltas[spot] -= beta * change


def _lasting_with_due(walk: Walk, today: MarkedDay, after: MarkedDay, with_greeks: bool) -> Mark:
    """Today's lasting trades on the day after, with what they then pay."""
    times, greeks = walk.priced.times, after.owed_greeks if with_greeks else Greeks()
    value, dated = Mark(after.state.value.value + after.due, greeks=greeks), after.state.dated
    if dated is not None:
        paid = walk.trades.due_deltas(after.day.market) if with_greeks else Greeks()
        greeks = dated.greeks.plus(paid.times(times[after.step]))
        dated = Mark(dated.value + times[after.step] * after.due, greeks=greeks)
    return lasting_value(walk.priced, today.step, evolve(after.state, value=value, dated=dated))


def _beta(control: Floats, noise: Floats) -> float:
    """How much of a control to use, from 0 to 1. A gamma overshoots where the market jumps."""
    size = float(np.square(control).sum())
    return min(max(float((control * noise).sum()) / size, 0.0), 1.0) if size else 0.0

"""The exposure on which an adjustment accrues, on each path of a day, with its derivatives."""

from attrs import evolve, frozen

from desksim.arrays import Amount, Floats
from desksim.pricing.cva.adjustment import OWED, Adjustment
from desksim.pricing.cva.regression.collateral import call_slopes, last_settled_call
from desksim.pricing.cva.regression.regressors import State
from desksim.pricing.cva.regression.walk import Day, MarkedDay, Walk
from desksim.pricing.greeks import Greeks
from desksim.pricing.margin import Margin


@frozen
class Owed:
    """By the side that the adjustment is about, net of collateral. It may be negative."""

    amount: Floats
    greeks: Greeks
    """With the earlier dates' margin calls fixed."""
    call: int | None
    """The date of the earlier call that it depends on, where there is collateral."""
    per_call: Amount
    """Its derivative by the balance which that call promised."""


def owed_on(walk: Walk, adjustment: Adjustment, day: MarkedDay) -> Owed:
    """At a closeout, or at the close: after the day's payments and any call settled at once."""
    agent, cover, value = walk.priced.agent, day.day.cover, day.state.value
    call = None if agent is None else last_settled_call(agent, day.step)
    if adjustment.at_closeout:
        return Owed(day.owed, day.owed_greeks, call, -1.0)
    side, amount = adjustment.side, funded(walk, day.day, value.value)
    if agent is not None and cover is not None and agent.settles_on[day.step] == day.step:
        by_value, by_before = call_slopes(agent, day.step, value.value, cover.promised)
        return Owed(
            side * amount, value.greeks.times(side * (1 - by_value)), call, -side * by_before
        )
    greeks = value.greeks if side == OWED else value.greeks.times(side)
    return Owed(side * amount, greeks, call, -side)


def owed_in(walk: Walk, adjustment: Adjustment, day: MarkedDay, state: State) -> Floats:
    """The amount, were the day's stocks and trades in another state."""
    if not adjustment.at_closeout:
        return adjustment.side * funded(walk, day.day, state.value.value)
    due = walk.due(evolve(day.day.market, stocks=state.stocks), day.day.swaps)
    return state.value.value + (due - day.day.held)


def funded(walk: Walk, day: Day, value: Floats) -> Floats:
    """The set's value less the collateral with which the day closes."""
    agent, cover, step = walk.priced.agent, day.cover, day.market.step
    if agent is None or cover is None:
        return value
    if step < min(agent.settles_on[step], walk.priced.netting_set.last_step):
        return value - day.held
    return value - agent.margin(step, value, Margin(cover.promised, cover.promised, ())).closing

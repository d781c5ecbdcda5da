"""What the regression needs to know of collateral, from the margin agent."""

from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.pricing.margin import Margin, MarginAgent


@frozen
class Cover:
    """The collateral that earlier dates have settled or called for. Today's call is left out,
    because it follows from today's value: a hedge should allow for it."""

    promised: Floats
    """The balance once the earlier calls have settled."""
    ahead: Floats
    """The mean balance on the dates before today's call settles."""

    @classmethod
    def of(cls, agent: MarginAgent, step: int, margin: Margin) -> Self:
        """What a date's margin says of the dates to come."""
        earlier = margin.open_calls[:-1]
        promised = earlier[-1][1] if earlier else margin.held
        end = min(agent.settles_on[step], len(agent.settles_on))
        if end <= step + 1:
            return cls(promised, promised)
        starts = [step + 1, *(min(settles, end) for settles, _ in earlier), end]
        ahead = np.zeros_like(promised)
        for n, balance in enumerate((margin.held, *(balance for _, balance in earlier))):
            if dates := starts[n + 1] - starts[n]:
                ahead += dates / (end - step - 1) * balance
        return cls(promised, ahead)


def last_settled_call(agent: MarginAgent, step: int) -> int:
    """The date of the call whose balance a closeout uses, or −1 if none has settled."""
    return next((call for call in range(step - 1, -1, -1) if agent.settles_on[call] <= step), -1)


def call_slopes(agent: MarginAgent, step: int, value: Floats, promised: Floats) -> list[Floats]:
    """The derivatives of the balance that a call promises, by the value and by the balance before.

    A minimum transfer makes that balance a step function, whose steps a derivative would miss. So
    these are central differences over the size of the minimum transfer.
    """
    bump = np.maximum(1e-7 * np.abs(value), agent.csa.minimum_transfer / 2 or 1e-12)

    def called(value: Floats, before: Floats) -> Floats:
        return agent.margin(step, value, Margin(before, before, ())).promised

    by_value = called(value + bump, promised) - called(value - bump, promised)
    by_before = called(value, promised + bump) - called(value, promised - bump)
    return [by_value / (2 * bump), by_before / (2 * bump)]

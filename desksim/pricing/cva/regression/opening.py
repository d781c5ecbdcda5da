"""What a netting set's CVA would gain by opening with the collateral that it requires today.

It takes no second fit. A second balance is followed along the held-out paths, and the two losses
are set against each other until the balances agree: for one margin period, or longer under a
minimum transfer.
"""

import numpy as np
from attrs import evolve

from desksim.pricing.cva.regression.walk import Day, Walk
from desksim.pricing.margin import Margin


class OpeningEffect:
    """Gathers it from the set's days, in order. It stays 0 where an opening balance is given."""

    def __init__(self, walk: Walk) -> None:
        self._walk, agent = walk, walk.priced.agent
        self._agent = None
        if agent is not None and agent.csa.opening_balance is None and agent.required_today:
            self._agent = evolve(agent, opening=agent.required_today)
        self._margin: Margin | None = None
        self._survival = np.ones(walk.sample.half)
        self.amount = 0.0
        """In currency. It is negative where collateral lowers the CVA."""

    def add(self, day: Day) -> None:
        """Take in the next date."""
        walk, market, risk = self._walk, day.market, self._walk.priced.risk
        if self._agent is None or risk is None or day.cover is None:
            return
        paths, value = walk.sample.held_out, walk.value(market, day.swaps)
        self._margin = margin = self._agent.margin(market.step, value, self._margin)
        worth = value + walk.due(market, day.swaps)
        gain = np.maximum(worth - margin.held, 0.0) - np.maximum(worth - day.held, 0.0)
        survival = np.broadcast_to(np.exp(-day.hazard), value.shape)[paths]
        losses = (self._survival - survival) * (day.discount * gain)[paths]
        self.amount += risk.loss_given_default * float(losses.mean())
        self._survival = survival
        # Calls that once agreed went on agreeing, so every later balance is equal too.
        has_settled = market.step > self._agent.settles_on[0]
        if has_settled and (margin.held == day.held)[paths].all():
            self._agent = None

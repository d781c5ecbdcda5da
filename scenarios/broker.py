"""A broker joins the two desks of two_desks.toml, and takes a commission on each hedge."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import desksim
from desksim.events import HedgeRebalance, Payment


class Commission(Payment):
    """Cash from the broker to a desk, so a commission is negative."""

    kind = memo = "commission"
    line = "commissions"


class Broker(desksim.Entity):
    """It charges a share of the value of every fill."""

    events = (Commission,)
    rate: float = 0.0005

    def reactions(self) -> dict[type[desksim.Event], Any]:
        return {HedgeRebalance: self._charge}

    def _charge(self, fill: HedgeRebalance, today: desksim.Today) -> Iterator[Commission]:
        fee = self.rate * abs(fill.units * fill.price)
        yield Commission(desk=fill.desk, subject=fill.subject, payer=self.name, amount=-fee)


two_desks = desksim.load_scenario(Path(__file__).parent / "two_desks.toml")
scenario = two_desks.replace({"name": "A broker", "entities": [Broker()]})
run = desksim.simulate(scenario, progress=True)
print(run)
print(f"\nCommissions: {run.summary['desks']['bank']['attribution']['commissions']:.2f}")
run.save("runs/broker")

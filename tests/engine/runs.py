"""Runs that are large enough to be split into several blocks."""

from attrs import evolve
from pandas.testing import assert_frame_equal

import desksim
from desksim.events import HedgeRebalance, Payment
from tests.cases import paper, scenario_of

PATHS = 80_001


def assert_same(run, other):
    assert run.summary == other.summary
    for table in ("terminal", "profiles", "exposures"):
        assert_frame_equal(getattr(run, table), getattr(other, table), check_exact=True)


def with_policy(policy):
    return scenario_of(paper(paths=PATHS, hedging={"policy": policy}))


def with_own_classes():
    """A scenario whose entity, event, desk and model are all defined in this function."""

    class Commission(Payment):
        kind = memo = "commission"
        line = "commissions"

    class Broker(desksim.Entity):
        events = (Commission,)
        rate: float = 0.0005

        def reactions(self):
            return {HedgeRebalance: self.charge}

        def charge(self, fill, today):
            fee = self.rate * abs(fill.units * fill.price)
            yield Commission(desk=fill.desk, subject=fill.subject, payer=self.name, amount=-fee)

    class Desk(desksim.TradingDesk):
        def reactions(self):
            return super().reactions()

    class Lognormal(desksim.BlackScholes):
        name = "lognormal"

    bank = desksim.Bank(desks=[Desk("Options"), desksim.XvaDesk()])
    stock = desksim.Stock(spot=100, model=Lognormal(vol=0.2))
    market = desksim.Market(rate=0.1, stocks={"ACME": stock})
    own = {"market": market, "bank": bank, "entities": [Broker(rate=0.001)]}
    return evolve(scenario_of(paper(paths=10_000)), **own)

import numpy as np
import pytest

from desksim.instruments import Cds
from desksim.market import Credit, DefaultRisk, Market, TimeGrid, World
from desksim.pricing.cds import CdsValuer
from desksim.pricing.marks import Move


@pytest.mark.parametrize("correlation", [None, -0.8, 0.8])
def test_a_cds_is_fair_under_random_rates(correlation):
    """Defaults are weighed by their chance and not drawn, which leaves little noise."""
    market = Market(rate=0.03, hull_white={"reversion": 0.03, "vol": 0.015})
    grid, paths = TimeGrid.of(4, [10]), 20_000
    law = correlation and {"reversion": 0.5, "vol": 0.2, "correlation": {"rate": correlation}}
    credit = Credit(cds_spreads={"2Y": 0.02, "10Y": 0.04}, recovery=0.4, stochastic_hazard=law)
    risk = DefaultRisk(credit.curve(market.discount_curve), 0.4, credit.stochastic_hazard, grid)
    cds = Cds("Client", tuple(range(1, 41)))
    valuer = CdsValuer.of(cds, risk, market.discount_curve, market.rate_model)
    gain, standing, before = np.zeros(paths), 1.0, None
    for now in World(grid, market, {"Client": risk}, 1).snapshots(range(paths)):
        state = now.credit["Client"]
        if before is not None:
            hazard = risk.hazard_up_to(now.step, before.credit["Client"].factor, state.factor)
            gain += standing * (0.6 * -np.expm1(-hazard) - valuer.coupon / 4) / now.numeraire
            standing = standing * np.exp(-hazard)
        if now.step in (20, 40):
            value = valuer.start()(Move(now, before)).value
            total = gain + value / now.numeraire  # The mark is zero after a default that was drawn.
            assert abs(total.mean()) < 3 * total.std() / paths**0.5
        before = now

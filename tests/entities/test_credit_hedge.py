"""A CDS under collateral covers what the collateral of the coming dates will leave."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import changed, holdings, paper, prices, run_of, trade


def test_it_adds_no_risk_where_the_next_dates_collateral_covers_todays_value():
    """Sized on today's collateral it took the xVA desk's standard deviation from 461 to 997."""
    table = paper(
        steps=26,
        rate=0.03,
        stock={"vol": 0.25},
        client={"hazard_rate": 0.05, "recovery": 0.4, "csa": {"margin_period_days": 14}},
        trades=[trade(strike=70, quantity=1000)],
        simulation={"paths": 20_000, "keep_paths": 0},
    )
    hedged, unhedged = run_of(changed(table, hedging={"credit": "cds"})), run_of(table)
    assert hedged.terminal.xva.std() <= 480 / 461 * unhedged.terminal.xva.std()


@pytest.mark.parametrize(("every", "share"), [(1, 1), (2, 1), (4, 1 / 2)])
def test_it_covers_the_mean_exposure_up_to_the_next_rebalance(every, share):
    """The first call settles on step 3, so steps 1 and 2 have no collateral, and the rest all."""
    client = {"csa": {"margin_period_days": 91}}
    run = run_of(
        paper(steps=12, client=client, hedging={"credit": "cds", "rebalance_every": every})
    )
    first = run.summary["inception"]
    notional = (share * 0.5 * first["value"] - first["cva"]) / 0.5
    assert_allclose(holdings(run, "xVA desk", "Client CDS")[0], notional, rtol=1e-6)
    assert np.abs(prices(run, "Client CDS")[0]).max() < 1e-12

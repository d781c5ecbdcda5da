"""A CDS under collateral covers what the collateral of the coming dates will leave."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import changed, holdings, paper, prices, run_of, trade


def test_it_adds_no_risk_where_the_next_dates_collateral_covers_todays_value():
    """The xVA desk's standard deviation is 461 with no CDS, and should be about 480 with one.

    How the 480 was simulated is not on record, so it serves only as a limit. A CDS that is sized
    on today's collateral, and not the next date's, gives 997.
    """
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

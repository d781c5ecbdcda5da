"""Settings that would give a misleading CVA in silence."""

import numpy as np
import pytest

from tests.cases import RISKLESS, changed, history, paper, scenario_of, trade

MARGIN_PERIOD = "counterparties.Client.csa.margin_period_days"


def warned(table):
    return dict(scenario_of(table).warnings())


@pytest.mark.parametrize(("steps", "days"), [(12, "30.4"), (52, "7.02"), (252, "1.45")])
def test_with_no_margin_period_the_lag_of_one_step_is_named(steps, days):
    assert f"lags by {days} days" in warned(paper(steps=steps, client={"csa": {}}))[MARGIN_PERIOD]


def test_no_margin_period_is_no_matter_for_a_client_that_cannot_default():
    assert not warned(paper(client=RISKLESS | {"csa": {}}))


def replayed(correlation):
    """Two stocks whose returns have exactly this correlation, long one and short the other."""
    draws = np.random.default_rng(0).standard_normal((500, 2))
    first, own = np.linalg.qr(draws - draws.mean(axis=0))[0].T * 0.3
    returns = {"ACME": first, "BOLT": correlation * first + (1 - correlation**2) ** 0.5 * own}
    stocks = {
        name: {"spot": 100, "vol": 0.2, "history": history(np.exp(np.cumsum([0, *each])))}
        for name, each in returns.items()
    }
    terms = {"type": "forward", "maturity": 0.25}
    book = [trade(**terms), trade(**terms, underlying="BOLT", quantity=-100)]
    return paper(steps=252, paths=500, market={"stocks": stocks}, trades=book)


@pytest.mark.parametrize("given", [None, -0.3])
def test_replayed_stocks_that_are_priced_at_another_correlation_get_the_measured_one(given):
    why = warned(changed(replayed(0.9), market={"correlation": given}))["market.correlation"]
    assert f"is {given or 0} for 'ACME/BOLT'" in why
    assert why.endswith('Set correlation = { "ACME/BOLT" = 0.90 }.')


@pytest.mark.parametrize(
    "table",
    [
        changed(replayed(0.9), market={"correlation": {"ACME/BOLT": 0.9}}),
        changed(replayed(0.9), counterparties={"Client": RISKLESS}),
        replayed(0.05),
    ],
)
def test_there_is_no_warning_where_the_correlations_agree_or_do_not_matter(table):
    assert "market.correlation" not in warned(table)

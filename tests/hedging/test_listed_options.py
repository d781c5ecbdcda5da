"""Fixed, rolled and outliving options, followed through runs by hand."""

import numpy as np
import pytest

from desksim.models import Heston, Kou, Merton, Vanilla
from tests.cases import HEDGE_PUT, HESTON, KOU, MERTON, flows, holdings, paper, prices, run_of

DESK = "Trading desk"
ROLLED = {"type": "put", "underlying": "ACME", "moneyness": 0.95, "tenor": 0.375}
ROLLS = {"#1": (0, 3), "#2": (3, 6), "#3": (6, 9)}
"""The steps, of an eighth of a year, on which each is listed and expires. The book ends on 8."""


class OneOfEach:
    def targets(self, risk):
        return dict.fromkeys(risk.options, 1.0)


def put_price(table, spot, strike, time_left):
    kind = {"merton": Merton, "kou": Kou, "heston": Heston}[table["model"]]
    model = kind(**{key: value for key, value in table.items() if key != "model"})
    return model.value(Vanilla(-1, strike, time_left, 0.1), spot)


def hedged_with(option, model, policy, believed="market"):
    hedging = {"policy": policy, "options": [option], "model": believed}
    return run_of(paper(model=model, steps=8, hedging=hedging))


@pytest.mark.parametrize(
    ("model", "policy", "believed"),
    [
        (MERTON, "jump", "market"),
        (KOU, "jump", "market"),
        (MERTON, "min_variance", "market"),
        (MERTON, "min_variance", "black_scholes"),
        (HESTON, "min_variance", "market"),
        (MERTON, OneOfEach(), "market"),
    ],
)
def test_a_rolled_put_is_struck_on_its_listing_day_and_pays_from_that_strike(
    model, policy, believed
):
    run = hedged_with(ROLLED, model, policy, believed)
    spot, paid = prices(run), 0.0
    for number, (listed, expires) in ROLLS.items():
        asset = f"ACME put 95% 0.375y {number}"
        strike, held = 0.95 * spot[listed], holdings(run, DESK, asset)
        assert held[listed].all()
        assert not held[:listed].any()
        np.testing.assert_allclose(held[min(expires, 8) :], 0, atol=1e-9)
        for step in range(listed, min(expires, 9)) if model is not HESTON else ():
            expected = put_price(model, spot[step], strike, (expires - step) / 8)
            np.testing.assert_allclose(prices(run, asset)[step], expected, atol=1e-6)
        if expires <= 8:
            payoff = held[expires - 1] * np.maximum(strike - spot[expires], 0)
            cash = flows(run, DESK, subject=asset)
            np.testing.assert_allclose(cash[expires], payoff, atol=1e-9)
            paid += np.abs(payoff).sum()
    assert paid > 0


@pytest.mark.parametrize("policy", ["jump", "min_variance"])
def test_a_put_that_outlives_the_book_is_sold_back_at_its_price(policy):
    run = hedged_with(HEDGE_PUT | {"maturity": 1.6}, MERTON, policy)
    asset = "ACME put 90 1.6y"
    held, price = holdings(run, DESK, asset), put_price(MERTON, prices(run)[8], 90, 0.6)
    assert held[7].all()
    np.testing.assert_allclose(held[8], 0, atol=1e-9)
    np.testing.assert_allclose(flows(run, DESK, subject=asset)[8], held[7] * price, atol=1e-3)


@pytest.mark.parametrize("policy", ["jump", "min_variance"])
def test_after_its_only_option_expires_a_desk_goes_on_with_shares(policy):
    run = hedged_with(HEDGE_PUT | {"maturity": 0.5}, MERTON, policy)
    alone = run_of(
        paper(model=MERTON, steps=8, hedging={"policy": policy.replace("jump", "delta")})
    )
    shares, expected = holdings(run, DESK, "ACME"), holdings(alone, DESK, "ACME")
    assert np.abs(shares[0] - expected[0]).min() > 1
    np.testing.assert_allclose(shares[4:], expected[4:], atol=1e-9)


@pytest.mark.parametrize("policy", ["none", "delta"])
def test_a_policy_with_no_use_for_options_leaves_a_rolled_one_untraded(policy):
    assets = set(hedged_with(ROLLED, MERTON, policy).events.asset)
    assert not any("95%" in asset for asset in assets)

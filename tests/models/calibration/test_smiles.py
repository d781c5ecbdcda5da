import math

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose

from desksim.errors import InputError, InputWarning
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.forwards import Known
from desksim.models.calibration.smiles import Selection, clean
from tests.models.cases import BLACK_SCHOLES, KOU, chain_of

pytestmark = pytest.mark.filterwarnings("error")
CHAIN = chain_of(KOU)
COLUMNS = "sign", "strike", "maturity", "bid", "ask"


def cleaned(chain, **known):
    return clean(chain, Known(**known), Selection())


def with_quotes(chain, *quotes):
    added = dict(zip(COLUMNS, np.transpose(quotes), strict=True))
    return evolve(chain, **{key: np.append(getattr(chain, key), added[key]) for key in COLUMNS})


def assert_true_carry(carry):
    assert (carry.spot, carry.rate, carry.dividend_yield) == pytest.approx((100, 0.03, 0.01))
    assert_allclose(list(carry.forwards.values()), 100 * np.exp(0.02 * np.array([*carry.forwards])))


def test_parity_gives_the_rate_the_yield_and_the_forwards_despite_stale_quotes():
    stale = np.where((CHAIN.sign > 0) & np.isin(CHAIN.strike, [75, 95]), 1.3, 1)
    assert_true_carry(cleaned(evolve(CHAIN, bid=CHAIN.bid * stale, ask=CHAIN.ask * stale)).carry)


def test_the_rate_rests_on_the_late_expiries():
    """A slope that is 0.1% off at 30 days is 1.2% in that expiry's rate."""
    tilt = (CHAIN.sign > 0) * (CHAIN.maturity < 0.5) * 0.001 * (135 - CHAIN.strike)
    tilted = evolve(CHAIN, bid=CHAIN.bid + tilt, ask=CHAIN.ask + tilt)
    assert cleaned(tilted).carry.rate == pytest.approx(0.03)


def test_early_exercise_of_puts_in_the_money_does_not_bend_the_rate():
    premium = (CHAIN.sign < 0) * np.maximum(CHAIN.strike - 103, 0) * 0.03 * CHAIN.maturity
    american = evolve(CHAIN, bid=CHAIN.bid + premium, ask=CHAIN.ask + premium, american=True)
    assert cleaned(american).carry.rate == pytest.approx(0.03)


@pytest.mark.parametrize(("shown", "said"), [(None, "has no spot"), (103, "shows a spot of 103")])
def test_a_missing_or_stale_spot_is_implied_by_the_forwards_with_a_warning(shown, said):
    with pytest.warns(InputWarning, match=f"{said}, and its forwards imply 100,"):
        assert_true_carry(cleaned(evolve(CHAIN, spot=shown)).carry)
    assert cleaned(evolve(CHAIN, spot=shown), spot=101).carry.spot == 101


def test_calls_alone_need_the_rate_and_the_yield_to_be_given():
    calls = CHAIN.only(CHAIN.sign > 0)
    with pytest.raises(InputError, match="Give rate"):
        cleaned(calls)
    with pytest.raises(InputError, match="Give dividend_yield"):
        cleaned(calls, rate=0.03)
    with pytest.raises(InputError, match="Give spot"):
        cleaned(evolve(calls, spot=None), rate=0.03, dividend_yield=0.01)
    assert_true_carry(cleaned(calls, rate=0.03, dividend_yield=0.01).carry)


def test_calls_and_puts_that_are_swapped_are_refused():
    with pytest.raises(InputError, match="not swapped"):
        cleaned(evolve(CHAIN, sign=-CHAIN.sign))


def test_every_quote_is_fitted_or_counted_under_one_reason():
    chain = with_quotes(
        chain_of(BLACK_SCHOLES, days=[365, 730], strikes=[80, 90, 100, 110, 120]),
        (1, 100, 0, 1, 2),
        (1, 100, 60, 1, 2),
        (1, 131, 1, 0, 0.1),
        (1, 132, 1, 2, 1),
        (1, 110, 1, 1, 9),
        (1, 100, 2 / 365, 0.5, 0.6),
        (1, 100, 3, 15, 16),
        (1, 110, 0.5, 2, 2.1),
        (1, 133, 1, 0.1, 1),
        (-1, 50, 1, 60, 61),
        (1, 250, 1, 0.001, 0.001),
    )
    surface = clean(chain, Known(), Selection(most_days=800))
    assert surface.dropped == {
        "in the money": 10,
        "expired": 1,
        "over 50 years": 1,
        "no bid": 1,
        "no ask, or one below the bid": 1,
        "duplicate of a quote as tight or tighter": 1,
        "under 7 days from expiry (least_days)": 1,
        "over 800 days from expiry (most_days)": 1,
        "no call and put at one strike to give its forward": 1,
        "spread wider than the mid": 1,
        "no implied volatility": 1,
        "delta under 0.01 (least_delta)": 1,
    }
    assert_allclose([smile.vols for smile in surface.smiles], np.full((2, 5), 0.2))


def test_a_chain_with_nothing_to_fit_says_why():
    with pytest.raises(InputError, match=f"no quote that can be fitted. Dropped: {len(CHAIN)} exp"):
        cleaned(evolve(CHAIN, maturity=-CHAIN.maturity))


@pytest.mark.parametrize("wrong", [{"bid": [1, 2]}, {"ask": [math.nan]}, {"sign": [0]}])
def test_a_chain_is_checked_when_it_is_built(wrong):
    with pytest.raises(InputError, match="Give"):
        Chain(**{key: [1] for key in COLUMNS} | wrong)

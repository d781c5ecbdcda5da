import pytest
from attrs import evolve

from desksim.errors import InputError, InputWarning
from desksim.models import BlackScholes
from desksim.models.calibration.fit import fit
from desksim.models.calibration.forwards import Known
from tests.models.cases import BLACK_SCHOLES, chain_of

pytestmark = pytest.mark.filterwarnings("error")

CHAIN = chain_of(BLACK_SCHOLES)
CARRY = {"rate": 0.03, "dividend_yield": 0.01}


def fitted(chain, **known):
    return fit(chain, "black_scholes", known=Known(**known))


def in_cents(chain):
    return evolve(chain, bid=100 * chain.bid, ask=100 * chain.ask)


@pytest.mark.parametrize("known", [{}, {"rate": 0.03}, CARRY])
@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        (evolve(CHAIN, strike=1000 * CHAIN.strike), "scale may be 1000 times the spot's"),
        (evolve(CHAIN, strike=CHAIN.strike / 100), "scale may be 0.01 times the spot's"),
        (evolve(CHAIN, strike=1000 * CHAIN.strike, spot=None), "1000 times the prices'"),
        (in_cents(CHAIN), "in cents or per contract, at 100 times"),
        (evolve(CHAIN, sign=-CHAIN.sign), "not swapped"),
    ],
)
def test_quotes_in_the_wrong_units_are_refused_whatever_is_given(chain, known, cause):
    with pytest.raises(InputError, match=cause):
        fitted(chain, **known)


def test_prices_per_contract_are_refused_without_parity_to_show_it():
    with pytest.raises(InputError, match="too high for any volatility"):
        fitted(in_cents(chain_of(BLACK_SCHOLES, days=[365]).only(CHAIN.sign[:26] > 0)), **CARRY)


@pytest.mark.parametrize("known", [{"spot": 40}, {"spot": 40, **CARRY}])
def test_a_spot_that_the_forwards_do_not_lead_back_to_is_refused(known):
    with pytest.raises(InputError, match="no likely dividend yield reaches from a spot of 40"):
        fitted(chain_of(BLACK_SCHOLES, days=[30, 91]), **known)


def test_an_unlikely_rate_draws_a_warning_and_an_absurd_one_is_refused():
    with pytest.warns(InputWarning, match="implies a rate of 30.0%"):
        fitted(evolve(CHAIN, maturity=CHAIN.maturity / 10))
    with pytest.raises(InputError, match=r"implies a rate of 150\.0%"):
        fitted(evolve(CHAIN, maturity=CHAIN.maturity / 50))


def test_a_parameter_at_a_bound_with_a_large_error_is_refused():
    still = chain_of(BlackScholes(vol=0.0002), days=[365], strikes=[102.01, 102.02, 102.03])
    with pytest.raises(InputError, match=r"ended on a bound, with vol at 0\.001"):
        fitted(still, **CARRY)


def test_a_chain_that_reaches_far_from_the_spot_is_still_fitted():
    wide = chain_of(BLACK_SCHOLES, days=[3650], strikes=[100, 120, 450, 500, 550])
    assert fitted(wide).model.vol == pytest.approx(0.2)

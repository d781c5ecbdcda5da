import math

import numpy as np
import pytest
from attrs import evolve

from desksim.errors import InputError, InputWarning
from desksim.models import BlackScholes
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.fit import fit
from desksim.models.stocks.model import Search
from tests.models.cases import BLACK_SCHOLES, HESTON, ONE_OF_EACH, chain_of
from tests.readers.samples import warned

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("model", ONE_OF_EACH, ids=lambda model: model.name)
def test_parameters_are_recovered_from_quotes_made_with_them(model):
    found = fit(chain_of(model), model.name)
    assert found.model.to_table() == pytest.approx(model.to_table(), rel=1e-4)
    assert (found.carry.spot, found.carry.rates, found.carry.dividend_yield) == pytest.approx(
        (100, 0.03, 0.01)
    )
    assert found.error < 1e-4
    assert not found.at_bounds


def test_errors_are_root_mean_squares_in_volatility_points():
    low, high = (
        chain_of(BlackScholes(vol=vol), days=[days], strikes=[90, 100, 110])
        for vol, days in [(0.2, 180), (0.3, 365)]
    )
    keys = "sign", "strike", "maturity", "bid", "ask"
    both = Chain(
        spot=100, **{key: np.append(getattr(low, key), getattr(high, key)) for key in keys}
    )
    found = fit(both, "black_scholes")
    assert (found.model.vol, found.flat_vol) == pytest.approx((0.25, 0.25))
    assert (found.error, found.flat_error, found.quotes) == pytest.approx((5, 5, 6))


def test_the_fit_is_to_all_the_quotes_and_not_to_the_sample_that_it_starts_on():
    """Under Black-Scholes the least squares solution is the mean of the quotes' volatilities."""
    found = fit(chain_of(HESTON, strikes=[70, 80, *np.arange(95, 105, 0.5), 120]), "black_scholes")
    assert found.model.vol == pytest.approx(found.flat_vol, rel=1e-4)


def test_the_best_of_the_starting_points_is_refined(monkeypatch):
    searches = {"vol": Search(0.001, 20, (3.0, 1.0, 0.5), vol_power=1)}
    monkeypatch.setattr(BlackScholes, "searches", searches)
    monkeypatch.setattr("desksim.models.calibration.fit.MOST_TRIALS", 1)  # So that none can move.
    found, _ = warned(fit, chain_of(BLACK_SCHOLES), "black_scholes")
    assert found.model.vol == pytest.approx(0.2)


def test_noisy_quotes_are_fitted_about_as_well_as_by_the_model_that_made_them():
    chain, random = chain_of(HESTON), np.random.default_rng(1)
    time_value = np.repeat(chain.mid.reshape(-1, 2).min(axis=1), 2)
    noise = time_value * np.repeat(random.normal(0, 0.03, len(chain) // 2), 2)
    found = fit(evolve(chain, bid=chain.mid + noise, ask=chain.mid + noise), "heston")
    misses = np.concatenate([smile.under(HESTON).vols - smile.vols for smile in found.market])
    assert found.error <= 100 * math.sqrt(np.mean(misses**2)) < found.flat_error


def test_a_parameter_at_a_bound_is_named():
    with pytest.warns(InputWarning, match="spot_vol_correlation ended at -0.999, a bound"):
        found = fit(chain_of(evolve(HESTON, spot_vol_correlation=-1), days=[91, 365]), "heston")
    assert found.at_bounds == ("spot_vol_correlation",)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("desksim.models.calibration.fit.MOST_TRIALS", 2)
    with pytest.warns(InputWarning, match="had not settled after 2 trials"):
        fit(chain_of(HESTON), "heston")


def test_american_quotes_draw_a_warning():
    with pytest.warns(InputWarning, match="American"):
        fit(evolve(chain_of(BLACK_SCHOLES), american=True), "black_scholes")


def test_fewer_quotes_than_parameters_are_refused():
    with pytest.raises(InputError, match="3 usable quotes for the 5 parameters of heston"):
        fit(chain_of(HESTON, days=[91], strikes=[95, 100, 105]), "heston")


def test_an_unknown_model_is_met_with_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'heston'"):
        fit(chain_of(HESTON), "Hestn")

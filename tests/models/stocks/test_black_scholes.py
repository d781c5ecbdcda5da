import numpy as np
import pytest
from attrs import evolve

from desksim.models import BlackScholes, Vanilla
from tests.models.cases import SPOT, option_of, price_of, published, slope


def test_prices_match_haugs_table():
    for row in published("black_scholes_haug"):
        assert abs(price_of(row, BlackScholes(vol=row.vol)) - row.price) <= row.tolerance, row


@pytest.mark.parametrize("row", published("black_scholes_greeks_haug"), ids=lambda row: row.greek)
def test_greeks_match_haugs_table(row):
    model, option, spot = BlackScholes(vol=row.vol), option_of(row), np.array([row.spot])
    quote = model.quote(option, spot)
    greeks = quote.fields() | {
        "elasticity": quote.delta * spot / quote.value,
        "theta_per_day": quote.theta / 365,
        "vega": slope(lambda vol: BlackScholes(vol=vol).value(option, spot), row.vol, 1e-4),
        "rho": slope(lambda rate: model.value(evolve(option, rate=rate), spot), row.rate, 1e-4),
        "dividend_rho": slope(
            lambda q: model.value(evolve(option, dividend_yield=q), spot), row.dividend, 1e-4
        ),
    }
    assert abs(greeks[row.greek] - row.value) <= row.tolerance


@pytest.mark.parametrize(
    ("vol", "value", "delta"), [(0.2, 1643.8644, 0.804130), (0.35, 2111.0466, 0.728163)]
)
def test_the_papers_call_has_its_independently_computed_value(vol, value, delta):
    """100 (S N(d1) − K exp(−r T) N(d2)), and N(d1)."""
    quote = BlackScholes(vol=vol).quote(Vanilla(1, 95, 1, 0.1), SPOT)
    assert 100 * quote.value == pytest.approx(value, abs=5e-5)
    assert quote.delta == pytest.approx(delta, abs=5e-7)

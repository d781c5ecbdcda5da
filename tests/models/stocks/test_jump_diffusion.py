import math

import numpy as np
import pytest
from attrs import evolve
from scipy.stats import poisson

from desksim.market.streams import Stream
from desksim.models import Merton, Vanilla
from desksim.models.stocks.black import lognormal
from tests.models.cases import KOU, MERTON, SPOT, STRESSED, price_of, published, standard_errors

PATHS = range(200_000)


def one_step(model, interval):
    return model.step(None, interval, np.zeros(len(PATHS)), Stream(1, "model", PATHS))[0]


def test_kou_matches_the_published_prices():
    for row in published("kou"):
        model = evolve(
            KOU,
            vol=row.vol,
            jump_intensity=row.jump_intensity,
            up_probability=row.p_up,
            up_rate=row.eta_up,
            down_rate=row.eta_down,
        )
        assert abs(price_of(row, model) - row.price) <= row.tolerance, row


@pytest.mark.parametrize("expected", [0.002, 0.9, 5])
def test_the_number_of_jumps_in_a_step_is_poisson(expected):
    model = Merton(vol=0, jump_intensity=expected, jump_mean=1, jump_vol=0)
    counts = np.round(one_step(model, 1.0) + expected * math.expm1(1))
    for count in range(8):
        chance = poisson.pmf(count, expected)
        error = math.sqrt(chance * (1 - chance) / counts.size)
        assert abs(np.mean(counts == count) - chance) <= 4 * error


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        (Merton(vol=0, jump_intensity=1_000, jump_mean=0, jump_vol=0.1), 0.05),
        (evolve(KOU, vol=0, jump_intensity=1_000), 5 * (0.4 * 2 / 10**2 + 0.6 * 2 / 5**2)),
    ],
)
def test_five_jumps_a_step_have_their_variance_and_leave_a_martingale(model, variance):
    log_return = one_step(model, 0.005)
    assert model.log_variance(0.005) == pytest.approx(variance)
    assert standard_errors((log_return - log_return.mean()) ** 2, variance) < 4
    assert standard_errors(np.exp(log_return), 1) < 4


@pytest.mark.parametrize("model", [MERTON, STRESSED, KOU, evolve(MERTON, jump_vol=0)])
def test_the_quadrature_has_the_jumps_rate_mean_and_variance(model):
    sizes, intensities = model.jumps.sizes, model.jumps.intensities
    assert intensities.sum() == pytest.approx(model.jump_intensity)
    mean_return = intensities @ np.expm1(sizes) / model.jump_intensity
    assert mean_return == pytest.approx(model.mean_jump_return, abs=1e-7)
    assert intensities @ sizes**2 == pytest.approx(model.log_variance(1) - model.vol**2, rel=1e-6)


def test_the_quadratures_price_a_kink_anywhere_within_a_thousandth_of_a_jumps_size():
    strikes = np.exp(np.linspace(-1.5, 0.8, 500))

    def puts(model):
        payoffs = np.maximum(strikes[:, None] - np.exp(model.jumps.sizes), 0)
        return payoffs @ model.jumps.intensities / model.jump_intensity

    exact = lognormal(-1, np.exp(-0.4 + 0.2**2 / 2), strikes, 0.2).value
    assert np.abs(puts(STRESSED) - exact).max() < 1e-3 * 0.2
    calls = 0.4 * strikes**-9 / 9
    exact = np.where(strikes < 1, 0.6 * strikes**6 / 6, calls + strikes - 1 - (0.4 / 9 - 0.6 / 6))
    assert np.abs(puts(KOU) - exact).max() < 1e-3 * 0.2


def test_at_zero_intensity_kou_is_still_sensitive_to_it_far_from_the_strike():
    # A put at 50 pays only after a jump down, and then by 0.6 × 50 × (50 / 100)^5 / 6 on average.
    quote = evolve(KOU, vol=0, jump_intensity=0).quote(Vanilla(-1, 50, 0.1, 0), SPOT)
    assert quote.value == 0
    assert quote.jump == pytest.approx(0.1 * 0.6 * 50 * 0.5**5 / 6, rel=1e-9)

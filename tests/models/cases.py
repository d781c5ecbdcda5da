"""Models, published tables and made-up chains that the tests of the models share."""

import csv
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from desksim.models import BlackScholes, Heston, Kou, Merton, Vanilla
from desksim.models.calibration.chain import Chain

SPOT = np.array([100.0])
BLACK_SCHOLES = BlackScholes(vol=0.2)
MERTON = Merton(vol=0.2, jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
STRESSED = Merton(vol=0.2, jump_intensity=0.2, jump_mean=-0.4, jump_vol=0.2)
KOU = Kou(vol=0.16, jump_intensity=1, up_probability=0.4, up_rate=10, down_rate=5)
HESTON = Heston(
    variance=0.04, mean_variance=0.06, reversion=1.5, vol_of_vol=0.5, spot_vol_correlation=-0.7
)
ONE_OF_EACH = [BLACK_SCHOLES, STRESSED, KOU, HESTON]


def published(name):
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        for key, text in row.items():
            with suppress(ValueError):
                row[key] = float(text)
    return [SimpleNamespace(**row) for row in rows]


def option_of(row):
    return Vanilla(
        1 if row.type == "call" else -1,
        row.strike,
        row.maturity,
        row.rate,
        dividend_yield=row.dividend,
    )


def price_of(row, model):
    return model.quote(option_of(row), np.array([row.spot])).value[0]


def slope(function, at, bump):
    """A central difference of fourth order."""
    near, far = (function(at + size) - function(at - size) for size in (bump, 2 * bump))
    return (8 * near - far) / (12 * bump)


def standard_errors(sample, expected):
    return abs(sample.mean() - expected) / (sample.std() / np.sqrt(sample.size))


def chain_of(model, days=(30, 91, 365), strikes=range(70, 135, 5), spot=100.0):
    """Calls and puts at a rate of 0.03 and a dividend yield of 0.01, quoted 1% either side."""
    sign, strike = (each.ravel() for each in np.meshgrid([1.0, -1.0], np.array(strikes, float)))
    options = [Vanilla(sign, strike, day / 365, 0.03, dividend_yield=0.01) for day in days]
    price = np.concatenate([model.quote(option, SPOT).value for option in options])
    return Chain(
        sign=np.tile(sign, len(days)),
        strike=np.tile(strike, len(days)),
        maturity=np.repeat(days, sign.size) / 365,
        bid=0.99 * price,
        ask=1.01 * price,
        spot=spot,
    )

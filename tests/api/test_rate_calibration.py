import csv
import math
import tomllib

import pytest

import desksim
from desksim import InputError, InputWarning
from tests import rates


def normal_vols():
    """Of the reference swaptions at 3%, where the model has a reversion of 0.1 and a vol of 0.015.

    Their strike is a little under the forward, so Bachelier's formula is inverted in full. Its
    volatility is then the one at the money to well within a basis point.
    """
    from scipy.optimize import brentq
    from scipy.stats import norm

    for row in rates.rows("swaptions"):
        if (row["rate"], row["reversion"], row["strike"]) == ("0.03", "0.1", "0.03"):
            expiry, end, gap = int(row["expiry"]), int(row["end"]), math.expm1(0.03) - 0.03
            annuity = 1e7 * sum(math.exp(-0.03 * t) for t in range(expiry + 1, end + 1))
            price = float(row["payer"]) / annuity

            def miss(s, gap=gap, price=price):
                return gap * norm.cdf(gap / s) + s * norm.pdf(gap / s) - price

            yield expiry, end - expiry, brentq(miss, 1e-4, 1) / expiry**0.5


@pytest.fixture
def quotes(tmp_path):
    with (tmp_path / "vols.csv").open("w", newline="") as file:
        rows = [(f"{expiry}Y", f"{tenor}Y", 1e4 * vol) for expiry, tenor, vol in normal_vols()]
        csv.writer(file).writerows([("Option Expiry", "Swap Tenor", "Normal Vol (bp)"), *rows])
    return tmp_path / "vols.csv"


def test_the_fit_finds_the_model_of_the_reference_swaptions_on_each_kind_of_curve(quotes):
    table, scenario = quotes.with_name("curve.csv"), quotes.with_name("scenario.toml")
    table.write_text("tenor,zero rate\n1Y,3%\n30Y,3%\n")
    scenario.write_text('[market.curve]\nfile = "curve.csv"\n')
    for given in ({"rate": 0.03}, {"curve": table}, {"curve": scenario}):
        found = desksim.calibrate(quotes, model="hull_white", **given)
        printed = tomllib.loads(found.toml())["market"]["hull_white"]
        assert printed == pytest.approx({"reversion": 0.1, "vol": 0.015}, rel=0.005)
        assert found.error < 0.2
    assert found.market.hull_white == found.hull_white
    assert len(found.plot().axes) == found.quotes.expiry.nunique() == 3


def test_a_grid_of_bare_numbers_is_read_in_basis_points_with_a_warning(tmp_path):
    (path := tmp_path / "grid.csv").write_text("Expiry,2Y,10Y\n6M,100,\n5Y,92,83\n")
    with pytest.warns(InputWarning, match="basis points"):
        found = desksim.calibrate(path, model="hull_white", rate=0.03).quotes
    assert found.iloc[:, :3].to_numpy().tolist() == [
        [0.5, 2, 0.01],
        [5, 2, 0.0092],
        [5, 10, 0.0083],
    ]


def test_lognormal_volatilities_and_a_missing_curve_are_refused(quotes):
    with pytest.raises(InputError, match="curve: give the curve"):
        desksim.calibrate(quotes, model="hull_white")
    quotes.write_text("expiry,tenor,vol\n1Y,5Y,25%\n")
    with pytest.raises(InputError, match=r"row 2.*not a lognormal one"):
        desksim.calibrate(quotes, model="hull_white", rate=0.03)

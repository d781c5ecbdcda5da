import numpy as np
import pytest

from desksim.models.curves import RateCurve
from desksim.models.rates.calibration import SwaptionQuote, fit_hull_white
from desksim.models.rates.hull_white import HullWhite
from desksim.models.rates.options import at_the_money_normal_vol, bond_option, swaption
from tests import rates


def cases(name):
    for row in rates.rows(name):
        row = {key: float(value) for key, value in row.items()}
        yield (
            row,
            HullWhite(reversion=row["reversion"], vol=row["vol"]),
            RateCurve.flat(row["rate"]),
        )


def test_bond_options_match_the_reference():
    for row, model, curve in cases("bond_options"):
        for sign, kind in ((1, "call"), (-1, "put")):
            terms = row["expiry"], row["bond_maturity"], row["strike"]
            # At a reversion of 1e-8, QuantLib drops terms of that order times the maturity.
            tolerance = 1e-10 if row["reversion"] > 1e-6 else 1e-7
            assert bond_option(model, curve, sign, *terms) == pytest.approx(
                row[kind], abs=tolerance
            )


def test_swaptions_match_the_reference():
    for row, model, curve in cases("swaptions"):
        bounds = np.arange(row["expiry"], row["end"] + 1)
        for sign, kind in ((1, "payer"), (-1, "receiver")):
            price = 1e7 * swaption(model, curve, sign, bounds, np.diff(bounds), row["strike"])
            assert price == pytest.approx(row[kind], abs=1.0)


def test_without_reversion_or_interest_the_normal_vol_is_the_models():
    model = HullWhite(reversion=0, vol=0.001)
    assert at_the_money_normal_vol(model, RateCurve.flat(0.0), 2, 5) == pytest.approx(1e-3, 1e-4)


@pytest.mark.parametrize(("reversion", "vol"), [(0.0, 0.006), (0.08, 0.012), (0.5, 0.02)])
def test_the_fit_recovers_the_model_behind_its_quotes(reversion, vol):
    model, curve = HullWhite(reversion=reversion, vol=vol), RateCurve((2.0, 9.0), (-0.005, 0.03))
    terms = [(expiry, tenor) for expiry in (0.25, 2, 10) for tenor in (1, 5, 20)]
    quotes = [SwaptionQuote(*each, at_the_money_normal_vol(model, curve, *each)) for each in terms]
    found = fit_hull_white(quotes, curve).model
    assert (found.reversion, found.vol) == pytest.approx((reversion, vol), abs=1e-5)

"""With risk-neutral drift and no frictions, the mean of Π + w is zero on every date."""

import math

import numpy as np
import pytest

from tests.cases import HEDGE_PUT, MODELS, paper, profile, run_of, trade

PATHS = 20_000
BOOK = [trade(), trade(strike=110, quantity=-150), trade(type="put", maturity=0.5, quantity=80)]


def standard_errors(run, desk):
    """By how many the mean is off on each date after the first, on which it must be exact."""
    mean, std = profile(run, desk, "total")
    assert abs(mean[0]) < 1e-8
    return np.abs(mean[1:]) / std[1:] * math.sqrt(PATHS)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("book", [[trade()], BOOK], ids=["call", "netting set"])
def test_under_each_model_no_desk_gains_on_average(model, book):
    rolled = {"type": "call", "underlying": "ACME", "moneyness": 1.05, "tenor": 0.25}
    hedging = {"policy": "min_variance", "options": [HEDGE_PUT, rolled], "credit": "cds"}
    case = paper(
        paths=PATHS,
        steps=8,
        model=MODELS[model],
        stock={"dividend_yield": 0.03},
        trades=book,
        hedging={} if book is BOOK else hedging,
    )
    run = run_of(case)
    for desk in run.summary["desks"]:
        assert standard_errors(run, desk).max() < 4


def test_cva_kept_as_cash_is_a_gain_at_first_and_is_used_up_by_maturity():
    mean, std = profile(run_of(paper(paths=PATHS, bank={"cva": "cash"})), "xva", "total")
    times = np.linspace(0, 1, 5)
    unspent = 0.5 * 1643.8644 * (np.exp(-0.2 * times) - math.exp(-0.2)) * np.exp(0.1 * times)
    assert (np.abs(mean - unspent) < 4 * std / math.sqrt(PATHS) + 1e-4).all()

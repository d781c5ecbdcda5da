"""CVA and the other adjustments against figures worked out elsewhere. `books` has the trades.

Those of ORE are from the Open Source Risk Engine 1.8.17 on weekly dates. The others are from
brute-force Monte Carlo on the dates used here: simulate the stocks, price every trade by
Black-Scholes on each date, and average the discounted positive and negative parts of the netted
value less collateral. These are EPE and ENE. Summed over the intervals between dates,

    CVA = (1 − client's recovery) × chance that the client defaults in it × EPE
    DVA = (1 − bank's recovery) × chance that the bank defaults in it × ENE
    FCA = borrowing spread × its length × chance that both survive × EPE
    FBA = lending spread × its length × chance that both survive × ENE

Neither CVA nor DVA asks that the other party survive. The value today, 344.658, is Black-Scholes's.
"""

import math

import numpy as np
import pytest
from scipy.stats import norm

import desksim
from tests.pricing.cva import books


def assert_cva(found, expected, tolerance):
    """With a standard error so small that no seed would fail."""
    assert found.amounts["cva"] == pytest.approx(expected, rel=tolerance)
    assert found.cva_error < tolerance * expected / 3


def test_a_netting_sets_adjustments_are_ores():
    found = books.inception(books.NETTED, steps=365, bank=books.FUNDING)
    assert found.cva_method == "backward induction"
    assert found.amounts["value"] == pytest.approx(344.658, abs=1e-3)
    assert_cva(found, 37.055, 0.005)
    for name, expected in {"dva": 0.8888, "fca": 3.628, "fba": 0.1309}.items():
        assert found.amounts[name] == pytest.approx(expected, rel=0.02)


def netted_value(day, rate=0.1):
    """On evenly likely spots, by Black and Scholes's formula."""
    time, total = day / 365, 0.0
    spot = 100 * np.exp(
        (rate - 0.02) * time + 0.2 * time**0.5 * norm.ppf(np.arange(0.5, 20_000) / 20_000)
    )
    for trade in books.NETTED:
        if (left := trade["maturity"] - time) > 0:
            sign, bond = (
                1 if trade["type"] == "call" else -1,
                trade["strike"] * math.exp(-rate * left),
            )
            width = 0.2 * left**0.5
            high = np.log(spot / bond) / width + width / 2
            price = sign * (spot * norm.cdf(sign * high) - bond * norm.cdf(sign * (high - width)))
            total += trade["quantity"] * price
    return math.exp(-rate * time) * total


def test_a_runs_exposures_are_ores():
    paths = 20_000
    quiet = {"bank": {"cva": "ignored"}, "hedging": {"policy": "none"}}
    run = desksim.simulate(books.scenario(books.NETTED, steps=365, paths=paths, **quiet), workers=1)
    for day, epe, ene in [(91, 360.77, 15.93), (175, 407.21, 62.78), (273, 454.71, 38.36)]:
        row, value = run.exposures.iloc[day], netted_value(day)
        for found, expected, owed in [(row.epe, epe, value), (row.ene, ene, -value)]:
            error = np.maximum(owed, 0).std() / math.sqrt(paths)
            assert abs(row.discount * found - expected) < 4 * error


def last_margin_period():
    """What it adds, by quadrature. Whoever holds the collateral called 14 days before owes it."""
    days = np.arange(366, 379)
    values = np.array([netted_value(day - 14, rate=0) for day in days])
    epe, ene = (np.maximum(sign * values - 200, 0).mean(axis=1) for sign in (-1, 1))
    before, after = (days - 1) / 365, days / 365
    return {
        "cva": 0.5 * (np.exp(-0.2 * before) - np.exp(-0.2 * after)) @ epe,
        "dva": 0.6 * (np.exp(-0.05 * before) - np.exp(-0.05 * after)) @ ene,
        "fca": 0.01 / 365 * np.exp(-0.25 * before) @ epe,
        "fba": 0.005 / 365 * np.exp(-0.25 * before) @ ene,
    }


def test_collateralised_adjustments_are_the_brute_force_ones():
    """The brute force makes its first margin call at inception, and each settles 14 days later.

    A closeout uses the balance then held. It stops at the last payment, so the last margin period
    is added here.
    """
    later = last_margin_period()
    client = {"csa": books.CSA}
    found = books.inception(books.NETTED, rate=0, steps=365, client=client, bank=books.FUNDING)
    assert found.cva_method == "regression Monte Carlo"
    assert_cva(found, 15.68 + later["cva"], 0.02)
    assert found.amounts["fca"] == pytest.approx(1.533 + later["fca"], rel=0.02)
    # The bank seldom owes here, and these two have a standard error of about 1%.
    assert found.amounts["dva"] == pytest.approx(0.621 + later["dva"], rel=0.04)
    assert found.amounts["fba"] == pytest.approx(0.0948 + later["fba"], rel=0.04)


def test_two_stock_cva_is_the_brute_force_one():
    assert_cva(books.inception(**books.TWO_STOCKS, steps=200), 54.15, 0.01)


@pytest.mark.parametrize(("correlation", "expected"), [(-0.6, 121.5), (0, 149.0), (0.6, 178.6)])
def test_wrong_way_cva_is_the_brute_force_one(correlation, expected):
    """The brute force gives the hazard rate a square-root (Cox-Ingersoll-Ross) factor.

    The factor starts at 0.2 and reverts to it, and its Brownian motion has this correlation with
    the stock's. A shift on each date keeps mean survival at exp(−0.2 t). Each path's exposure is
    weighted by that path's own chance of default. At zero correlation it is the closed form.
    """
    client = books.random_hazard(correlation)
    assert_cva(books.inception([books.CALL], steps=200, client=client), expected, 0.015)

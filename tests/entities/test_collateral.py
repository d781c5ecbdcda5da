"""Margin on a forward at a rate of zero, whose value is simply 100 × (spot − 100)."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import RISKLESS, flows, holdings, paper, prices, run_of, trade

XVA, STEPS = "xVA desk", 12
FORWARD = [trade(type="forward", strike=100)]


def secured(client=RISKLESS, rate=0, paths=30, **csa):
    run = run_of(
        paper(paths=paths, steps=STEPS, rate=rate, trades=FORWARD, client=client | {"csa": csa})
    )
    value = 100 * (prices(run) - 100)
    value[STEPS + 1 :] = 0
    return run, value, -holdings(run, XVA, "Client collateral")


def called(value, threshold):
    return np.sign(value) * np.maximum(np.abs(value) - threshold, 0)


def test_either_side_posts_what_it_owes_beyond_the_threshold():
    run, value, held = secured(threshold=500)
    assert held.min() < 0 < held.max()
    assert_allclose(held[:-1], called(value[:-1], 500), atol=1e-6)
    assert_allclose(held[-1], 0, atol=1e-9)
    assert_allclose(flows(run, XVA, kind="margin_call").cumsum(axis=0), held, atol=1e-9)


@pytest.mark.parametrize(("days", "lag"), [(15, 0), (16, 1), (60, 2)])
def test_a_call_settles_a_margin_period_later_rounded_to_the_nearest_step(days, lag):
    _, value, held = secured(margin_period_days=days)
    assert_allclose(held[lag:STEPS], value[: STEPS - lag], atol=1e-6)
    assert not held[:lag].any()


def test_a_call_under_the_minimum_transfer_is_not_made():
    _, value, held = secured(minimum_transfer=400, margin_period_days=60)
    promised = np.zeros(30)
    for step in range(STEPS - 2):
        promised = np.where(np.abs(value[step] - promised) >= 400, value[step], promised)
        assert_allclose(held[step + 2], promised, atol=1e-6)


def test_the_holder_pays_the_risk_free_rate_on_collateral_and_so_gains_nothing():
    run, _, held = secured(rate=0.1)
    paid = flows(run, XVA, kind="collateral_interest")
    assert_allclose(paid[1:], -held[:-1] * math.expm1(0.1 / STEPS), atol=1e-9)
    assert np.abs(paid).max() > 1
    assert_allclose(run.terminal.xva, 0, atol=1e-8)


def test_calls_still_open_at_a_default_are_lost_and_the_closeout_uses_the_balance_held():
    run, value, held = secured({"hazard_rate": 2, "recovery": 0.4}, paths=80, margin_period_days=60)
    paths = np.flatnonzero(run.terminal.default_step >= 0)
    steps = run.terminal.default_step.to_numpy()[paths]
    assert {1, 2, 3} <= set(steps)
    owed = value[steps, paths] - (steps < STEPS + 2) * value[np.maximum(steps - 2, 0), paths]
    assert owed.min() < 0 < owed.max()
    proceeds = flows(run, "Trading desk", kind="closeout")[steps, paths]
    assert_allclose(proceeds, np.where(owed > 0, 0.4 * owed, owed), atol=1e-6)
    after = np.arange(STEPS + 3)[:, None] > steps
    assert not flows(run, XVA, kind="margin_call")[:, paths][after].any()
    assert_allclose(held[steps, paths], 0, atol=1e-9)
    mean_loss = 0.6 * np.maximum(owed, 0).sum() / 80
    assert run.summary["defaults"]["mean_loss"] == pytest.approx(mean_loss)


def test_exposure_is_what_the_collateral_leaves_uncovered():
    run, value, _ = secured(margin_period_days=30, paths=200)
    uncovered = np.diff(value, axis=0, prepend=0)
    uncovered[-1] = 0  # The call made at the last payment has settled.
    assert_allclose(run.exposures.epe, np.maximum(uncovered, 0).mean(axis=1), atol=1e-6)
    assert_allclose(run.exposures.ene, np.maximum(-uncovered, 0).mean(axis=1), atol=1e-6)
    assert_allclose(run.exposures.pfe, np.sort(uncovered, axis=1)[:, 195], atol=1e-6)


def test_a_balance_that_misses_its_call_by_rounding_is_not_called_again():
    """Under a minimum transfer the same balance is asked for on date after date."""
    run, _, _ = secured(minimum_transfer=400, margin_period_days=60, paths=200, rate=0.1)
    assert run.events.query("kind == 'margin_call' and step < 14").amount.abs().min() >= 400

"""What a run reports of its paths together, against the paths one by one."""

import numpy as np
import pytest

from desksim.analysis.distribution import described
from tests import flat
from tests.cases import paper, prices, run_of


@pytest.fixture(scope="module")
def run():
    limits = {"pnl": 25, "pnl_unexplained": 3}
    return run_of(paper(paths=100, steps=10, limits=limits, simulation={"pricing": "exact"}))


@pytest.fixture(scope="module")
def pnl(run):
    """By desk: (P&L or unexplained, date, path), from the flat script."""
    defaults = run.terminal.default_step.to_numpy()
    dates = list(flat.accounts(flat.Case(steps=10), prices(run), defaults))[1:]
    by_desk = {
        desk: np.array(
            [
                [date[desk].pnl_trade + date[desk].pnl_hedge for date in dates],
                [date[desk].pnl_unexplained for date in dates],
            ]
        )
        for desk in dates[0]
    }
    return by_desk | {"bank": sum(by_desk.values())}


@pytest.mark.parametrize("desk", ["trading", "xva", "bank"])
def test_limits_count_the_dates_and_the_paths_in_breach_on_either_side(run, pnl, desk):
    for (name, limit), figure in zip((("pnl", 25), ("pnl_unexplained", 3)), pnl[desk], strict=True):
        broken = np.abs(figure) > limit
        assert 0 < broken.mean() < 1
        shares = {"share_of_dates": broken.mean(), "share_of_paths": broken.any(axis=0).mean()}
        assert run.summary["desks"][desk]["limits"][name] == pytest.approx(
            {"limit": limit} | shares
        )


@pytest.mark.parametrize("desk", ["trading", "xva", "bank"])
def test_pnl_is_summed_up_by_its_mean_and_the_root_mean_square_of_its_deviations(run, pnl, desk):
    for name, figure in zip(("pnl", "pnl_unexplained"), pnl[desk], strict=True):
        expected = {"mean": figure.mean(), "std": np.sqrt(figure.var(axis=1, ddof=1).mean())}
        assert run.summary["desks"][desk][name] == pytest.approx(expected)


def test_the_attribution_adds_up_to_the_mean_terminal_wealth(run):
    for desk, reported in run.summary["desks"].items():
        assert sum(reported["attribution"].values()) == pytest.approx(run.terminal[desk].mean())


def test_epsilon_is_the_cva_charged_less_the_mean_discounted_loss(run):
    losses = [
        0.5 * 100 * flat.price(flat.Case(), 1, spot, 95, 1 - step / 10).value * np.exp(-step / 100)
        for step, spot in (
            (step, prices(run)[step, path])
            for path, step in enumerate(run.terminal.default_step)
            if step > 0
        )
    ]
    assert run.summary["defaults"]["epsilon"] == pytest.approx(148.9910 - sum(losses) / 100, 1e-5)
    assert run.summary["defaults"]["share_of_paths"] == len(losses) / 100


def test_value_at_risk_and_shortfall_are_positive_losses():
    wealth = np.random.default_rng(1).permutation(np.arange(-150.0, 50))
    found = described(wealth, independent=True)
    assert found["var_99"] == pytest.approx(150 - 0.01 * 199)
    assert found["es_975"] == 148
    assert wealth[found["worst_path"]] == found["worst"] == -150
    assert found["stderr"] == pytest.approx((201 / 12) ** 0.5)


def test_a_single_path_has_no_standard_error():
    wealth = run_of(paper(paths=1)).summary["desks"]["bank"]["terminal_wealth"]
    assert (wealth["stderr"], wealth["std"]) == (None, 0)

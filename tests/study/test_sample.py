"""Pooled batches, against the same figures from the paths themselves."""

import numpy as np
import pytest

import desksim
from desksim.study import Size, batches
from desksim.study.batches import Batch
from desksim.study.experiments import NO_DEFAULT, PLAIN, Experiment


def test_pooled_moments_are_those_of_all_the_paths(tiny):
    wealth, pooled = tiny.sample.terminal("hedged"), tiny.sample.wealth(PLAIN, "hedged")
    assert len(np.unique(wealth)) == 6_000
    assert (pooled.mean, pooled.std) == pytest.approx((wealth.mean(), wealth.std(ddof=1)))


def test_the_jackknife_error_of_a_mean_is_that_of_the_batch_means(tiny):
    means = tiny.sample.terminal("cash").reshape(3, -1).mean(axis=1)
    figure = tiny.sample.estimate(lambda s: s.wealth(PLAIN, "cash").mean)
    assert (figure.value, figure.error) == pytest.approx((means.mean(), means.std(ddof=1) / 3**0.5))
    assert figure.freedom == 2


def test_a_comparison_keeps_its_pairing(tiny):
    shift = tiny.sample.estimate(
        lambda s: s.wealth(PLAIN, "cash").mean - s.wealth(PLAIN, "ignored").mean
    )
    cva = 0.5 * -np.expm1(-0.2) * 1643.8644  # Loss, its chance, Black-Scholes value.
    assert shift.value == pytest.approx(cva * np.exp(0.1))
    assert shift.error < 1e-9


def test_the_first_paths_give_the_epsilon_of_a_smaller_run(tiny):
    smaller = desksim.simulate(Experiment(PLAIN, "hedged", 5).scenario(paths=200), workers=1)
    epsilon = smaller.summary["defaults"]["epsilon"]
    assert tiny.sample.surplus(5)[:200].mean() == pytest.approx(epsilon)


def test_the_trading_desk_is_the_portfolio_with_no_default(tiny):
    riskless = {"counterparties": {"Client": {"hazard_rate": 0}}}
    case = Experiment(PLAIN, "hedged", 10)
    runs = [desksim.simulate(case.scenario(2_000, n, **riskless), workers=1) for n in (1, 2, 3)]
    means = [run.summary["desks"]["bank"]["pnl"]["mean"] for run in runs]
    assert tiny.sample.pnl(PLAIN, NO_DEFAULT).mean == pytest.approx(np.mean(means))


def test_workers_give_the_same_batches_in_the_same_order(monkeypatch):
    cases = [Experiment(PLAIN, "hedged", steps) for steps in (4, 5)]
    monkeypatch.setattr(batches, "experiments", lambda size: cases)
    size = Size(3, 100)
    found = batches.run_batches(size, 2, lambda share: None)
    for case in cases:
        for seed, batch in zip((1, 2, 3), found[case], strict=True):
            alone = Batch.of(case, size.paths_per_batch, seed)
            np.testing.assert_array_equal(batch.terminal["bank"], alone.terminal["bank"])


@pytest.mark.parametrize("size", [(1, 1_000), (5, 10), (5, 1_000, 10, (10,))])
def test_a_size_that_can_give_no_errors_is_refused(size):
    with pytest.raises(desksim.InputError, match=r"^size: "):
        Size(*size)

"""The quantile of all paths, however they arrive."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

from desksim.analysis import tails
from desksim.engine import plan
from tests.cases import RISKLESS, history, paper, run_of, trade

PATHS = 40_000
NORMAL = np.random.default_rng(1).standard_normal(PATHS)
SAMPLES = {
    "normal": 300 * NORMAL,
    "a calm and a wild era": np.where(np.arange(PATHS) < 30_000, 1, 40) * NORMAL,
    "heavy tail": np.exp(3 * NORMAL),
    "capped": np.minimum(NORMAL, 1.1),
    "all alike": np.full(PATHS, 1643.86),
    "seldom positive": NORMAL - 2.5,
    "never positive": np.minimum(-np.abs(NORMAL), -0.0),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(("kind", "error"), [(tails.Largest, 0), (tails.Histogram, 1 / 64)])
def test_it_is_the_quantile_of_all_values_in_any_order_and_any_pieces(name, kind, error):
    values = SAMPLES[name]
    whole = kind.of(1_000, values).quantile()
    assert whole == pytest.approx(max(np.sort(values)[39_000], 0), rel=error, abs=0)
    for ordered in (values, np.sort(values), np.sort(values)[::-1]):
        pieces = (kind.of(1_000, each) for each in np.split(ordered, [1, 700, 30_000]))
        assert reduce(kind.merged, pieces).quantile() == whole


def test_a_histogram_is_exact_where_the_quantile_is_the_largest_value():
    assert tails.Histogram.of(1_000, SAMPLES["capped"]).quantile() == 1.1


@pytest.mark.parametrize(
    ("paths", "quantiles", "kind"),
    [
        (100_000, 253, tails.Largest),
        (100_000, 50_000, tails.Histogram),
        (10**7, 1, tails.Histogram),
    ],
)
def test_memory_does_not_grow_with_the_paths(paths, quantiles, kind):
    assert isinstance(tails.tail_maker(0.975, paths, quantiles)(NORMAL), kind)


@pytest.mark.parametrize(("exact", "error"), [(True, 1e-9), (False, 1 / 64)])
def test_the_pfe_over_a_calm_and_a_wild_era_is_that_of_all_windows(monkeypatch, exact, error):
    monkeypatch.setattr(plan, "LARGEST_SEGMENT", 1_000)
    if not exact:
        monkeypatch.setattr(tails, "Largest", tails.Histogram)
    closes = np.exp(np.cumsum(NORMAL[:4_010] * np.where(np.arange(4_010) < 3_000, 0.005, 0.03)))
    table = paper(
        steps=250,
        rate=0,
        stock={"history": history(closes)},
        client=RISKLESS,
        trades=[trade(type="forward", strike=100, maturity=0.04)],
        simulation={"paths": 4_000, "keep_paths": 0},
    )
    owed = [1e4 * (closes[day : 4_000 + day] / closes[:4_000] - 1) for day in range(11)]
    assert_allclose(run_of(table).exposures.pfe, np.sort(owed)[:, 3_900], error, 1e-3)

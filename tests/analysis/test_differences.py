import numpy as np
import pytest
from scipy import stats

from desksim.analysis.differences import error_of_difference
from desksim.analysis.distribution import described

TRIALS = 300
STATISTICS = ("mean", "std", "es_975")


def pair(generator, paths):
    shared, own = generator.standard_normal((2, paths))
    return shared, 1.3 * shared + 0.4 * own


def test_the_error_of_the_mean_is_that_of_a_paired_t_test():
    first, other = pair(np.random.default_rng(1), 50)
    statistic = stats.ttest_rel(other, first).statistic
    assert error_of_difference("mean", first, other) == pytest.approx(
        (other - first).mean() / statistic
    )


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("paths_of_the_first", [4_000, 2_000])
def test_the_error_is_the_spread_of_the_difference_over_many_trials(statistic, paths_of_the_first):
    generator, differences, errors = np.random.default_rng(2), [], []
    for _ in range(TRIALS):
        first, other = pair(generator, 4_000)
        first = first[:paths_of_the_first]
        before, after = (described(each, independent=True)[statistic] for each in (first, other))
        differences.append(after - before)
        errors.append(error_of_difference(statistic, first, other))
    error_of_a_spread = (2 * TRIALS) ** -0.5
    assert np.std(differences) == pytest.approx(np.mean(errors), rel=4 * error_of_a_spread)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_a_shift_or_a_constant_leaves_no_doubt(statistic):
    first, _ = pair(np.random.default_rng(3), 1_000)
    assert error_of_difference(statistic, first, first + 5) == pytest.approx(0, abs=1e-12)
    assert error_of_difference(statistic, np.zeros(1_000), np.ones(1_000)) == 0


@pytest.mark.parametrize(("statistic", "paths"), [("mean", 1), ("std", 99), ("es_975", 999)])
def test_too_few_paths_give_no_error(statistic, paths):
    assert error_of_difference(statistic, *pair(np.random.default_rng(4), paths)) is None

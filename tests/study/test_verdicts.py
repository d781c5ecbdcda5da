"""The rules that turn a figure into a verdict."""

import math

import pytest

from desksim.study.tables import measured
from desksim.study.verdicts import Between, Claim, Estimate, Source, Verdict

HOLDS, DIFFERS, UNDECIDED = Verdict.HOLDS, Verdict.DIFFERS, Verdict.UNDECIDED


@pytest.mark.parametrize(("freedom", "quantile"), [(4, 4.604), (9, 3.250)])
def test_an_interval_reaches_as_far_as_students_table_says(freedom, quantile):
    assert Estimate(0, 2, freedom).reach == pytest.approx(2 * quantile, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "value", "error", "verdict"),
    [
        (Between(1.5, 2.5), 2.0, 0.1, HOLDS),
        (Between(1.5, 2.5), 2.4, 0.1, UNDECIDED),
        (Between(1.5, 2.5), 2.8, 0.1, UNDECIDED),
        (Between(1.5, 2.5), 2.8, 0.05, DIFFERS),
        (Between(1.5, 2.5), 1.0, 0.1, DIFFERS),
        (Between(1.5, 2.5), 2.0, 9.0, UNDECIDED),
        (Between(high=1), 0.5, 0.1, HOLDS),
        (Between(high=1), 1.0, 0.0, UNDECIDED),
        (Between(low=1), 0.5, 0.1, DIFFERS),
        (Between(low=1), math.nan, 0.1, UNDECIDED),
        (Between.about(-1), -0.9, 0.01, HOLDS),
        (Between.about(-1), -0.7, 0.01, DIFFERS),
    ],
)
def test_a_verdict_follows_the_whole_interval(rule, value, error, verdict):
    assert rule.verdict(Estimate(value, error, 9)) is verdict


@pytest.mark.parametrize(
    ("value", "verdict"), [(2.0, HOLDS), (1.1, UNDECIDED), (0.5, Verdict.DEFINITION)]
)
def test_only_a_clear_miss_is_put_down_to_a_definition(value, verdict):
    figure, rule = Estimate(value, 0.1, 9), Between(low=1)
    assert Claim("", Source("", ""), "", figure, rule, Verdict.DEFINITION).verdict is verdict


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (Estimate(-164.663, 1.42, 9), "−164.7 ± 1.4"),
        (Estimate(0.97612, 0.00031, 9), "0.97612 ± 0.00031"),
        (Estimate(1234.5, 210.0, 9), "1,234 ± 210"),
        (Estimate(0.63321), "0.633"),
    ],
)
def test_a_figure_shows_the_digits_that_its_error_allows(figure, text):
    assert measured(figure) == text

"""Runs that are large enough to be split into several blocks."""

from pandas.testing import assert_frame_equal

from tests.cases import paper, scenario_of

PATHS = 80_001


def assert_same(run, other):
    assert run.summary == other.summary
    for table in ("terminal", "profiles", "exposures"):
        assert_frame_equal(getattr(run, table), getattr(other, table), check_exact=True)


def with_policy(policy):
    return scenario_of(paper(paths=PATHS, hedging={"policy": policy}))

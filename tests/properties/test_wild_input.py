"""Whatever a scenario's tables hold, they give finite, audited results or an `InputError`."""

import copy
import json
import math
from datetime import date

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import desksim
from tests.cases import run_of
from tests.strategies import scenarios

EXTREMES = (0, 1e-300, 1e-12, 1e-6, 0.999999, 1, -1, 3, 25, 100, -100, 1e4, 1e9, -1e12, 1e300)
NONSENSE = (
    *(math.nan, math.inf, -math.inf, 10**400, 1j, True, None, "", "0.2", "cash", "Treasury", b"1"),
    *([], [1], [[]], [{}], {}, {"a": 1}, {1: 2}, date(2027, 3, 19), np.zeros(2), np.float32(0.5)),
)
SIZES = ("paths", "steps_per_year", "maturity")
"""A large value of these is sound, and only slow."""


def places(holder):
    """Every table or list within, with each of its keys. A history counts as one value."""
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list) and key not in ("dates", "prices"):
            yield from places(holder[key])


@st.composite
def extreme(draw):
    """A sound scenario in which some numbers are at or beyond the edge of sense."""
    table = copy.deepcopy(draw(scenarios(fitted=draw(st.booleans()))))
    numbers = [(at, key) for at, key in places(table) if isinstance(at[key], int | float)]
    chooser = draw(st.randoms(use_true_random=True))
    for holder, key in chooser.sample(numbers, chooser.choice([1, 1, 2, 3])):
        holder[key] = chooser.choice([x for x in EXTREMES if key not in SIZES or not 3 < x < 1e9])
    return table


@st.composite
def garbled(draw):
    """A sound scenario in which some keys are misspelt or lost, or hold the wrong type."""
    table = copy.deepcopy(draw(scenarios(fitted=draw(st.booleans()))))
    chooser = draw(st.randoms(use_true_random=True))
    for _ in range(chooser.choice([1, 2, 4])):
        holder, key = chooser.choice(list(places(table)))
        slip = chooser.choice(["value", "value", "misspelt", "lost"])
        if slip == "value" or key in ("simulation", *SIZES[:2]):
            holder[key] = copy.deepcopy(chooser.choice(NONSENSE))
        elif slip == "lost" or isinstance(holder, list):
            del holder[key]
        else:
            holder[str(key)[:-1]] = holder.pop(key)
    return table


def assert_runs_or_is_refused(table):
    try:
        run = run_of(table)
    except desksim.InputError as refusal:
        problems = refusal.problems
    else:
        json.dumps(run.summary, allow_nan=False)
        for frame in (run.terminal, run.profiles, run.exposures):
            assert np.isfinite(frame.select_dtypes("number")).all(axis=None)
        assert run.audit().passed, str(run.audit())
        return
    assert problems
    assert all(len(problem) < 400 and "\n" not in problem for problem in problems)


@settings(max_examples=40)
@given(extreme())
def test_extreme_numbers_give_finite_audited_results_or_an_input_error(table):
    assert_runs_or_is_refused(table)


@settings(max_examples=60)
@given(garbled())
def test_garbled_tables_give_finite_audited_results_or_an_input_error(table):
    assert_runs_or_is_refused(table)

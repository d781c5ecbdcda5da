"""desksim against the flat script, on the same paths and with exact pricing."""

import ast
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import flat
from tests.cases import (
    BLACK_SCHOLES,
    MERTON,
    PUT_HEDGE,
    STRESSED_MERTON,
    STRUCTURES,
    TREATMENTS,
    paper,
)
from tests.traces import market_of, trace_of

HEDGES = {"delta": {}, "implied_delta": {"model": "black_scholes"}, "put": PUT_HEDGE}
every_bank = pytest.mark.parametrize(
    "bank",
    [{"structure": structure, "cva": cva} for structure in STRUCTURES for cva in TREATMENTS],
    ids=lambda bank: "-".join(bank.values()),
)


def both(model, hedge, bank, *, steps=12, hazard_rate=0.6):
    """For each desk and figure, what desksim and the flat script give by date and path."""
    table = paper(
        paths=150,
        steps=steps,
        model=model,
        client={"hazard_rate": hazard_rate},
        hedging=HEDGES[hedge],
        bank=bank,
        simulation={"pricing": "exact"},
    )
    trace = trace_of(table)
    spots, defaults = market_of(trace)
    if hazard_rate and steps == 12:
        assert {-1, 1, steps} <= set(defaults["Client"])
    dynamics = {key: value for key, value in model.items() if key != "model"}
    case = flat.Case(steps=steps, hedge=hedge, hazard_rate=hazard_rate, **dynamics, **bank)
    dates = list(flat.accounts(case, spots["ACME"], defaults["Client"]))
    assert list(dates[0]) == list(trace.figures)
    return {
        (desk, name): (figures[name], np.array([getattr(date[desk], name) for date in dates]))
        for desk, figures in trace.figures.items()
        for name in flat.Accounts._fields
    }


def assert_they_match(pairs):
    for key, (ours, theirs) in pairs.items():
        assert_allclose(ours, theirs, rtol=0, atol=1e-6, err_msg=str(key))


def test_the_flat_script_imports_nothing_from_desksim():
    nodes = list(ast.walk(ast.parse(Path(flat.__file__).read_text(encoding="utf-8"))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert modules == {"math", "dataclasses", "typing", "numpy", "scipy.special"}


def test_the_flat_script_has_the_reference_prices():
    """Made as tests/models/stocks/test_merton.py and test_implied.py describe."""
    case = flat.Case(jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
    spot = np.array([100.0])
    call, put = flat.price(case, 1, spot, 95, 1), flat.price(case, -1, spot, 90, 1)
    found = call.value, call.delta, call.by_intensity, put.by_intensity
    assert_allclose(np.ravel(found), [16.623360, 0.801614, 1.824587, 1.555603], atol=1e-6)
    assert_allclose(flat.implied_vol(case, spot, 1), 0.206622, atol=1e-6)


@pytest.mark.parametrize("jumps", [{}, {"jump_intensity": 0.2, "jump_mean": -0.4, "jump_vol": 0.2}])
def test_on_its_own_paths_the_flat_script_charges_a_fair_cva(jumps):
    terminal, _ = flat.summary(flat.Case(steps=4, **jumps), 10_000)
    for wealth in terminal.values():
        assert abs(wealth.mean()) < 4 * wealth.std() / 100


@every_bank
def test_black_scholes_wealth_and_pnl_match(bank):
    assert_they_match(both(BLACK_SCHOLES, "delta", bank))


def test_they_match_over_200_dates_without_counterparty_risk():
    bank = {"structure": "single_desk", "cva": "ignored"}
    assert_they_match(both(BLACK_SCHOLES, "delta", bank, steps=200, hazard_rate=0))


@every_bank
@pytest.mark.parametrize("hedge", ["delta", "implied_delta"])
def test_merton_wealth_and_pnl_match_under_a_delta_hedge(hedge, bank):
    assert_they_match(both(MERTON, hedge, bank))


@every_bank
@pytest.mark.parametrize("model", [MERTON, STRESSED_MERTON], ids=["plain", "stressed"])
def test_merton_wealth_and_pnl_match_under_the_papers_plain_hedge_ratio(model, bank):
    assert_they_match(both(model, "put", bank))

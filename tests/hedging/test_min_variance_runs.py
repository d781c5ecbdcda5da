"""The policy in whole runs.

The limits on the paper's call sit above the standard deviations of terminal wealth that an
independent simulation gave: 23.0 with the put, 12.1 with four options, and 11.1 with those under
stress. They are for a minimum-variance hedge of the call with shares and those options, on 200
dates with no default. The further details of that simulation are not on record, so its
figures serve only to set limits.
"""

import numpy as np
import pytest

from desksim.hedging import POLICIES
from tests.cases import (
    BLACK_SCHOLES,
    HEDGE_PUT,
    HESTON,
    KOU,
    MERTON,
    RISKLESS,
    STRESSED_MERTON,
    changed,
    holdings,
    paper,
    run_of,
    trade,
)

FOUR = [
    HEDGE_PUT | {"type": kind, "strike": strike}
    for kind, strike in [("put", 80), ("put", 90), ("call", 100), ("call", 110)]
]
ROLLED = {"type": "put", "underlying": "ACME", "moneyness": 0.9, "tenor": 0.25}
OUTLIVING = HEDGE_PUT | {"type": "call", "strike": 105, "maturity": 1.7}


class Watched:
    """The policy, keeping the largest position that it takes on any path."""

    largest = 0.0

    def targets(self, risk):
        targets = POLICIES["min_variance"].targets(risk)
        self.largest = max(self.largest, *(np.abs(units).max() for units in targets.values()))
        return targets


def hedged(model, options, policy="min_variance", **tables):
    return paper(model=model, hedging={"policy": policy, "options": options}, **tables)


def std_of_wealth(model, options, policy="min_variance", *, paths, steps=200):
    """With no default. The mean must be zero within its error."""
    case = hedged(model, options, paths=paths, steps=steps, client=RISKLESS)
    case = changed(case, simulation={"keep_paths": 0}, bank={"structure": "single_desk"})
    case["hedging"]["policy"] = policy
    wealth = run_of(case).terminal.bank
    assert abs(wealth.mean()) < 3.5 * wealth.sem()
    return wealth.std()


def test_the_put_at_90_leaves_less_than_the_papers_rule():
    assert std_of_wealth(MERTON, [HEDGE_PUT], paths=40_000) < 25


def test_four_options_leave_about_half_of_what_one_does():
    assert std_of_wealth(MERTON, FOUR, paths=40_000) < 14


def test_four_options_hedge_large_jumps_as_well_and_with_sane_positions():
    policy = Watched()
    assert std_of_wealth(STRESSED_MERTON, FOUR, policy, paths=8000) < 14
    assert 100 < policy.largest < 20 * 100


def test_under_heston_a_put_more_than_halves_the_risk_of_delta_alone():
    policy, size = Watched(), {"paths": 2000, "steps": 50}
    with_put = std_of_wealth(HESTON, [HEDGE_PUT], policy, **size)
    assert with_put < std_of_wealth(HESTON, [], "delta", **size) / 2
    assert policy.largest < 20 * 100


def test_under_kou_each_policy_improves_on_the_one_before():
    policies = [([], "none"), ([], "delta"), ([HEDGE_PUT], "jump"), (FOUR, "min_variance")]
    risks = [std_of_wealth(KOU, *each, paths=3000, steps=40) for each in policies]
    assert np.all(np.diff(np.log(risks)) < -0.3)


@pytest.mark.parametrize(
    ("model", "options"),
    [(STRESSED_MERTON, FOUR), (MERTON, [ROLLED, OUTLIVING]), (KOU, FOUR[1:3]), (HESTON, FOUR)],
    ids=["stressed", "rolled", "kou", "heston"],
)
def test_tables_change_no_paths_wealth_by_a_millionth_of_the_notional(model, options):
    case = hedged(model, options, paths=8, steps=10)
    tables, exact = (
        run_of(changed(case, simulation={"pricing": pricing})).terminal[["trading", "xva"]]
        for pricing in ("tables", "exact")
    )
    np.testing.assert_allclose(tables, exact, rtol=0, atol=1e-6 * 100 * 100)


@pytest.mark.parametrize(
    "trades",
    [[trade(), trade(type="put", maturity=0.5)], [trade(), trade(type="put", quantity=-150)]],
    ids=["closed form", "backward induction"],
)
@pytest.mark.parametrize("options", [FOUR, [ROLLED, OUTLIVING]], ids=["fixed", "rolled"])
def test_two_desks_end_with_the_wealth_of_one(trades, options):
    case = hedged(MERTON, options, steps=8, trades=trades)
    two = run_of(case).terminal
    one = run_of(changed(case, bank={"structure": "single_desk"})).terminal
    assert (two.default_step > 0).any()
    np.testing.assert_allclose(two.bank, one.bank, rtol=0, atol=1e-7)


EXTREMES = {
    "no vol": BLACK_SCHOLES | {"vol": 0},
    "jumps alone": MERTON | {"vol": 0},
    "no jumps": MERTON | {"jump_intensity": 0},
    "nothing moves": MERTON | {"vol": 0, "jump_intensity": 0},
    "one size of jump": MERTON | {"jump_vol": 0},
    "ruin": MERTON | {"jump_intensity": 8, "jump_mean": -10},
    "jumps with no variance": KOU | {"up_rate": 1.2, "down_rate": 0.05},
    "variance at zero": HESTON | {"variance": 0, "vol_of_vol": 1.5},
}


@pytest.mark.parametrize("model", EXTREMES.values(), ids=EXTREMES)
@pytest.mark.parametrize(("steps", "extra"), [(1, []), (6, []), (4, [ROLLED])])
def test_positions_stay_sane_in_extreme_markets(model, steps, extra):
    options = [HEDGE_PUT, HEDGE_PUT | {"type": "call"}, HEDGE_PUT | {"strike": 90.0001}, *extra]
    run = run_of(hedged(model, options, paths=10, steps=steps, trades=[trade(type="put")]))
    assert np.isfinite(run.terminal.bank).all()
    for asset in (asset for asset in set(run.events.asset) if asset.startswith("ACME")):
        assert np.abs(holdings(run, "Trading desk", asset)).max() < 20 * 100

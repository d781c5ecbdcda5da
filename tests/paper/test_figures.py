"""The paper's experiments at full size.

The paper prints no table. These figures are from an independent NumPy implementation, on 400,000
paths under Black-Scholes and 150,000 under Merton. On 100,000 they hold within 3% and 6%, and
within 15% for the put hedge without default, where a few paths dominate.

To make them again, run the paper's wealth equation on 200 dates, as tests/flat.py does:

- Step the log price exactly, at the risk-neutral drift, and rebalance on every date.
- A default takes effect on the first date at or after it. The bank recovers its share of the
  risk-free value, and buys the call again from a riskless seller.
- P&L holds time and positions at the earlier date, moves the market, and leaves out cash flows. A
  default releases the marked CVA into it. Unexplained P&L is that less net delta and gamma terms.
- A desk that values by Black-Scholes under jumps sees the spot and the call's implied volatility.
- A std of P&L is the root mean square, over dates, of the standard deviation over paths.

With two desks the trading desk is made whole, so one run gives two rows: the bank's, and as its
trading desk's that of a bank whose client cannot default.
"""

import math
from functools import cache

import pytest

from tests.cases import (
    BLACK_SCHOLES,
    MERTON,
    PUT_HEDGE,
    RISKLESS,
    STRESSED_MERTON,
    holdings,
    paper,
    run_of,
    trade,
)

MARKETS = {
    "Black-Scholes": BLACK_SCHOLES,
    "vol 0.35": {"vol": 0.35},
    "Merton": MERTON,
    "stressed": STRESSED_MERTON,
}
HEDGES = {"delta": {}, "Black-Scholes delta": {"model": "black_scholes"}, "put": PUT_HEDGE}
WITHOUT_DEFAULT = {"client": RISKLESS, "bank": {"structure": "single_desk"}}

# Terminal wealth std, mean daily P&L, P&L std and unexplained std. `None` is no default.
TABLE = {
    ("Black-Scholes", "delta", None): (40.9, 1.454, 3.04, 0.51),
    ("Black-Scholes", "delta", "ignored"): (448.7, 1.454, 3.04, 0.51),
    ("Black-Scholes", "delta", "cash"): (448.7, 1.454, 3.04, 0.51),
    ("Black-Scholes", "delta", "marked"): (448.7, 1.284, 7.67, 3.19),
    ("Black-Scholes", "delta", "hedged"): (438.0, 1.466, 4.31, 3.19),
    ("vol 0.35", "delta", None): (80.3, 3.049, 5.85, 0.99),
    ("Merton", "Black-Scholes delta", None): (115,),
    ("Merton", "delta", None): (116, 1.512, 7.95),
    ("Merton", "delta", "marked"): (471, 1.339, 11.1),
    ("Merton", "delta", "hedged"): (457, 1.523, 8.31),
    ("Merton", "put", None): (26.8, 0.348, 1.96),
    ("Merton", "put", "marked"): (455, 0.175, 7.42),
    ("Merton", "put", "hedged"): (444, 0.414, 3.74),
    ("stressed", "delta", None): (665, 2.149, 44.8),
    ("stressed", "put", None): (57.3, 0.360, 3.97),
}


@cache
def full_size(market, hedge, cva):
    tables = {"bank": {"cva": cva}} if cva else WITHOUT_DEFAULT
    case = paper(paths=100_000, steps=200, model=MARKETS[market], hedging=HEDGES[hedge], **tables)
    return run_of(case)


def measured(market, hedge, cva):
    if cva is None and (market, hedge, "hedged") in TABLE:
        return full_size(market, hedge, "hedged").summary["desks"]["trading"]
    return full_size(market, hedge, cva).summary["desks"]["bank"]


@pytest.mark.parametrize(
    ("market", "value", "cva", "delta"),
    [
        ("Black-Scholes", 1643.8644, 148.9910, 0.804130),
        ("vol 0.35", 2111.0466, 191.3339, 0.728163),
        ("Merton", 1662.3360, 150.6652, 0.801614),
        ("stressed", 1860.9328, 168.6649, 0.806960),
    ],
)
def test_value_cva_and_delta_at_inception(market, value, cva, delta):
    """By Black-Scholes or Merton's series. The CVA is the value times 0.5 (1 − exp(−0.2))."""
    run = run_of(paper(paths=1, model=MARKETS[market]))
    assert run.summary["inception"] == pytest.approx({"value": value, "cva": cva}, abs=5e-5)
    assert holdings(run, "Trading desk", "ACME")[0, 0] == pytest.approx(-100 * delta, abs=5e-5)


@pytest.mark.parametrize(("market", "hedge", "cva"), TABLE)
def test_the_banks_wealth_and_pnl(market, hedge, cva):
    desk, expected = measured(market, hedge, cva), TABLE[market, hedge, cva]
    wealth, pnl = desk["terminal_wealth"], desk["pnl"]
    found = wealth["std"], pnl["mean"], pnl["std"], desk["pnl_unexplained"]["std"]
    within = 0.06 if "jump_mean" in MARKETS[market] else 0.03
    within = 0.15 if (hedge, cva) == ("put", None) else within
    assert found[: len(expected)] == pytest.approx(expected, rel=within)
    mean = -148.9910 * math.exp(0.1) if cva == "ignored" else 0
    assert abs(wealth["mean"] - mean) < 3.5 * wealth["stderr"]


def test_the_xva_desk_bears_nearly_all_of_the_banks_risk():
    xva = full_size("Black-Scholes", "delta", "hedged").summary["desks"]["xva"]
    assert xva["terminal_wealth"]["std"] == pytest.approx(436.2, rel=0.03)


def test_hedging_cva_lowers_the_banks_risk_by_two_per_cent():
    marked, hedged = (measured("Black-Scholes", "delta", cva) for cva in ("marked", "hedged"))
    ratio = hedged["terminal_wealth"]["std"] / marked["terminal_wealth"]["std"]
    assert ratio == pytest.approx(438.0 / 448.7, abs=0.005)


def test_a_desk_that_values_by_black_scholes_sees_its_mean_pnl_double_before_expiry():
    profiles = full_size("Merton", "Black-Scholes delta", None).profiles
    mean = profiles.query("desk == 'bank' and metric == 'pnl_portfolio'")["mean"].to_numpy()
    assert (mean[1:100].mean(), mean[-2]) == pytest.approx((1.5, 3.0), rel=0.06)


@pytest.mark.parametrize(("rebalances", "std"), [(21, 0.4274), (84, 0.2174)])
def test_quantlibs_discrete_hedging_example(rebalances, std):
    """QuantLib's DiscreteHedging example, which gives 0.43 and 0.22, run on more paths.

    Sell the call at its Black-Scholes price, delta hedge it on evenly spaced dates with cash at the
    rate, and take the standard deviation of the cash left at expiry. With a kurtosis under 5, the
    standard error of a std is under 1 / √paths of it.
    """
    sold = [trade(strike=100, maturity=1 / 12, quantity=-1)]
    run = run_of(
        paper(paths=50_000, steps=12 * rebalances, rate=0.05, trades=sold, **WITHOUT_DEFAULT)
    )
    wealth = run.summary["desks"]["bank"]["terminal_wealth"]
    assert run.summary["steps"] == rebalances
    assert run.summary["inception"]["value"] == pytest.approx(-2.51207, abs=5e-6)
    assert abs(wealth["mean"]) < 3.5 * wealth["stderr"]
    assert wealth["std"] == pytest.approx(std, rel=3.5 / math.sqrt(50_000))


@pytest.mark.parametrize(
    ("hedging", "paths", "mean", "std", "within"),
    [
        ({}, 25_000, -52.3, 42.3, 0.03),
        ({"rebalance_every": 5}, 100_000, -33.0, 88.9, 0.03),
        ({"risk_aversion": 0.03}, 25_000, -32.5, 55.6, 0.05),
    ],
    ids=["every step", "every 5 steps", "band"],
)
def test_ten_basis_points_on_each_stock_trade(hedging, paths, mean, std, within):
    """From a plain simulation of the delta hedge that pays 0.001 of the value of each stock trade.

    The first and last trades pay too. With a band it trades only to the nearer edge. The band's
    half-width is Whalley and Wilmott's: (1.5 cost × discount to expiry × spot × gamma² / risk
    aversion)^(1/3), with the gamma of all 100 options.
    The paths are enough for the bound on the mean to be over three standard errors.
    """
    case = paper(paths=paths, steps=200, hedging=hedging, costs={"stock": 0.001}, **WITHOUT_DEFAULT)
    wealth = run_of(case).summary["desks"]["bank"]["terminal_wealth"]
    assert (wealth["mean"], wealth["std"]) == pytest.approx((mean, std), rel=within)


def test_credit_protection_takes_the_banks_std_from_438_to_under_55():
    """The trading desk's 40.9 in TABLE is what a perfect hedge of the default would leave.

    An independent simulation with a simplified CDS premium gave 47.5. The limit sits above that.
    """
    run = run_of(paper(paths=25_000, steps=200, hedging={"credit": "cds"}))
    wealth = run.summary["desks"]["bank"]["terminal_wealth"]
    assert wealth["std"] <= 55
    assert abs(wealth["mean"]) < 3.5 * wealth["stderr"]

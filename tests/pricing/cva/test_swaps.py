"""CVA of swaps under Hull-White, against figures that were worked out without desksim."""

import math
from datetime import date

import numpy as np
import pytest

from desksim.analysis.books import Books
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from tests import rates
from tests.cases import changed, profile, run_of, scenario_of, trade
from tests.rates import THREE_SWAPS, case, swap

QUICK = {"regression_paths": 2_500}


def inception(table):
    return Plan.of(scenario_of(table)).prices.inception["Client"]


def secured(threshold):
    return {"csa": {"threshold": threshold, "margin_period_days": 14}}


@pytest.mark.parametrize(
    ("table", "brute_force", "tolerance"),
    [
        (case(steps=52, trades=[swap(index="1Y")]), 43_468, 0.01),
        (case(steps=52), 44_502, 0.01),
        (case(steps=26, trades=THREE_SWAPS), 53_311, 0.01),
        (case(steps=26, trades=THREE_SWAPS, client=secured(0)), 3_733, 0.02),
        (case(steps=26, trades=THREE_SWAPS, client=secured(250_000)), 19_318, 0.02),
    ],
)
def test_cva_matches_a_brute_force_simulation(table, brute_force, tolerance):
    """tests/data/rates/README.md gives the brute force's method and its standard errors."""
    found = inception(changed(table, simulation=QUICK))
    assert found.amounts["cva"] == pytest.approx(brute_force, rel=tolerance)


def test_the_exposures_of_a_forward_swap_at_its_start_are_swaptions():
    """The figures are the payer and the receiver from year 5 to 10 at 3%, in swaptions.csv."""
    table = case(paths=100_000, steps=1, trades=[swap(start=5)], client={"hazard_rate": 0})
    row = run_of(table | {"hedging": {"policy": "none"}}).exposures.set_index("step").loc[5]
    assert row.discount == pytest.approx(math.exp(-0.15))
    # A payoff's deviation is about 1.5 times its mean, so this is three standard errors.
    assert (row.epe * row.discount, row.ene * row.discount) == pytest.approx(
        (321_734.00, 303_840.45), rel=4.5 / 100_000**0.5
    )


def by_euler_steps(correlation, paths=40_000, fine=12):
    """The adjustments of a five-year overnight payer swap on yearly dates, by plain simulation.

    The rate factor steps yearly, as a run's does. The hazard rate takes small Euler steps along a
    Brownian bridge, so that its yearly draw has the correlation. Each is a mean and its error.
    """
    random, a, vol = np.random.default_rng(5), 0.03, 0.01
    x, hazard, account, alive = np.zeros(paths), np.full(paths, 0.05), 1.0, 1.0
    totals = dict.fromkeys(("cva", "dva", "fca", "fba"), 0.0)

    def bond(year, length):
        b, y = -math.expm1(-a * length) / a, -(vol**2) * math.expm1(-2 * a * year) / (2 * a)
        return np.exp(-0.03 * length - b * x - b * b * y / 2), b * y

    for year in range(5):
        discount, drift = bond(year, 1)
        normal, own = random.standard_normal((2, paths))
        x = math.exp(-a) * (x + drift) + vol * math.sqrt(-math.expm1(-2 * a) / (2 * a)) * normal
        moves = random.standard_normal((fine, paths)) / fine**0.5
        moves += (correlation * normal + math.sqrt(1 - correlation**2) * own - moves.sum(0)) / fine
        before, account = hazard, account / discount
        for move in moves:
            hazard = np.abs(hazard + 0.2 * (0.05 - hazard) / fine + 0.08 * np.sqrt(hazard) * move)
        survival = alive * np.exp(-(before + hazard) / 2)
        survival *= math.exp(-0.05 * (year + 1)) / survival.mean()
        bonds = [1.0, *(bond(year + 1, n)[0] for n in range(1, 5 - year))]
        owed = 1e7 * (1 / discount - 1.03 + 1 - bonds[-1] - 0.03 * sum(bonds[1:])) / account
        positive, negative = np.maximum(owed, 0), np.maximum(-owed, 0)
        totals["cva"] += 0.6 * (alive - survival) * positive
        totals["dva"] += 0.5 * math.exp(-0.02 * year) * -math.expm1(-0.02) * negative
        totals["fca"] += 0.01 * math.exp(-0.07 * year) * positive
        totals["fba"] += 0.004 * math.exp(-0.07 * year) * negative
        alive = survival
    return {name: (each.mean(), each.std() / paths**0.5) for name, each in totals.items()}


@pytest.mark.parametrize("correlation", [-0.7, 0.7])
def test_all_four_adjustments_hold_with_a_hazard_rate_that_follows_the_rate(correlation):
    law = {"reversion": 0.2, "vol": 0.08, "correlation": {"rate": correlation}}
    bank = {"hazard_rate": 0.02, "recovery": 0.5, "borrow_spread": 0.01, "lend_spread": 0.004}
    client = {"hazard_rate": 0.05, "stochastic_hazard": law}
    found = inception(case(steps=1, trades=[swap(maturity=5)], client=client, bank=bank)).amounts
    for name, (mean, error) in by_euler_steps(correlation).items():
        assert found[name] == pytest.approx(mean, abs=3.5 * error), name


def test_without_random_rates_cva_is_that_of_the_forward_values():
    table = case(steps=1, trades=[swap(maturity=3, fixed_rate=0.02)])
    del table["market"]["hull_white"]
    coupons = [1e7 * (math.expm1(0.03) - 0.02) * math.exp(-0.03 * t) for t in (1, 2, 3)]
    cva = 0.6 * sum(each * -math.expm1(-0.03 * t) for t, each in enumerate(coupons, 1))
    assert inception(table).amounts["cva"] == pytest.approx(cva, rel=1e-9)
    # Bought options and a swap on which the client only ever owes have nothing to net.
    table["market"]["stocks"] = {"ACME": {"spot": 100, "vol": 0.2}}
    call = trade(maturity=2, quantity=10_000)
    together = inception(table | {"trades": [call, *table["trades"]]})
    alone = inception(table | {"trades": [call]}).amounts["cva"]
    assert together.amounts["cva"] == pytest.approx(cva + alone, abs=3 * together.cva_error)


def test_hedging_cuts_the_xva_desks_rate_pnl_at_least_fifteen_fold():
    """The figure is the root mean square, over dates, of what one step's move in rates does to CVA.

    An independent simulation of the first brute-force case gave 2,205, and 97 when hedged with one
    swap.
    """
    table = case(paths=1_000, steps=52, trades=[swap(index="1Y")], simulation=QUICK)
    marked, hedged = (
        np.sqrt(
            np.mean(
                profile(run_of(table | {"bank": {"cva": cva}}), "xva", "waterfall_rates")[1][1:]
                ** 2
            )
        )
        for cva in ("marked", "hedged")
    )
    assert marked == pytest.approx(2_205, rel=0.05)
    assert hedged < marked / 15


def dated_book():
    swaps = [
        row for row in rates.rows("swaps") if row["swap"] in ("ESTR_seasoned", "DUAL_seasoned")
    ]
    trades = [rates.reference_swap(row, desk=desk) for row, desk in zip(swaps, "AB", strict=True)]
    trades.append(swap(maturity=date(2026, 8, 3), fixed_rate="par", desk="A"))
    law = {"reversion": 0.3, "vol": 0.15, "correlation": {"rate": -0.5}}
    table = case(trades=trades, client={"stochastic_hazard": law}, hedging={"credit": "cds"})
    table["bank"] = {"desks": [{"name": "A"}, {"name": "B"}, {"type": "xva"}]}
    market = rates.market_table("ESTR", hull_white=rates.HULL_WHITE)
    return table | {"market": market, "valuation_date": rates.TODAY["ESTR"]}


@pytest.mark.parametrize(
    "table",
    [
        case(steps=1, trades=THREE_SWAPS),
        case(
            steps=6,
            trades=THREE_SWAPS,
            client={"csa": {"threshold": 2e5, "margin_period_days": 60}},
        ),
        case(steps=2, bank={"structure": "single_desk"}, hedging={"policy": "none"}),
        dated_book(),
    ],
)
def test_each_desks_mean_discounted_total_is_zero_on_every_date(table):
    """CVA is charged at an estimate, so its own error counts too."""
    plan, paths = Plan.of(scenario_of(table)), range(20_000)
    books, cva_error = Books(plan.terms, paths), plan.prices.inception["Client"].cva_error
    markets = plan.world.snapshots(paths)
    for _, market in zip(run_dates(plan, paths, books), markets, strict=True):
        totals = books.sheet.metric(plan.terms.metrics.formulas["total"]) / market.numeraire
        errors = np.hypot(totals.std(axis=1) / len(paths) ** 0.5, cva_error)
        assert (np.abs(totals.mean(axis=1)) <= 4 * errors).all()
    assert books.audit.passed


def test_ores_first_example_agrees_with_ore_once_a_dates_own_payments_are_left_out():
    """ORE 1.8.17 gives the value and the CVA, for the swap of its first example.

    Its inputs were one flat curve at ln(1.02) on ACT/365, and an uncalibrated LGM model with
    Hull-White parameters 0.03 and 0.00645. It ran in the bank-account measure, on 81 quarterly
    dates and 8,191 Sobol paths with a Brownian bridge and the seed 42.
    """
    terms = {"side": "receiver", "fixed_rate": 0.02, "index": "EURIBOR 6M", "stub": "short_last"}
    terms |= {"start": date(2016, 3, 1), "maturity": date(2036, 3, 1)}
    table = case(
        trades=[swap(**terms, fixed_business_day_rule="following")], client={"hazard_rate": 0.01}
    )
    market = {"rate": math.log(1.02), "hull_white": {"vol": 0.00645}}
    plan = Plan.of(scenario_of(changed(table, market=market, valuation_date=date(2016, 2, 5))))
    ours, (priced,) = plan.prices.inception["Client"].amounts, plan.prices.pricer.book
    assert ours["value"] == pytest.approx(-2_189.24, abs=0.01)
    marker, own_payments = priced.swaps.valuer.start(), 0.0
    chances = -np.diff(priced.risk.survival, prepend=1.0)
    for market in plan.world.snapshots(range(20_000)):
        mark = marker.advance(market.rates)
        more = np.maximum(mark.with_due(), 0) - np.maximum(mark.value, 0)
        own_payments += 0.6 * chances[market.step] * np.mean(more / market.numeraire)
    assert ours["cva"] - own_payments == pytest.approx(43_185, rel=0.01)

"""No money appears or vanishes with swaps and random rates, on any path of any scenario."""

from collections import Counter, defaultdict
from datetime import date, timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from desksim.ledger.parties import desk_key
from tests.properties.gains import shifts
from tests.strategies import between, table
from tests.traces import trace_of

TODAY = date(2024, 2, 27)
FIXINGS = {str(TODAY - timedelta(n)): 0.02 + 1e-4 * (n % 7) for n in range(1, 400)}
_CSA = table(
    threshold=st.sampled_from([0, 2e4]),
    minimum_transfer=st.sampled_from([0, 5e3]),
    margin_period_days=st.sampled_from([90, 0]),
    optional={
        "client_threshold": st.sampled_from([0, float("inf")]),
        "bank_threshold": st.sampled_from([1e4, float("inf")]),
        "independent_amount": st.sampled_from([1e4, -1e4]),
        "opening_balance": st.sampled_from(["called", -1e4]),
    },
)


@st.composite
def swaps(draw, dated, clients, desks):
    start, length = draw(between(-0.9 * dated, 0.7)), draw(between(1, 2.5))
    times = {"start": start, "maturity": start + length}
    return {
        "type": "swap",
        "side": draw(st.sampled_from(["payer", "receiver"])),
        "notional": draw(between(1e6, 9e6)),
        "fixed_rate": draw(between(-0.01, 0.06) | st.just("par")),
        "spread": draw(between(-0.002, 0.002)),
        "index": draw(st.sampled_from(["ESTR", "EURIBOR 6M"] if dated else ["overnight", "3M"])),
        "counterparty": draw(st.sampled_from(clients)),
        "desk": draw(st.sampled_from(desks)),
    } | {key: TODAY + timedelta(round(365 * t)) if dated else t for key, t in times.items()}


@st.composite
def scenarios(draw):
    dated, random = draw(st.booleans()), draw(st.sampled_from([True, True, True, False]))
    quotes = {"1Y": draw(between(-0.01, 0.05)), "3Y": draw(between(0, 0.04))}
    market = {"curve": {"par_rates": quotes}}
    if dated:
        market["curve"] |= {"index": "ESTR", "fixings": FIXINGS}
        euribor = {"par_rates": {"6M": 0.025, "3Y": 0.03}, "fixings": FIXINGS}
        market["projections"] = {"EURIBOR 6M": euribor}
    if random:
        market["hull_white"] = draw(table(reversion=between(0, 0.4), vol=between(0.002, 0.03)))
    clients = {}
    for name in ("Client", "Other")[: draw(st.integers(1, 2))]:
        credit = table(
            hazard_rate=between(0.2, 1), recovery=between(0, 0.8), optional={"csa": _CSA}
        )
        clients[name] = draw(credit)
        if random and draw(st.booleans()):
            law = {"reversion": 0.5, "vol": 0.5, "correlation": {"rate": draw(between(-0.8, 0.8))}}
            clients[name]["stochastic_hazard"] = law
    names = draw(st.sampled_from([["Long", "Short"], ["Rates"]]))
    hedging = table(
        policy=st.sampled_from(["delta", "delta", "none"]),
        rebalance_every=st.sampled_from([1, 3]),
        optional={"swaps": st.sampled_from([["18M", "5Y"], ["6M", "1Y"]])},
    )
    desks = [{"name": name, "hedging": draw(hedging)} for name in names]
    if len(desks) > 1 or draw(st.booleans()):
        desks.append({"type": "xva", "hedging": draw(hedging)})
    return ({"valuation_date": TODAY} if dated else {}) | {
        "simulation": {"paths": 8, "steps_per_year": draw(st.integers(1, 5)), "keep_paths": "all"},
        "market": market,
        "counterparties": clients,
        "trades": draw(st.lists(swaps(dated, list(clients), names), min_size=2, max_size=4)),
        "bank": {
            "desks": desks,
            "cva": draw(st.sampled_from(["hedged", "marked", "cash", "ignored"])),
            "borrow_spread": draw(st.sampled_from([0.02, 0])),
            "lend_spread": draw(st.sampled_from([0, 0.01])),
            "fva": draw(st.sampled_from(["hedged", "ignored", "cash", "marked"])),
        }
        | draw(st.sampled_from([{"repo_spread": 0.003}, {}])),
        "hedging": {"credit": draw(st.sampled_from(["cds", "warehouse"]))},
        "costs": {"swap": draw(st.sampled_from([1e-4, 0]))},
    }


def growths(trace):
    """(date, path) of 1 / P(date before, date), from the Hull-White formula written out."""
    market, times = trace.scenario.market, trace.times
    a, vol = market.rate_model.reversion or 1e-9, market.rate_model.vol
    start, length = times[:-1, None], np.diff(times)[:, None]
    duration, variance = -np.expm1(-a * length) / a, -(vol**2) * np.expm1(-2 * a * start) / (2 * a)
    exponent = duration * trace.mark("rate factor", "value")[:-1] + duration**2 * variance / 2
    exponent += market.discount_curve.integral(start, start + length)
    exponent += shifts(trace)[1:, None] * length
    return np.vstack([np.ones(trace.shape[1]), np.exp(exponent)])


def assert_total_is_the_gains(trace):
    """Π + w earns interest, and moves only by the gains on what is held and by named costs.

    A holding's gain is its mark and what its mark says is due. No cash of the ledger is read but
    that of costs, funding and defaults, which the audit has checked against the terms.
    """
    growth, catalogue = growths(trace), trace.plan.terms.catalogue
    for desk in trace.plan.terms.desks:
        figures, units = trace.figures[desk_key(desk)], defaultdict(float)
        for asset, gained in trace.gained(desk).items():
            for valuation, weight in catalogue.legs_of(asset).items() if asset != "cash" else ():
                units[valuation] += weight * gained.cumsum(axis=0)
        expected = growth[1:] * figures["total"][:-1]
        for valuation, held in units.items():
            value, due = (trace.mark(valuation, field) for field in ("value", "due"))
            if not valuation.endswith("collateral"):  # That earns the interest of cash.
                expected += held[:-1] * (value[1:] + due[1:] - growth[1:] * value[:-1])
        expected += trace.gained(desk, "transaction_cost", "funding", "repo")["cash"][1:]
        is_calm = np.ones(trace.shape, dtype=bool)
        for row in (row for row in trace.transfers if row["kind"] in ("closeout", "cds_payout")):
            is_calm[row["step"], row["path"]] = False
        found = figures["total"][1:]
        assert_allclose(found[is_calm[1:]], expected[is_calm[1:]], rtol=0, atol=trace.rounding)
        if desk != trace.plan.terms.roster.xva_desk and trace.plan.terms.roster.xva_desk:
            assert_allclose(found, expected, rtol=0, atol=trace.rounding)  # It is made whole.


def assert_the_log_gives_the_books(trace):
    for desk in trace.plan.terms.desks:
        figures, gained = trace.figures[desk_key(desk)], trace.gained(desk)
        cash = gained.pop("cash", np.zeros(trace.shape)).cumsum(axis=0)
        assert_allclose(figures["wealth"], cash, rtol=0, atol=trace.rounding)
        for units in gained.values():
            assert_allclose(units.sum(axis=0), 0, atol=1e-11 * np.abs(units).max())
        lines = sum(each for name, each in figures.items() if name.startswith("attribution_"))
        change = np.diff(figures["total"], axis=0, prepend=0)
        assert_allclose(lines, change, rtol=0, atol=trace.rounding)
    traded = {
        row["trade"]
        for row in trace.transfers
        if row["kind"] == "coupon" and "trades" in row["subject"]
    }
    assert traded <= {f"T{n + 1}" for n in range(len(trace.scenario.trades))}


def test_books_of_swaps_are_self_financing_and_pass_the_audit():
    reached = Counter()

    @settings(max_examples=35, derandomize=True, deadline=None)
    @given(scenarios())
    def check(table):
        trace = trace_of(table)
        assert_total_is_the_gains(trace)
        assert_the_log_gives_the_books(trace)
        closeouts = [row for row in trace.transfers if row["kind"] == "closeout"]
        is_random = trace.scenario.market.has_random_rates
        reached["collateral at a default"] += is_random and any(
            "collateral" in row["asset"] for row in closeouts
        )
        reached["a default across desks"] += any(")" in row["asset"] for row in closeouts)
        reached["replaced coupons"] += any(
            row["kind"] == "coupon" and "(internal)" in row["subject"] for row in trace.transfers
        )
        reached["a CDS payout"] += any(row["kind"] == "cds_payout" for row in trace.transfers)
        reached["fixings"] += any(
            legs.floating.bounds[0] < 0 for legs in trace.scenario.swap_legs.values()
        )
        reached["fixed rates"] += not is_random

    check()
    assert min(reached.values()) >= 2, reached

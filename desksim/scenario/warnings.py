"""What a sound scenario is warned of: settings that will not do what they seem to."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.entities import Desk
from desksim.errors import shown, some, suggestion
from desksim.instruments import Csa, NettingSet, Trade
from desksim.market import correlation
from desksim.market.time_grid import SAME_TIME
from desksim.parameters import Problem, quoted
from desksim.scenario import rate_checks
from desksim.scenario.collateral_dates import is_cut_short
from desksim.scenario.parties import hedging_key
from desksim.scenario.party_checks import distinct
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.tables import Tables

CORRELATION_MISS = 0.1
"""A priced correlation may be so far from history's, beyond two standard errors of that."""


def across_tables(scenario: Tables) -> Iterator[Problem]:
    """Each with its key."""
    resolved = ResolvedScenario.of(scenario)
    yield from _of_desks(scenario, resolved)
    desks = enumerate(resolved.parties.listed_desks)
    yield from distinct(
        problem
        for position, desk in desks
        for problem in _of_hedging(desk, partial(hedging_key, scenario, position), resolved)
    )
    yield from distinct(rate_checks.warnings(scenario, resolved))
    yield from _of_funding(scenario, resolved)
    yield from _of_history(scenario, resolved)
    yield from _of_replayed_correlations(scenario, resolved)
    for client, credit in scenario.counterparties.items():
        key = f"counterparties.{quoted(client)}"
        if (
            credit.stochastic_hazard
            and min(credit.curve(scenario.market.discount_curve, scenario.valuation_date).rates)
            == 0
        ):
            yield f"{key}.stochastic_hazard", "cannot move: the curve's lowest hazard rate is zero."
        yield from _of_agreements(key, client, scenario, resolved)


def _of_agreements(
    key: str, client: str, scenario: Tables, resolved: ResolvedScenario
) -> Iterator[Problem]:
    terms = scenario.counterparties[client]
    sets = {each.name: each for each in resolved.netting_sets if each.counterparty == client}
    by_set = terms.csa_by_netting_set or {}
    covered = {f"{key}.csa": [each for name, each in sets.items() if name not in by_set]}
    for name in by_set:
        own_key = f"{key}.csa_by_netting_set.{quoted(name)}"
        if name in sets:
            covered[own_key] = [sets[name]]
        else:
            yield own_key, f"covers no trade of this counterparty. {suggestion(name, sets)}"
    for own_key, own in covered.items():
        if (csa := next((each.csa for each in own if each.csa), None)) is None:
            continue
        for reason in _of_margin_period(csa, own, scenario, resolved):
            yield f"{own_key}.margin_period_days", reason
        if own[1:] and isinstance(csa.opening_balance, float) and csa.opening_balance:
            reason = f"is held in full for each of {len(own):,} netting sets."
            yield f"{own_key}.opening_balance", f"{reason} Give each its own in csa_by_netting_set."


def _of_margin_period(
    csa: Csa, own: list[NettingSet], scenario: Tables, resolved: ResolvedScenario
) -> Iterator[str]:
    days, per_year = csa.margin_period_days, scenario.simulation.steps_per_year
    gap = max(csa.steps_to_settle(per_year), 1) * DAYS_PER_YEAR / per_year
    reason = f"is {days:g}, but in whole steps collateral lags by {gap:.3g} days."
    if days and abs(gap - days) > 0.2 * days:
        yield f"{reason} Raise steps_per_year."
    if not days and own[0].counterparty in resolved.default_risks:
        yield f"{reason} So the CVA depends on steps_per_year. Give the margin period, such as 14."
    if any(is_cut_short(each, resolved.time_grid, per_year) for each in own):
        reason = "runs past the last date that a path can have, so collateral comes back early."
        yield f"{reason} Give a longer history, or a shorter book."


def _of_funding(scenario: Tables, resolved: ResolvedScenario) -> Iterator[Problem]:
    treasury, books_fva = resolved.parties.treasury, scenario.bank.fva_is("cash")
    if not (treasury.borrow_spread or treasury.lend_spread):
        if books_fva:
            yield "bank.fva", "is zero while the treasury has no spread. Give bank.borrow_spread."
    elif treasury.repo_spread is None:
        yield (
            "bank.repo_spread",
            "is not given, so the cash from hedges bears the unsecured spreads too. The funding "
            f"line will differ from {'FVA' if books_fva else 'FCA less FBA'}, which prices the "
            "trades alone. To finance hedges against themselves, give one, such as 0.",
        )


def _of_desks(scenario: Tables, resolved: ResolvedScenario) -> Iterator[Problem]:
    parties, named = resolved.parties, {trade.desk for trade in scenario.trades}
    strangers = sorted(filter(None, named - {*parties.roster.desks}))
    if parties.by_shorthand and strangers:
        reason = f"name desks ({some(list(map(shown, strangers)))}) that the bank does not list,"
        yield "trades", f"{reason} so one desk books them all. To part them, add [[bank.desks]]."
    booking = {parties.desk_of(trade) for trade in scenario.trades}
    for n, desk in enumerate(parties.listed_desks, 1):
        if desk.name in parties.roster.trading_desks and desk.name not in booking:
            yield f"bank.desks[{n}]", f"has no trades. Give some desk = {shown(desk.name)}."


def _of_hedging(
    desk: Desk, key: Callable[[str], str], resolved: ResolvedScenario
) -> Iterator[Problem]:
    hedging = desk.hedging
    # Options in the shared hedging are not wasted if any desk trades them.
    is_shared = key("options") == "hedging.options"
    if hedging.options and not hedging.trades_options and not (is_shared and resolved.listings):
        yield key("options"), f'are not traded under policy "{hedging.policy}".'
    options = Counter(option.underlying for option in hedging.options)
    if hedging.policy == "jump" and max(options.values()) > 1:
        reason = 'has several on one stock, and policy "jump" trades the first still listed.'
        yield key("options"), f'{reason} "min_variance" uses them all.'
    if hedging.policy == "jump" and _expires_before_the_book(desk, resolved):
        reason = (
            'has one that expires before the book. Policy "jump" buys it without bound as its'
            " sensitivity fades, which can add far more risk than it removes."
        )
        yield key("options"), f'{reason} Use "min_variance", or a longer option.'
    if hedging.risk_aversion is not None and not resolved.parties.exchange.stock_cost:
        yield key("risk_aversion"), "gives a band of no width while costs.stock is zero."
    if hedging.credit != "warehouse" and not resolved.cds_contracts:
        yield key("credit"), "has nothing to hedge: no counterparty with trades can default."
    steady = [name for name, risk in resolved.default_risks.items() if risk.stochastic is None]
    if hedging.credit == "cds_spread" and steady:
        reason = f"buys no CDS on {some(list(map(shown, steady)))}, whose spread does not move."
        yield key("credit"), f'{reason} Add a stochastic_hazard, or use "cds".'


def _expires_before_the_book(desk: Desk, resolved: ResolvedScenario) -> bool:
    ends: dict[str, float] = {}
    for netting_set in resolved.netting_sets:
        for stock, own in netting_set.by_stock.items():
            end = resolved.time_grid.times[max(trade.contract.expiry for trade in own)]
            ends[stock] = max(end, ends.get(stock, 0.0))
    listings = resolved.listings_by_desk[desk.name]
    return any(each.maturity < ends.get(each.underlying, 0.0) for each in listings)


def _of_history(scenario: Tables, resolved: ResolvedScenario) -> Iterator[Problem]:
    if (replay := resolved.replay) is None:
        return
    times = resolved.time_grid.times
    maturities = [scenario.years_to(t.maturity) for t in scenario.trades if isinstance(t, Trade)]
    moves = [abs(times[resolved.time_grid.nearest(each)] - each) for each in maturities]
    if moved := [move for move in moves if move > SAME_TIME]:
        reason = f"{len(moved):,} of them mature between two rows of the history."
        days = DAYS_PER_YEAR * max(moved)
        yield "trades", f"{reason} They move to the nearest, by up to {days:.2g} days."
    for stock, dates in replay.dropped.items():
        reason = f"{len(dates):,} of its dates are left out, from {dates[0]}"
        yield f"market.stocks.{quoted(stock)}.history", f"{reason}: another history lacks them."
    if not 0.9 < replay.rows_per_year / scenario.simulation.steps_per_year < 1.1:
        reason = (
            f"The history has about {replay.rows_per_year:.0f} rows a year, and a row is a step."
        )
        yield "simulation.steps_per_year", f"is {scenario.simulation.steps_per_year}. {reason}"
    windows = len(replay.window_starts(resolved.time_grid.steps)) if resolved.overlapping else 0
    if resolved.paths < windows:
        last = replay.dates[resolved.paths - 1]
        reason = f"takes the oldest {resolved.paths:,} of {windows:,} windows of the history,"
        yield "simulation.paths", f"{reason} which start by {last}. Raise it to run them all."
    if scenario.market.correlation and len(replay.log_returns) < len(scenario.market.stocks):
        yield "market.correlation", "cannot tie a simulated stock to one that follows its history."


def _of_replayed_correlations(scenario: Tables, resolved: ResolvedScenario) -> Iterator[Problem]:
    """The paths keep history's correlations, but a netting set's adjustments are priced with
    `market.correlation`. A sample correlation ρ of n returns has an error of (1 − ρ²) / √n."""
    if (replay := resolved.replay) is None:
        return
    bank, treasury, names = scenario.bank, resolved.parties.treasury, list(scenario.market.stocks)
    has_own_risk = bank.hazard_rate or treasury.borrow_spread or treasury.lend_spread
    netted = {
        pair
        for each in resolved.netting_sets
        if (has_own_risk or each.counterparty in resolved.default_risks)
        and (each.csa or not (each.is_always_asset or each.is_always_liability))
        for pair in combinations(sorted(each.by_stock.keys() & replay.log_returns), 2)
    }
    priced, misses = correlation.matrix(scenario.market.correlation, names), []
    for first, second in sorted(netted):
        if (measured := replay.correlation(first, second)) is not None:
            given = priced[names.index(first), names.index(second)]
            error = (1 - measured**2) / (len(replay.dates) - 1) ** 0.5
            if (miss := abs(measured - given)) > CORRELATION_MISS + 2 * error:
                misses.append((miss, f"{first}/{second}", given, measured))
    if misses:
        _, pair, given, measured = max(misses)
        others = f" Other pairs that differ too: {len(misses) - 1:,}." * (len(misses) > 1)
        reason = (
            f"is {given:g} for {shown(pair)}, and CVA is priced with that. But their histories"
            f" have a correlation of {measured:.2f}, which the paths follow.{others}"
        )
        entry = f"{json.dumps(pair, ensure_ascii=False)} = {min(max(measured, -0.99), 0.99):.2f}"
        yield "market.correlation", f"{reason} Set correlation = {{ {entry} }}."

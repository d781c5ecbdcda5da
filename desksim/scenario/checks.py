"""The mistakes that show only when a scenario's tables are read together."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from desksim.entities import Desk
from desksim.errors import shown, suggestion
from desksim.hedging import Hedging
from desksim.instruments import CASH, HedgeOption, Swap, Trade
from desksim.instruments.contracts import LONGEST_MATURITY
from desksim.market import correlation
from desksim.market.risk_factors import BANK_ACCOUNT, RATE, RATE_FACTOR
from desksim.market.time_grid import MOST_DATES
from desksim.parameters import Problem, Refusal, joined, quoted
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.sections import Bank
from desksim.scenario.tables import Tables

MOST_NETTING_SETS = 1_000
MOST_LISTINGS = 2_000
MOST_GROWTH = 30.0
"""A rate times the horizon. Beyond it, amounts lose all their digits to compounding."""
MOST_HAZARD = 300.0
"""A hazard rate times the horizon. Beyond it, the chance of survival underflows."""


def across_tables(scenario: Tables) -> Iterator[Iterator[Problem]]:
    """Many small checks, since each stops at the first value that was already refused."""
    yield from (check(scenario) for check in _CHECKS)
    for n, trade in enumerate(scenario.trades if isinstance(scenario.trades, tuple) else (), 1):
        if not isinstance(trade, Swap):
            yield _has_a_stock(scenario, f"trades[{n}]", trade)
            yield _has_not_matured(scenario, f"trades[{n}].maturity", trade)
        yield _has_a_counterparty(scenario, f"trades[{n}]", trade)
    for key, option in _options(scenario):
        yield _has_a_stock(scenario, key, option)
        yield _has_not_matured(scenario, f"{key}.maturity", option)
    for client in scenario.counterparties if isinstance(scenario.counterparties, dict) else ():
        key = f"counterparties.{quoted(client)}"
        yield _has_a_curve(scenario, key, client)
        yield _has_possible_correlations(scenario, f"{key}.stochastic_hazard.correlation", client)


def _options(scenario: Tables) -> Iterator[tuple[str, HedgeOption]]:
    """The hedge options of the shared hedging and of each desk's own, with their keys."""
    desks = scenario.bank.desks if type(scenario.bank) is Bank else ()
    hedgings = {"hedging": scenario.hedging}
    for n, desk in enumerate(desks if isinstance(desks, tuple) else (), 1):
        hedgings |= {f"bank.desks[{n}].hedging": desk.hedging} if isinstance(desk, Desk) else {}
    for key, hedging in hedgings.items():
        if isinstance(hedging, Hedging) and isinstance(hedging.options, tuple):
            yield from ((f"{key}.options[{n}]", each) for n, each in enumerate(hedging.options, 1))


def _has_a_stock(scenario: Tables, key: str, contract: Trade | HedgeOption) -> Iterator[Problem]:
    if contract.underlying not in (stocks := scenario.market.stocks):
        reason = f"{shown(contract.underlying)} is not in [market.stocks]."
        yield f"{key}.underlying", f"{reason} {suggestion(contract.underlying, stocks)}"


def _has_a_counterparty(scenario: Tables, key: str, trade: Trade | Swap) -> Iterator[Problem]:
    if trade.counterparty not in (clients := scenario.counterparties):
        reason = f"{shown(trade.counterparty)} is not in [counterparties]."
        yield f"{key}.counterparty", f"{reason} {suggestion(trade.counterparty, clients)}"


def _has_not_matured(
    scenario: Tables, key: str, contract: Trade | HedgeOption
) -> Iterator[Problem]:
    if type(maturity := contract.maturity) is not date:
        return
    if (today := scenario.valuation_date) is None:
        yield key, f"is the date {maturity}. Set valuation_date, or give the maturity in years."
    elif today >= maturity:
        reason = f"{maturity} is not after valuation_date {today}, so it has matured."
        yield key, f"{reason} Remove it, or correct one of the dates."
    elif scenario.years_to(maturity) > LONGEST_MATURITY:
        yield key, f"{maturity} is over {LONGEST_MATURITY:g} years away. Correct the date."


def _has_a_curve(scenario: Tables, key: str, client: str) -> Iterator[Problem]:
    credit = scenario.counterparties[client]
    if credit.cds_spreads is not None and credit.recovery is None:
        return
    if not all(spread >= 0 for spread in (credit.cds_spreads or {}).values()):
        return
    try:
        discount_curve = scenario.market.discount_curve
    except Refusal:  # It is reported under its own key.
        return
    try:
        curve = credit.curve(discount_curve, scenario.valuation_date)
    except Refusal as refusal:
        yield from ((joined(f"{key}.cds_spreads", tenor), why) for tenor, why in refusal.keyed)
        return
    if max(curve.rates) > 0 and float(curve.cumulative(scenario.horizon)) > MOST_HAZARD:
        yield key, "has no chance of lasting to the book's end. Lower its hazard rate or spreads."


def _has_possible_correlations(scenario: Tables, key: str, client: str) -> Iterator[Problem]:
    stochastic, stocks = scenario.counterparties[client].stochastic_hazard, scenario.market.stocks
    given = dict((stochastic and stochastic.correlation) or {})
    known = [*stocks, *[RATE] * scenario.market.has_random_rates]
    for stock in list(given):
        if stock == RATE and scenario.market.has_random_rates:
            continue
        if stock == RATE and stock not in stocks:
            del given[stock]
            yield joined(key, RATE), "needs random rates. Add [market.hull_white], or remove it."
        elif stock not in stocks:
            del given[stock]
            yield joined(key, quoted(stock)), f"is not a stock. {suggestion(stock, known)}"
        elif stocks[stock].history is not None:
            yield joined(key, quoted(stock)), "follows its history, not a model. Remove it here."
    among = scenario.market.correlation
    if given and not any(correlation.problems(among, list(stocks))):
        given = {stock: each + 0.0 for stock, each in given.items()}
        if scenario.market.loadings(given)[1] < -1e-12:
            reason = "is not positive definite together with the stocks' own correlations."
            yield key, f"{reason} Move them towards zero."


def _has_trades(scenario: Tables) -> Iterator[Problem]:
    if not scenario.trades:
        yield "trades", "is empty. Add a [[trades]] table, or name a file of trades as book."


def _has_distinct_ids(scenario: Tables) -> Iterator[Problem]:
    seen = set()
    for n, trade in enumerate(scenario.trades, 1):
        if trade.id is not None and trade.id in seen:
            yield f"trades[{n}].id", f"{shown(trade.id)} is an earlier trade's too. Change one."
        seen.add(trade.id)


def _nets_one_client_a_set(scenario: Tables) -> Iterator[Problem]:
    owners: dict[str, str] = {}
    for n, trade in enumerate(scenario.trades, 1):
        name = trade.netting_set or trade.counterparty
        if (owner := owners.setdefault(name, trade.counterparty)) != trade.counterparty:
            reason = f"{shown(name)} already faces {shown(owner)}."
            yield f"trades[{n}].netting_set", f"{reason} Give each counterparty sets of its own."
    if len(owners) > MOST_NETTING_SETS:
        yield "trades", f"has {len(owners):,} netting sets. Use at most {MOST_NETTING_SETS:,}."


def _leaves_cash_its_name(scenario: Tables) -> Iterator[Problem]:
    for stock in scenario.market.stocks:
        if str(stock).casefold() == CASH:
            reason = "is the ledger's name for money."
            yield f"market.stocks.{quoted(stock)}", f"{reason} Rename it, say to '{stock} Inc'."


def _has_few_enough_dates(scenario: Tables) -> Iterator[Problem]:
    regular = round(scenario.horizon * scenario.simulation.steps_per_year, 6)
    if regular > MOST_DATES:
        reason = f"gives {regular:,.0f} dates, and the limit is {MOST_DATES:,}."
        yield "simulation.steps_per_year", f"{reason} Lower it, or shorten the longest trade."


def _grows_within_bounds(scenario: Tables) -> Iterator[Problem]:
    rates = {
        "market.rate": scenario.market.rate or 0.0,
        "bank.borrow_spread": scenario.bank.borrow_spread,
        "bank.lend_spread": scenario.bank.lend_spread,
    }
    if (treasury := scenario.bank.treasury) is not None:
        rates["bank.treasury.borrow_spread"] = treasury.borrow_spread
        rates["bank.treasury.lend_spread"] = treasury.lend_spread
    for name, stock in scenario.market.stocks.items():
        rates[f"market.stocks.{quoted(name)}.drift"] = stock.drift or 0.0
        rates[f"market.stocks.{quoted(name)}.dividend_yield"] = _largest(stock.dividend_yield)
    curves = {f"projections.{quoted(n)}": c for n, c in (scenario.market.projections or {}).items()}
    for key, curve in {"curve": scenario.market.curve, **curves}.items():
        rates[f"market.{key}.zero_rates"] = _largest((curve and curve.zero_rates) or 0.0)
    lives = [scenario.horizon]
    for _, option in _options(scenario):
        dated = type(option.maturity) is date and scenario.valuation_date is None
        lives.append(0.0 if dated else scenario.years_to(option.maturity or 0.0))
        lives.append(lives[0] + (option.tenor or 0.0))
    for key, rate in rates.items():
        if abs(rate) * max(lives) > MOST_GROWTH:
            reason = f"{rate:g} a year for {max(lives):g} years compounds beyond all use."
            yield key, f"{reason} For {rate:g}% write {rate / 100:g}."


def _largest(rates: float | dict[str, float]) -> float:
    return max(rates.values(), key=abs) if isinstance(rates, dict) else rates


def _samples_history_one_way(scenario: Tables) -> Iterator[Problem]:
    stocks = scenario.market.stocks.values()
    if len({stock.sampling or "windows" for stock in stocks if stock.history is not None}) > 1:
        yield "market.stocks", "mixes windows and bootstrap. Give every history the same sampling."


_CHECKS = (
    *(_has_trades, _has_distinct_ids, _nets_one_client_a_set),
    _leaves_cash_its_name,
    *(_has_few_enough_dates, _grows_within_bounds, _samples_history_one_way),
)


def of_the_resolved(scenario: Tables) -> None:
    """Refuse what shows only once a scenario that is otherwise sound is laid out."""
    resolved, problems = ResolvedScenario.of(scenario), []
    steps = resolved.time_grid.steps
    if steps > MOST_DATES:
        reason = f"gives {steps:,} dates with the book's maturities. The limit is {MOST_DATES:,}."
        problems.append(("simulation.steps_per_year", f"{reason} Lower it."))
    if len(resolved.listings) > MOST_LISTINGS:
        reason = f"rolls into {len(resolved.listings):,} options. The limit is {MOST_LISTINGS:,}."
        problems.append(("hedging.options", f"{reason} Lengthen the tenor."))
    if resolved.replay is not None:
        rows, needed = len(resolved.replay.dates), steps + 1 if resolved.overlapping else 2
        if rows < needed:
            reason = f"has history on {rows:,} common dates, and a path needs {needed:,}."
            remedy = 'Give longer histories, shorten the book, or set sampling = "bootstrap".'
            problems.append(("market.stocks", f"{reason} {remedy}"))
    names = [*scenario.market.stocks, *(each.asset for each in resolved.listings)]
    names += [cds.asset for cds in resolved.cds_contracts]
    names += {swap.asset for ladder in resolved.ladders.values() for swap in ladder}
    names += [RATE_FACTOR, BANK_ACCOUNT] * scenario.market.has_random_rates
    for netting_set in resolved.netting_sets:
        names += [netting_set.collateral, netting_set.cva] + [
            netting_set.value
        ] * netting_set.spans_desks
        for part in netting_set.parts:
            names += [part.contract, part.cleared, part.internal, part.protection, part.value]
    for own in resolved.listings_by_desk.values():
        names += [each.asset for each, times in Counter(own).items() if times > 1]
    for name in (name for name, times in Counter(names).items() if times > 1):
        remedy = "Rename the stock or the netting set, or remove the repeated hedge option."
        problems.append(("", f"Two things would be called {shown(name)} in the ledger. {remedy}"))
    if problems:
        raise Refusal(problems, scenario)

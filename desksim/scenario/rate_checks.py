"""The mistakes in a scenario's curves and swaps that show only beside its other tables."""

from collections.abc import Iterator

from desksim.conventions.indices import INDICES, OVERNIGHT
from desksim.errors import shown
from desksim.instruments import Swap
from desksim.instruments.legs import Legs
from desksim.market.risk_factors import RATE
from desksim.parameters import Problem, Refusal, joined, quoted
from desksim.pricing.swaps.coupons import check_fixings
from desksim.scenario.parties import hedging_key
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.tables import Tables

WIDEST_BOND = 2.5
"""The standard deviation of a bond's log price. Beyond it, a few paths make up every mean."""
FAR_FIXING = 0.02


def across_tables(scenario: Tables) -> Iterator[Iterator[Problem]]:
    """Many small checks, since each stops at the first value that was already refused."""
    yield _has_curves(scenario)
    yield _has_no_stock_trades_under_random_rates(scenario)
    yield _has_one_currency(scenario)
    for n, trade in enumerate(scenario.trades if isinstance(scenario.trades, tuple) else (), 1):
        if isinstance(trade, Swap):
            yield _can_be_valued(scenario, n, trade)
    yield _keeps_bonds_within_bounds(scenario)


def _has_curves(scenario: Tables) -> Iterator[Problem]:
    market = scenario.market.on(scenario.valuation_date)  # One with a mistake is not yet dated.
    try:
        for index in (market.index, *(market.projections or ())):
            market.projection_curve(index)
    except Refusal as refusal:
        yield from refusal.keyed


def _has_no_stock_trades_under_random_rates(scenario: Tables) -> Iterator[Problem]:
    if not scenario.market.has_random_rates:
        return
    for n, trade in enumerate(scenario.trades, 1):
        if not isinstance(trade, Swap):
            called = f"{trade.type} on {shown(trade.underlying)}"
            yield (
                f"trades[{n}]",
                f"is a {called}{f' ({shown(trade.id)})' if trade.id else ''}, and stock trades are "
                "not supported with random rates. Remove market.hull_white, or run the stock "
                "trades in a scenario of their own.",
            )
    if RATE in scenario.market.stocks:
        yield f"market.stocks.{RATE}", "has the name of the interest rate. Rename it."


def _has_one_currency(scenario: Tables) -> Iterator[Problem]:
    market = scenario.market
    indices = [(f"market.projections.{quoted(name)}", name) for name in market.projections or ()]
    for n, trade in enumerate(scenario.trades, 1):
        indices += (
            [(f"trades[{n}].index", trade.index)] if isinstance(trade, Swap) and trade.index else []
        )
    first = INDICES[market.index]
    for key, name in indices:
        first = first if first.is_named else INDICES[name]
        if INDICES[name].currency not in (None, first.currency):
            reason = f"{name} is in {INDICES[name].currency}, and {first.name} in {first.currency}."
            yield key, f"{reason} A scenario has one currency, so run each in its own."


def _can_be_valued(scenario: Tables, number: int, swap: Swap) -> Iterator[Problem]:
    legs, market = scenario.swap_legs.get(number - 1), scenario.market
    if legs is None and swap.has_refused_terms:
        return
    try:
        check_fixings(legs or Legs.of(swap, scenario.valuation_date, market.index), market)
    except Refusal as refusal:
        yield from ((joined(f"trades[{number}]", inner), why) for inner, why in refusal.keyed)


def _keeps_bonds_within_bounds(scenario: Tables) -> Iterator[Problem]:
    model, horizon = scenario.market.rate_model, scenario.horizon
    spreads = (
        model.duration(horizon * (1 - s)) * model.variance(horizon * s) ** 0.5
        for s in (0.1, 0.3, 0.5)
    )
    if max(spreads) > WIDEST_BOND:
        reason = f"{model.vol:g} over {horizon:.3g} years spreads bond prices beyond all use."
        remedy = f"Raise the reversion, or lower it: for {model.vol:g}% write {model.vol / 100:g}."
        yield "market.hull_white.vol", f"{reason} {remedy}"


def warnings(scenario: Tables, resolved: ResolvedScenario) -> Iterator[Problem]:
    """What a sound scenario with curves or swaps is warned of."""
    market, all_legs = scenario.market, scenario.swap_legs.values()
    for name in sorted({legs.index.name for legs in all_legs}):
        index, fixings = INDICES[name], market.fixings(name)
        curve, own = market.projection_curve(name), market.index in (name, OVERNIGHT)
        is_the_curves = index.is_overnight and own
        if index.is_named and not is_the_curves and market.curve and curve == market.discount_curve:
            reason = f"has no rates for {name}, so that is forecast from the discount curve."
            yield "market.projections", f'{reason} Add [market.projections."{name}"] for its own.'
        past = [day for day in fixings if day <= str(scenario.valuation_date)]
        if past and abs(fixings[past[-1]] - (short := float(curve.forward(0.0)))) > FAR_FIXING:
            reason = f"has {fixings[past[-1]]:.2%} on {past[-1]}, but the curve has {short:.2%}."
            yield market.fixings_key(name), f"{reason} Check the units of both."
    if market.has_random_rates and market.stocks:
        yield "market.stocks", "drift at today's forward rates, and not at the random ones."
    book_ends = max((legs.end for legs in all_legs), default=0.0)
    for position, desk in enumerate(resolved.parties.listed_desks):
        key, ladder = hedging_key(scenario, position, "swaps"), resolved.ladders[desk.name]
        if desk.hedging.swaps and not all_legs:
            yield key, "are not traded, since the book has no swaps."
        elif ladder and ladder[-1].legs.end < book_ends - 0.1:
            reason = (
                f"end after {ladder[-1].legs.end:.3g} years, and the book after {book_ends:.3g}."
            )
            yield key, f"{reason} Its rate risk is unhedged in between. Add a longer tenor."

"""What a sound scenario is warned of: settings that will not do what they seem to."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from desksim.instruments.csa import DAYS_PER_YEAR
from desksim.market.calendar import SAME_TIME
from desksim.parameters import Problem, quoted
from desksim.scenario.schedule import Schedule

if TYPE_CHECKING:
    from desksim.scenario.scenario import Scenario


def across_tables(scenario: "Scenario") -> Iterator[Problem]:
    """Each with its key."""
    schedule = Schedule.of(scenario)
    yield from _of_hedging(scenario, schedule)
    yield from _of_history(scenario, schedule)
    for client, credit in scenario.counterparties.items():
        key = f"counterparties.{quoted(client)}"
        if credit.stochastic_hazard and min(credit.curve(scenario.market.rate).rates) == 0:
            yield f"{key}.stochastic_hazard", "cannot move: the curve's lowest hazard rate is zero."
        days = credit.csa.margin_period_days if credit.csa else 0
        if 0 < days / DAYS_PER_YEAR * scenario.simulation.steps_per_year < 0.5:
            reason = "is under half a step, so calls settle at once."
            yield f"{key}.csa.margin_period_days", f"{reason} Raise steps_per_year to see it."


def _of_hedging(scenario: "Scenario", schedule: Schedule) -> Iterator[Problem]:
    hedging = scenario.hedging
    if hedging.options and not hedging.trades_options:
        yield "hedging.options", f'are not traded under policy "{hedging.policy}".'
    options = Counter(option.underlying for option in hedging.options)
    if hedging.policy == "jump" and max(options.values()) > 1:
        reason = 'has several on one stock, and policy "jump" trades the first still listed.'
        yield "hedging.options", f'{reason} "min_variance" uses them all.'
    if hedging.risk_aversion is not None and not scenario.costs.stock:
        yield "hedging.risk_aversion", "gives a band of no width while costs.stock is zero."
    if hedging.credit != "warehouse" and not schedule.swaps:
        yield "hedging.credit", "has nothing to hedge: no counterparty with trades can default."


def _of_history(scenario: "Scenario", schedule: Schedule) -> Iterator[Problem]:
    if (replay := schedule.replay) is None:
        return
    times = schedule.calendar.times
    maturities = [scenario.years_to(trade.maturity) for trade in scenario.trades]
    moves = [abs(times[schedule.calendar.nearest(each)] - each) for each in maturities]
    if moved := [move for move in moves if move > SAME_TIME]:
        reason = f"{len(moved):,} of them mature between two rows of the history."
        days = DAYS_PER_YEAR * max(moved)
        yield "trades", f"{reason} They move to the nearest, by up to {days:.2g} days."
    for stock, dates in replay.dropped.items():
        reason = f"{len(dates):,} of its dates are left out, from {dates[0]}"
        yield f"market.stocks.{quoted(stock)}.history", f"{reason}: another history lacks them."
    if not 2 / 3 < replay.rows_per_year / scenario.simulation.steps_per_year < 3 / 2:
        reason = (
            f"The history has about {replay.rows_per_year:.0f} rows a year, and a row is a step."
        )
        yield "simulation.steps_per_year", f"is {scenario.simulation.steps_per_year}. {reason}"
    if scenario.market.correlation and len(replay.log_returns) < len(scenario.market.stocks):
        yield "market.correlation", "cannot tie a simulated stock to one that follows its history."

"""The mistakes in a scenario's shocks, which show only beside its other tables and its dates."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from desksim.errors import shown, suggestion
from desksim.market.shocks import Shock, lowest_vol
from desksim.parameters import REFUSED, Problem, joined, quoted
from desksim.scenario.checks import MOST_GROWTH, MOST_HAZARD
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.tables import Tables

HIGHEST_VOL = 100.0
WIDEST_MOVE = 1e6
"""The factor by which shocks may together raise or lower a spot."""


def across_tables(scenario: Tables) -> Iterator[Iterator[Problem]]:
    """Many small checks, since each stops at the first value that was already refused."""
    for n, shock in enumerate(scenario.shocks if isinstance(scenario.shocks, tuple) else (), 1):
        for check in (_has_a_time, _has_its_stocks, _has_its_clients):
            yield check(scenario, f"shocks[{n}]", shock)


def _has_a_time(scenario: Tables, key: str, shock: Shock) -> Iterator[Problem]:
    if type(shock.time) is not date:
        return
    if (today := scenario.valuation_date) is None:
        yield f"{key}.time", f"is the date {shock.time}. Set valuation_date, or give it in years."
    elif shock.time < today:
        yield f"{key}.time", f"{shock.time} is before valuation_date {today}. Give a later date."


def _has_its_stocks(scenario: Tables, key: str, shock: Shock) -> Iterator[Problem]:
    stocks = scenario.market.stocks
    for kind, moves in (("spot", shock.spot), ("vol", shock.vol)):
        for stock in moves or ():
            own = joined(f"{key}.{kind}", quoted(stock))
            if stock not in stocks:
                yield own, f"is not in [market.stocks]. {suggestion(stock, stocks)}"
            elif kind != "vol" or (model := stocks[stock].model) is REFUSED:
                continue
            elif lowest_vol(model) is None:
                reason = f"cannot be added to {type(model).__name__}, a model of your own."
                yield own, f"{reason} Use a built-in model, or shock only the spot."


def _has_its_clients(scenario: Tables, key: str, shock: Shock) -> Iterator[Problem]:
    clients = scenario.counterparties
    for client in shock.hazard or ():
        if client not in clients:
            reason = f"is not in [counterparties]. {suggestion(client, clients)}"
            yield joined(f"{key}.hazard", quoted(client)), reason
    for client in shock.default:
        if client not in clients:
            reason = f"{shown(client)} is not in [counterparties]."
            yield f"{key}.default", f"{reason} {suggestion(client, clients)}"
        elif clients[client].recovery is None:
            remedy = f"Set counterparties.{quoted(client)}.recovery, say to 0.4."
            yield f"{key}.default", f"{shown(client)} has no recovery to default with. {remedy}"


def on_the_dates(scenario: Tables) -> Iterator[Problem]:
    """Of a scenario that is otherwise sound. Each shock is judged with those before it."""
    if not scenario.shocks:
        return
    resolved, stocks = ResolvedScenario.of(scenario), scenario.market.stocks
    end = resolved.time_grid.times[-1]
    spots, hazards = (defaultdict[str, float](lambda: 1.0) for _ in range(2))
    vols, rate = {name: lowest_vol(stock.model) or 0.0 for name, stock in stocks.items()}, 0.0
    for shock in resolved.shocks:
        key = partial(_key_of_move, scenario, shock.numbers)
        if shock.step > resolved.time_grid.steps:
            reason = f"is after the run ends, at {end:.6g} years. Give an earlier time."
            yield from ((f"shocks[{number}].time", reason) for number in shock.numbers)
            continue
        for stock, factor in shock.spot.items():
            spots[stock] *= factor
            if abs(math.log(spots[stock])) > math.log(WIDEST_MOVE):
                reason = f"takes {shown(stock)} to {spots[stock]:.3g} times its price."
                yield key("spot", stock), f"{reason} Make the moves smaller."
        for stock, added in shock.vol.items():
            vols[stock] += added
            if not -1e-12 < vols[stock] <= HIGHEST_VOL:
                reason = f"takes the volatility of {shown(stock)} to {vols[stock]:.3g}."
                yield key("vol", stock), f"{reason} It is added: for ten points write 0.1 or -0.1."
        for client in (each for each in shock.hazard if each in resolved.default_risks):
            hazards[client] *= shock.hazard[client]
            if hazards[client] * resolved.default_risks[client].cumulative[-1] > MOST_HAZARD:
                reason = f"leaves {shown(client)} no chance of lasting to the book's end."
                yield key("hazard", client), f"{reason} Lower it, or force a default."
        rate += shock.rate
        if shock.rate and abs(rate) * end > MOST_GROWTH:
            reason = f"{rate:g} a year for {end:g} years compounds beyond all use."
            yield key("rate"), f"{reason} For {shock.rate:g}% write {shock.rate / 100:g}."


def _key_of_move(scenario: Tables, numbers: Sequence[int], kind: str, name: str = "") -> str:
    """Of the shocks that strike on one date, the last that makes this move."""
    moves = {number: getattr(scenario.shocks[number - 1], kind) for number in numbers}
    last = max(
        number for number, move in moves.items() if move is not None and (not name or name in move)
    )
    return f"shocks[{last}].{kind}"


def warnings(scenario: Tables) -> Iterator[Problem]:
    """Of the shocks that will not do what they seem to."""
    if not scenario.shocks:
        return
    resolved = ResolvedScenario.of(scenario)
    for dated in resolved.shocks:
        live = [each for each in resolved.netting_sets if dated.step <= each.last_step]
        clients = {each.counterparty for each in live}
        for number in dated.numbers:
            key, shock = f"shocks[{number}]", scenario.shocks[number - 1]
            for kind, named in (("hazard", shock.hazard or ()), ("default", shock.default)):
                for client in (each for each in named if each not in clients):
                    yield (
                        f"{key}.{kind}",
                        f"does nothing to {shown(client)}: it has no trades then.",
                    )
            for client in shock.hazard or ():
                if client in clients and client not in resolved.default_risks:
                    yield f"{key}.hazard", f"does nothing to {shown(client)}: its hazard rate is 0."
            for stock in shock.vol or ():
                if scenario.market.stocks[stock].history is not None:
                    reason = f"moves the prices of options on {shown(stock)}, but not its returns,"
                    yield f"{key}.vol", f"{reason} which follow its history."

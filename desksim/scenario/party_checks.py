"""The mistakes in a scenario's desks and other entities that show only beside its other tables."""

import re
from collections.abc import Iterator
from functools import partial

from desksim.analysis.metrics import RESERVED_LINES
from desksim.entities import PHASES, Entity, TradingDesk, XvaDesk
from desksim.entities.entity import python_class_of
from desksim.errors import shown, some, suggestion
from desksim.ledger import Event
from desksim.ledger.events import EVENTS
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, RESERVED_KEYS, TREASURY
from desksim.models.stocks.user_model import has_undeclared_jumps
from desksim.parameters import Problem, Refusal, joined, name, quoted
from desksim.records import complete, is_users
from desksim.scenario.parties import conflicts, desks_of, given_entities, hedging_key
from desksim.scenario.tables import Tables

_WORD = re.compile(r"[a-z][a-z0-9_]{0,39}")


def across_tables(scenario: Tables) -> Iterator[Iterator[Problem]]:
    """Many small checks, since each stops at the first value that was already refused."""
    yield conflicts(scenario)
    yield _have_names_of_their_own(scenario)
    yield _book_on_known_desks(scenario)
    yield _net_across_desks_only_with_an_xva_desk(scenario)
    yield _declare_sound_events(scenario)
    yield _hedge_credit_only_where_it_is_borne(scenario)
    yield distinct(_can_hedge_jumps(scenario))
    yield distinct(_can_minimise_variance(scenario))
    yield distinct(_can_hedge_spreads(scenario))


def distinct(problems: Iterator[Problem]) -> Iterator[Problem]:
    """Each problem once, though several desks may share the key that it is about."""
    seen = set()
    for problem in problems:
        if problem not in seen:
            seen.add(problem)
            yield problem


def _have_names_of_their_own(scenario: Tables) -> Iterator[Problem]:
    taken = {
        each.casefold(): "a party that every run has"
        for each in (TREASURY, EXCHANGE, CLEARING_HOUSE)
    }
    for n, desk in enumerate(desks_of(scenario), 1):
        key, folded = f"bank.desks[{n}].name", desk.name.casefold()
        if folded in RESERVED_KEYS:
            reason = f"{shown(desk.name)} has a meaning of its own in the results."
            yield key, f"{reason} Rename it, say to '{desk.name} book'."
        elif folded in taken:
            yield key, f"{shown(desk.name)} is the name of {taken[folded]}. Give it its own."
        taken[folded] = "a desk"
    for n, entity in enumerate(scenario.entities, 1):
        try:
            folded = name(entity.name).casefold()
        except Refusal as refusal:
            yield from ((f"entities[{n}].name", why) for _, why in refusal.keyed)
            continue
        if folded in taken:
            reason = f"{shown(entity.name)} is the name of {taken[folded]}."
            yield f"entities[{n}].name", f"{reason} Give it its own."
        taken[folded] = "another entity"
    for client in scenario.counterparties:
        if (folded := str(client).casefold()) in taken:
            reason = f"is the name of {taken[folded]}."
            yield f"counterparties.{quoted(client)}", f"{reason} Rename it, say to '{client} Ltd'."


def _book_on_known_desks(scenario: Tables) -> Iterator[Problem]:
    desks = [desk.name for desk in scenario.bank.desks if desk.type == TradingDesk.type]
    for n, trade in enumerate(scenario.trades if desks else (), 1):
        if trade.desk is None and len(desks) > 1:
            yield f"trades[{n}].desk", f"is missing. Give one of {some(list(map(shown, desks)))}."
        elif trade.desk is not None and trade.desk not in desks:
            reason = f"{shown(trade.desk)} is not a trading desk of [[bank.desks]]."
            yield f"trades[{n}].desk", f"{reason} {suggestion(trade.desk, desks)}"


def _net_across_desks_only_with_an_xva_desk(scenario: Tables) -> Iterator[Problem]:
    desks = scenario.bank.desks
    if len(desks) < 2 or any(desk.type == XvaDesk.type for desk in desks):
        return
    owners: dict[str, str] = {}
    reported = set()
    for n, trade in enumerate(scenario.trades, 1):
        netting_set = trade.netting_set or trade.counterparty
        owner = trade.desk and owners.setdefault(netting_set, trade.desk)
        if owner != trade.desk and netting_set not in reported:
            reported.add(netting_set)
            yield (
                f"trades[{n}].desk",
                f"puts the netting set {shown(netting_set)} on {shown(trade.desk)} as well as "
                f"{shown(owner)}. A closeout nets both, and only an xVA desk can bear that one "
                'loss. Add a desk of type "xva", or give each desk a netting_set of its own.',
            )


def _declare_sound_events(scenario: Tables) -> Iterator[Problem]:
    """A kind of event has one line of the attribution, whoever emits it."""
    lines = {event.kind: event.line or "" for event in EVENTS}
    for key, entity in given_entities(scenario):
        if is_users(type(entity)) and (problems := list(_of_a_users_class(entity))):
            yield from ((joined(key, inner), why) for inner, why in problems)
            continue
        python = python_class_of(entity)
        for kind, line in ((python and python.events) or {}).items():
            if not _WORD.fullmatch(kind) or (line and not _WORD.fullmatch(line)):
                reason = f"has the kind {shown(kind)} and the line {shown(line)}."
                yield f"{key}.events", f"{reason} Use small letters, digits and underscores."
            elif line in RESERVED_LINES:
                reason = f"books {kind} to {shown(line)}, which the P&L explain works out itself."
                yield f"{key}.events", f'{reason} Use "costs", or a line of your own.'
            elif lines.setdefault(kind, line) != line:
                reason = (
                    f"has the kind {shown(kind)}, which is taken by an event with another line."
                )
                yield f"{key}.events", f"{reason} Give it a kind of its own."


def _of_a_users_class(entity: Entity) -> Iterator[Problem]:
    for phase in (*PHASES, "reactions"):
        if not callable(getattr(entity, phase)):
            yield phase, "is the name of one of an entity's methods. Rename your field."
    if not isinstance(entity.events, tuple | list):
        yield "events", f"cannot be {shown(entity.events)}. Give a list of subclasses of Event."
        return
    for event in entity.events:
        if not (isinstance(event, type) and issubclass(event, Event)):
            yield "events", f"cannot hold {shown(event)}. Give subclasses of desksim.Event."
        elif not isinstance(getattr(event, "kind", None), str):
            yield "events", f'{event.__name__} has no kind. Give it one, as in kind = "commission".'
        elif not isinstance(event.line, str | None):
            yield "events", f'{event.__name__} has no usable line. Give one such as "costs".'
        else:
            complete(event)  # Now, so that no two threads do it at once.


def _hedge_credit_only_where_it_is_borne(scenario: Tables) -> Iterator[Problem]:
    desks = scenario.bank.desks
    for n, desk in enumerate(desks if any(d.type == XvaDesk.type for d in desks) else (), 1):
        if desk.type == TradingDesk.type and desk.hedging.credit != "warehouse":
            reason = "has nothing to hedge, since the xVA desk bears the counterparty risk."
            yield f"bank.desks[{n}].hedging.credit", f"{reason} Give it to that desk."


def _can_hedge_jumps(scenario: Tables) -> Iterator[Problem]:
    stocks = scenario.market.stocks
    for position, desk in enumerate(desks_of(scenario)):
        hedging, key = desk.hedging, partial(hedging_key, scenario, position)
        if hedging.policy != "jump":
            continue
        if hedging.model != "market":
            remedy = f'Set {key("model")} = "market".'
            yield key("policy"), f'cannot be "jump" under Black-Scholes. {remedy}'
        if not hedging.options:
            place = key("policy").removesuffix("policy") + "options"
            yield place, 'is empty, and policy "jump" needs an option. List one.'
        for n, option in enumerate(hedging.options, 1):
            if option.underlying in stocks and stocks[option.underlying].model.jumps is None:
                reason = 'is on a stock without jumps, so policy "jump" cannot size it.'
                yield key(f"options[{n}]"), f'{reason} Use "min_variance", or a model with jumps.'


def _can_minimise_variance(scenario: Tables) -> Iterator[Problem]:
    for position, desk in enumerate(desks_of(scenario)):
        if (desk.hedging.policy, desk.hedging.model) == ("min_variance", "market"):
            for stock in scenario.market.stocks.values():
                if is_users(type(stock.model)) and has_undeclared_jumps(stock.model):
                    reason = f"cannot see the jumps of {type(stock.model).__name__}."
                    key = hedging_key(scenario, position, "policy")
                    yield key, f'"min_variance" {reason} Use "delta", or a policy of your own.'


def _can_hedge_spreads(scenario: Tables) -> Iterator[Problem]:
    for position, desk in enumerate(desks_of(scenario)):
        if desk.hedging.credit != "cds_spread":
            continue
        key = hedging_key(scenario, position, "credit")
        if all(client.stochastic_hazard is None for client in scenario.counterparties.values()):
            remedy = 'Give a counterparty a stochastic_hazard, or use "cds".'
            yield key, f'is "cds_spread", but no spread moves. {remedy}'
        if scenario.bank.cva in ("ignored", "cash"):
            remedy = 'Set bank.cva to "marked" or "hedged".'
            yield key, f'is "cds_spread", but no CVA is carried to hedge. {remedy}'

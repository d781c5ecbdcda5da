"""Stands between a user's entities and the books: their events are checked before they post."""

from collections.abc import Callable, Iterable
from typing import NoReturn

import numpy as np
from attrs import frozen

from desksim.analysis.fold import RunTerms
from desksim.arrays import Indices, per_path
from desksim.entities import Today
from desksim.entities.entity import Events
from desksim.errors import InputError, shown, suggestion
from desksim.instruments import CASH
from desksim.ledger import Event, Transfer
from desksim.records import changed, fields_of


def shielded(reaction: Callable[[Event, Today], Events]) -> Callable[[Event, Today], Events]:
    """A user's reaction, which is shown copies: an event's arrays may be the run's own marks."""

    def with_copies(event: Event, today: Today) -> Events:
        arrays = {k: v.copy() for k, v in fields_of(event).items() if isinstance(v, np.ndarray)}
        return reaction(changed(event, **arrays), today)

    return with_copies


@frozen
class Guard:
    """Refuses what the books could not hold, and says how to mend it."""

    terms: RunTerms

    def listed(self, events: object, today: Today) -> Iterable[Event]:
        """What a phase or a reaction gave. Nothing, or one event by itself, will do."""
        if events is None or isinstance(events, Event):
            return () if events is None else (events,)
        if not isinstance(events, Iterable):
            _refuse(today, "an entity", f"gave {shown(events)}. Yield events, or return a list.")
        return events

    def checked(self, event: object, today: Today) -> tuple[Event, tuple[Transfer, ...]]:
        """The event with its paths as positions, and its transfers as arrays of their own."""
        if not isinstance(event, Event):
            _refuse(today, "an entity", f"gave {shown(event)}. Give a desksim.Event.")
        called, kinds = type(event).__name__, self.terms.metrics.event_lines
        kind = getattr(event, "kind", "")
        if kind not in kinds or kinds[kind] != (event.line or None):
            _refuse(today, called, f"is not declared. Give its entity events = [{called}].")
        if event.desk not in today.desks:
            remedy = suggestion(event.desk, today.desks)
            _refuse(today, called, f"has the desk {shown(event.desk)}, which is none. {remedy}")
        if not isinstance(event.subject, str) or not event.subject.isprintable():
            _refuse(today, called, f"has the subject {shown(event.subject)}. Give a line of text.")
        if event.paths is not None:
            event = changed(event, paths=_positions(event.paths, called, today))
        size = today.paths if event.paths is None else len(event.paths)
        return event, tuple(_sound(each, size, called, today) for each in event.transfers())


def _positions(paths: object, called: str, today: Today) -> Indices:
    given = np.asarray(paths)
    if given.dtype == bool and given.shape == (today.paths,):
        return np.flatnonzero(given)
    is_ordered = given.ndim == 1 and given.dtype.kind in "iu" and (np.diff(given) > 0).all()
    if not is_ordered or (given.size and not 0 <= given[0] <= given[-1] < today.paths):
        _refuse(today, called, "has unusable paths. Give None, or np.flatnonzero of a condition.")
    return given.astype(np.intp)


def _sound(transfer: object, size: int, called: str, today: Today) -> Transfer:
    if not isinstance(transfer, Transfer):
        _refuse(today, called, f"moves {shown(transfer)}. Yield a desksim.Transfer.")
    setup, asset = today.setup, transfer.asset
    for party in (transfer.sender, transfer.receiver):
        if party not in setup.parties:
            remedy = suggestion(party, setup.parties)
            _refuse(today, called, f"names {shown(party)}, which is no party of this run. {remedy}")
    if transfer.sender == transfer.receiver:
        _refuse(today, called, f"goes from {shown(transfer.sender)} to itself. Name two parties.")
    if asset not in setup.assets:
        remedy = suggestion(asset, setup.assets)
        _refuse(today, called, f"moves {shown(asset)}, which is no asset of this run. {remedy}")
    if asset != CASH and not all(each in today.marks for each in setup.catalogue.legs_of(asset)):
        _refuse(today, called, f"moves {shown(asset)}, which has no price today. Leave it out.")
    if not isinstance(transfer.memo, str) or not transfer.memo.isprintable():
        _refuse(today, called, f"has the memo {shown(transfer.memo)}. Give a line of text.")
    if (amount := per_path(transfer.amount, size)) is None:
        remedy = f"Give a finite number, or one for each of the event's {size:,} paths."
        _refuse(today, called, f"has an unusable amount of {asset}. {remedy}")
    return transfer._replace(amount=amount)


def _refuse(today: Today, who: str, why: str) -> NoReturn:
    raise InputError(f"entities: on step {today.step}, {who} {why}")

"""Takes a block of paths through the dates, giving each entity its turn."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count

from desksim.analysis.books import Books
from desksim.engine.guard import Guard, shielded
from desksim.engine.plan import Plan
from desksim.entities import PHASES, Entity, Today
from desksim.entities.entity import Events
from desksim.errors import RunError
from desksim.ledger import Entry, Event
from desksim.pricing.marks import Marks
from desksim.records import is_users

Reaction = Callable[[Event, Today], Events]

LONGEST_CHAIN = 50
"""Of events that each answer the one before. The built-in entities' longest is three."""


class Dispatcher:
    """Posts each event, and then lets those who answer it do so, before the next is asked for."""

    def __init__(self, entities: Sequence[Entity], books: Books, guard: Guard | None) -> None:
        self._books, self._guard, self._ids = books, guard, count()
        self._reactions = [
            (event_type, shielded(reaction) if is_users(type(entity)) else reaction)
            for entity in entities
            for event_type, reaction in entity.reactions().items()
        ]
        self._by_type: dict[type[Event], list[Reaction]] = {}

    def dispatch(self, events: Events, today: Today, cause: int = -1, depth: int = 0) -> None:
        """Post events, and all that follow from them."""
        for given in events if self._guard is None else self._guard.listed(events, today):
            if self._guard is None:
                event, transfers = given, tuple(given.transfers())
            else:
                event, transfers = self._guard.checked(given, today)
            if depth > LONGEST_CHAIN:
                raise RunError(
                    f"Step {today.step}: {event.kind} events answer each other without end. Have "
                    "your entity pass over the events that it caused itself."
                )
            number, about = next(self._ids), (event.kind, event.desk, event.subject)
            self._books.post(Entry(number, today.step, cause, *about, event.paths, transfers))
            for reaction in self._answering(type(event)):
                self.dispatch(reaction(event, today), today, number, depth + 1)

    def _answering(self, emitted: type[Event]) -> list[Reaction]:
        """Whoever answers a type of event answers its subclasses too."""
        if emitted not in self._by_type:
            self._by_type[emitted] = [
                each for to, each in self._reactions if issubclass(emitted, to)
            ]
        return self._by_type[emitted]


def run_dates(plan: Plan, paths: range, books: Books) -> Iterator[int]:
    """Keep the books of some paths from inception to the end, giving each step as it closes."""
    time_grid, parties = plan.world.time_grid, plan.resolved.parties
    entities = parties.in_turn()
    has_users = any(is_users(type(entity)) for entity in entities)
    dispatcher = Dispatcher(entities, books, Guard(plan.terms) if has_users else None)
    turns = [
        getattr(entity, phase)
        for phase in PHASES
        for entity in entities
        if getattr(type(entity), phase) is not getattr(Entity, phase)
    ]
    setup, last = plan.setup, Marks(-1, {})
    for market, marks in plan.follow(paths):
        setup = plan.later_setups.get(market.step, setup)
        today = Today(
            step=market.step,
            time=time_grid.times[market.step],
            interval=time_grid.interval(market.step),
            exchange=parties.exchange,
            clearing_house=parties.clearing_house,
            setup=setup,
            market=market,
            marks=marks.valuations,
            last_marks=last.valuations,
            margins=marks.margins,
            ledger=books.ledger,
        )
        books.open(marks)
        for turn in turns:
            dispatcher.dispatch(turn(today), today)
        books.close()
        last = marks
        yield market.step

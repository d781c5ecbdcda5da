"""Takes a block of paths through the dates, giving each entity its turn."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from desksim.analysis.books import Books
from desksim.engine.plan import Plan
from desksim.entities import PHASES, Entity, Today
from desksim.entities.entity import Events
from desksim.ledger import Entry, Event


class Dispatcher:
    """Posts each event, and then lets those who answer it do so, before the next is asked for."""

    def __init__(self, entities: Iterable[Entity], books: Books) -> None:
        self._books, self._ids = books, count()
        self._reactions = defaultdict[type[Event], list[Callable[[Event, Today], Events]]](list)
        for entity in entities:
            for event_type, reaction in entity.reactions().items():
                self._reactions[event_type].append(reaction)

    def dispatch(self, events: Events, today: Today, cause: int = -1) -> None:
        """Post events, and all that follow from them."""
        for event in events:
            number, transfers = next(self._ids), tuple(event.transfers())
            about = event.kind, event.desk, event.subject
            self._books.post(Entry(number, today.step, cause, *about, event.paths, transfers))
            for reaction in self._reactions[type(event)]:
                self.dispatch(reaction(event, today), today, number)


def run_dates(plan: Plan, paths: range, books: Books) -> Iterator[int]:
    """Keep the books of some paths from inception to the end, giving each step as it closes."""
    time_grid, dispatcher = plan.world.time_grid, Dispatcher(plan.entities, books)
    turns = [
        getattr(entity, phase)
        for phase in PHASES
        for entity in plan.entities
        if getattr(type(entity), phase) is not getattr(Entity, phase)
    ]
    for market, marks in plan.prices.pricer.follow(plan.world.snapshots(paths)):
        step = market.step
        when = step, time_grid.times[step], time_grid.interval(step)
        today = Today(*when, market, marks.valuations, marks.margins, books.ledger)
        books.open(marks)
        for turn in turns:
            dispatcher.dispatch(turn(today), today)
        books.close()
        yield step

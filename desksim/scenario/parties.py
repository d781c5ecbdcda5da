"""The entities of a scenario. This is the one place that expands the shorthands for them.

bank.structure                  bank.desks
bank.borrow_spread, ...         bank.treasury
costs                           exchange and clearing_house
hedging                         what each desk's own hedging leaves out
"""

from collections.abc import Iterator
from functools import cached_property
from operator import attrgetter
from typing import Any, Self, TypeVar

from attrs import frozen

from desksim.entities import (
    ClearingHouse,
    Counterparty,
    Desk,
    Entity,
    Exchange,
    TradingDesk,
    Treasury,
    XvaDesk,
)
from desksim.instruments import Swap, Trade
from desksim.ledger.parties import Roster
from desksim.parameters import Problem, quoted
from desksim.records import changed
from desksim.scenario.tables import Tables

Some = TypeVar("Some", bound=Entity)

_SHORTHANDS = {
    "bank.treasury": {
        "borrow_spread": "bank.borrow_spread",
        "lend_spread": "bank.lend_spread",
        "repo_spread": "bank.repo_spread",
    },
    "exchange": {"stock_cost": "costs.stock", "option_cost": "costs.option"},
    "clearing_house": {"cds_cost": "costs.cds", "swap_cost": "costs.swap"},
}
"""By the key of an entity: its fields, each with the key of its shorthand."""


@frozen(kw_only=True, eq=False)
class Parties:
    """The objects that act in a run, each with all of its terms."""

    treasury: Treasury
    counterparties: tuple[Counterparty, ...]
    exchange: Exchange
    clearing_house: ClearingHouse
    listed_desks: tuple[Desk, ...]
    """In the scenario's order."""
    further: tuple[Entity, ...]
    by_shorthand: bool
    """Whether the desks come from `bank.structure`, so that no trade can name one."""

    @classmethod
    def of(cls, scenario: Tables) -> Self:
        """Expand the shorthands."""
        return cls(
            treasury=_completed(scenario, "bank.treasury", Treasury()),
            counterparties=tuple(
                changed(each, name=name) for name, each in scenario.counterparties.items()
            ),
            exchange=_completed(scenario, "exchange", Exchange()),
            clearing_house=_completed(scenario, "clearing_house", ClearingHouse()),
            listed_desks=desks_of(scenario),
            further=tuple(scenario.entities),
            by_shorthand=not scenario.bank.desks,
        )

    @cached_property
    def roster(self) -> Roster:
        """Their names."""
        return Roster(
            tuple(desk.name for desk in self.listed_desks if isinstance(desk, TradingDesk)),
            next((desk.name for desk in self.listed_desks if isinstance(desk, XvaDesk)), None),
            tuple(entity.name for entity in self.further),
        )

    @cached_property
    def desks(self) -> dict[str, Desk]:
        """By name: the trading desks, and then any xVA desk."""
        by_name = {desk.name: desk for desk in self.listed_desks}
        return {name: by_name[name] for name in self.roster.desks}

    def in_turn(self) -> tuple[Entity, ...]:
        """In the order in which they act. The treasury is first, so that it sees each wealth
        account as it stood overnight."""
        venues = self.exchange, self.clearing_house
        return self.treasury, *self.counterparties, *venues, *self.desks.values(), *self.further

    def desk_of(self, trade: Trade | Swap) -> str:
        """The name of the trading desk that books a trade."""
        return (not self.by_shorthand and trade.desk) or self.roster.trading_desks[0]


def desks_of(scenario: Tables) -> tuple[Desk, ...]:
    """The bank's desks in the scenario's order, each with all of its hedging.

    The shared `hedging.credit` is for the desks that bear counterparty risk.
    """
    desks = scenario.bank.desks
    if not desks:
        desks = (TradingDesk(), XvaDesk())[: 1 if scenario.bank.structure == "single_desk" else 2]
    shared = protected = scenario.hedging
    if any(isinstance(desk, XvaDesk) for desk in desks):
        protected = changed(shared, credit="warehouse")
    return tuple(
        changed(desk, hedging=desk.hedging.over(shared if isinstance(desk, XvaDesk) else protected))
        for desk in desks
    )


def hedging_key(scenario: Tables, position: int, key: str) -> str:
    """Where the scenario sets a hedging key for the desk at a position of `desks_of`, from 0."""
    desks = scenario.bank.desks
    is_own = bool(desks) and key.partition("[")[0] in desks[position].hedging.stated
    return f"bank.desks[{position + 1}].hedging.{key}" if is_own else f"hedging.{key}"


def given_entities(scenario: Tables) -> Iterator[tuple[str, Entity]]:
    """The entities that the scenario holds as objects, each with its key."""
    for key in _SHORTHANDS:
        if (entity := _at(scenario, key)) is not None:
            yield key, entity
    yield from (
        (f"counterparties.{quoted(n)}", each) for n, each in scenario.counterparties.items()
    )
    yield from ((f"bank.desks[{n}]", desk) for n, desk in enumerate(scenario.bank.desks, 1))
    yield from ((f"entities[{n}]", entity) for n, entity in enumerate(scenario.entities, 1))


def synonym(key: str) -> str | None:
    """The other key for the same term, where an entity's has a shorthand."""
    for entity, shorthands in _SHORTHANDS.items():
        for field, shorthand in shorthands.items():
            if key in (own := f"{entity}.{field}", shorthand):
                return shorthand if key == own else own
    return None


def conflicts(scenario: Tables) -> Iterator[Problem]:
    """Shorthands that say one thing, where the entity itself says another."""
    for key, shorthands in _SHORTHANDS.items():
        for field, shorthand in shorthands.items() if _at(scenario, key) is not None else ():
            own, short = _at(scenario, f"{key}.{field}"), _at(scenario, shorthand)
            if _is_stated(field, own) and _is_stated(field, short) and own != short:
                yield shorthand, f"is {short:g}, but {key}.{field} is {own:g}. Keep one of the two."


def _completed(scenario: Tables, key: str, default: Some) -> Some:
    given: Some | None = _at(scenario, key)
    terms = {field: _at(scenario, shorthand) for field, shorthand in _SHORTHANDS[key].items()}
    return changed(
        default if given is None else given, **{k: v for k, v in terms.items() if _is_stated(k, v)}
    )


def _is_stated(field: str, value: float | None) -> bool:
    """Zero is the default of every term but the repo spread."""
    return value is not None if field == "repo_spread" else bool(value)


def _at(scenario: Tables, key: str) -> Any:
    return attrgetter(key)(scenario)

"""The top-level keys of a scenario."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

from attrs import frozen

from desksim.analysis.fold import Limits
from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.entities import ClearingHouse, Counterparty, Entity, Exchange
from desksim.entities.entity import AbsentEntity, BuiltIn
from desksim.hedging import Hedging
from desksim.instruments import Swap, Trade
from desksim.instruments.legs import Legs
from desksim.market import Market
from desksim.market.shocks import Shock
from desksim.parameters import (
    Opened,
    Parameters,
    Refusal,
    day,
    listed,
    name,
    named,
    parameter,
    refuse,
    table,
)
from desksim.readers.books.frame import trade_list
from desksim.readers.file_names import as_path
from desksim.readers.market_data.curves import with_curve_files
from desksim.readers.options import FileOptions
from desksim.scenario.sections import Bank, Costs, Simulation

MOST_COUNTERPARTIES = 1_000
MOST_NOTES = 1_000
MOST_ENTITIES = 100
MOST_SHOCKS = 50


def _note(value: object) -> str:
    is_a_line = isinstance(value, str) and value.isprintable()
    return str(value) if is_a_line else refuse(value, "one line of text in quotes")


def _entity(value: Any) -> Entity:
    """A further party: an object of the user's own class, or what a file keeps of one."""
    if isinstance(value, Opened):
        value = table(Entity)(value)
    elif isinstance(value, Mapping) and "python" in value:
        return AbsentEntity.from_table(value)
    if isinstance(value, AbsentEntity) or (
        isinstance(value, Entity) and not isinstance(value, BuiltIn)
    ):
        return value
    if isinstance(value, BuiltIn):
        places = "bank.desks, bank.treasury, exchange, clearing_house or counterparties"
        raise Refusal([("", f"is a {type(value).__name__}. Give it in its own place: {places}.")])
    refuse(value, "an object of a subclass of desksim.Entity, which only Python can build")


@frozen(kw_only=True)
class Tables(Parameters):
    """The tables of a scenario, each checked by itself. `Scenario` checks them together."""

    name: str = parameter(name, "Scenario")
    valuation_date: date | None = parameter(day, None)
    notes: tuple[str, ...] = parameter(listed(_note, most=MOST_NOTES, like='["A draft"]'), ())
    """Shown with a run's warnings. Reading a file adds what was skipped or assumed in it."""
    simulation: Simulation = parameter(table(Simulation), Simulation())
    market: Market = parameter(table(Market))
    counterparties: dict[str, Counterparty] = parameter(
        named(table(Counterparty), most=MOST_COUNTERPARTIES, like="[counterparties.Client]")
    )
    trades: Sequence[Trade | Swap] = parameter(trade_list)
    bank: Bank = parameter(table(Bank), Bank())
    exchange: Exchange | None = parameter(table(Exchange), None)
    clearing_house: ClearingHouse | None = parameter(table(ClearingHouse), None)
    entities: Sequence[Entity] = parameter(
        listed(_entity, most=MOST_ENTITIES, like="[Broker()]"), ()
    )
    """Further parties, of the user's own classes."""
    hedging: Hedging = parameter(table(Hedging), Hedging())
    costs: Costs = parameter(table(Costs), Costs())
    limits: Limits = parameter(table(Limits), Limits())
    shocks: Sequence[Shock] = parameter(
        listed(table(Shock), most=MOST_SHOCKS, like="[[shocks]]"), ()
    )

    def __attrs_post_init__(self) -> None:
        """The market needs the valuation date before anything can be checked against its curves."""
        today, market = None, self.market
        with suppress(Refusal):  # Its own rule reports it.
            today = day(self.valuation_date)
        if isinstance(market, Mapping):
            market = with_curve_files(
                market, lambda key, name: as_path(name, key), FileOptions(), today
            )
        with suppress(Refusal):
            market = table(Market)(market).on(today)
        object.__setattr__(self, "market", market)
        super().__attrs_post_init__()

    @cached_property
    def swap_legs(self) -> dict[int, Legs]:
        """Each swap on its dates, by its place in `trades`. One that is refused is left out."""
        found = {}
        for n, trade in enumerate(self.trades):
            if isinstance(trade, Swap) and not trade.has_refused_terms:
                with suppress(Refusal):
                    found[n] = Legs.of(trade, self.valuation_date, self.market.index)
        return found

    @cached_property
    def horizon(self) -> float:
        """The years until the book's last payment, as far as its trades are sound."""
        datable = self.valuation_date is not None
        maturities = [trade.maturity for trade in self.trades if not isinstance(trade, Swap)]
        years = [self.years_to(each) for each in maturities if datable or type(each) is not date]
        return max([0.0, *years, *(legs.last_payment for legs in self.swap_legs.values())])

    def years_to(self, maturity: float | date) -> float:
        """A maturity in years. Dates count actual days over 365."""
        if not isinstance(maturity, date):
            return maturity
        assert self.valuation_date is not None
        return (maturity - self.valuation_date).days / DAYS_PER_YEAR

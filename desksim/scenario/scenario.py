"""Everything that a run depends on."""

from collections.abc import Iterator
from datetime import date
from itertools import chain

from attrs import frozen

from desksim.analysis.fold import Limits
from desksim.entities import Costs
from desksim.errors import warn
from desksim.instruments import Trade
from desksim.instruments.csa import DAYS_PER_YEAR
from desksim.market import Market
from desksim.parameters import (
    Parameters,
    Problem,
    day,
    listed,
    name,
    named,
    parameter,
    refuse,
    table,
)
from desksim.readers.books.frame import trade_list
from desksim.scenario import checks, warnings
from desksim.scenario.sections import Bank, Counterparty, Hedging, Simulation

MOST_COUNTERPARTIES = 1_000
MOST_NOTES = 1_000


def _note(value: object) -> str:
    is_a_line = isinstance(value, str) and value.isprintable()
    return str(value) if is_a_line else refuse(value, "one line of text in quotes")


@frozen(kw_only=True)
class Scenario(Parameters):
    """A market, a book, the desks that run it and how they hedge.

    Its fields are the tables of a scenario file, and each takes an object or a plain dict. All
    mistakes are reported at once, as an `InputError`.
    """

    name: str = parameter(name, "Scenario")
    valuation_date: date | None = parameter(day, None)
    notes: tuple[str, ...] = parameter(listed(_note, most=MOST_NOTES, like='["A draft"]'), ())
    """Shown with a run's warnings. Reading a file adds what was skipped or assumed in it."""
    simulation: Simulation = parameter(table(Simulation), Simulation())
    market: Market = parameter(table(Market))
    counterparties: dict[str, Counterparty] = parameter(
        named(table(Counterparty), most=MOST_COUNTERPARTIES, like="[counterparties.Client]")
    )
    trades: tuple[Trade, ...] = parameter(trade_list)
    bank: Bank = parameter(table(Bank), Bank())
    hedging: Hedging = parameter(table(Hedging), Hedging())
    costs: Costs = parameter(table(Costs), Costs())
    limits: Limits = parameter(table(Limits), Limits())

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        checks.of_the_resolved(self)
        for key, why in self.warnings():
            warn(f"{key}: {why}")

    def checks(self) -> Iterator[Iterator[Problem]]:
        return checks.across_tables(self)

    def warnings(self) -> Iterator[Problem]:
        return chain(super().warnings(), warnings.across_tables(self))

    def years_to(self, maturity: float | date) -> float:
        """A maturity in years. Dates count actual days over 365."""
        if not isinstance(maturity, date):
            return maturity
        assert self.valuation_date is not None
        return (maturity - self.valuation_date).days / DAYS_PER_YEAR

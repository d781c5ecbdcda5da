"""The tables of a scenario that belong to no one part of the simulator."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import frozen

from desksim.entities import (
    Desk,
    TradingDesk,
    Treasury,
    XvaDesk,
    clearing_house,
    exchange,
)
from desksim.entities.treasury import PERCENT_SPREAD, borrowing, lending, repo
from desksim.market.credit import PERCENT_HAZARD, hazard, recovery_rate
from desksim.parameters import (
    Opened,
    Parameters,
    Problem,
    Refusal,
    choice,
    either,
    listed,
    parameter,
    refuse,
    table,
    whole,
)

MOST_PATHS = 20_000_000
MOST_DESKS = 20

STRUCTURES = ("single_desk", "two_desks")
DESK_TYPES = {desk.type: desk for desk in (TradingDesk, XvaDesk)}
TREATMENTS = ("ignored", "cash", "marked", "hedged")
"""Each goes a step further than the one before: it is charged, then marked, then hedged."""

_kept = either(
    whole(0, MOST_PATHS),
    choice(["all"]),
    wanted=f'a number of paths up to {MOST_PATHS:,}, or "all"',
)


@frozen(kw_only=True)
class Simulation(Parameters):
    """How many paths and dates are run."""

    paths: int = parameter(whole(1, MOST_PATHS), 10_000)
    steps_per_year: int = parameter(whole(1, 1_000_000), 252)
    seed: int = parameter(whole(0, 2**63 - 1), 1)
    keep_paths: int | str = parameter(_kept, 20)
    """How many paths, from the first, have their log stored. Any other can be regenerated."""
    pricing: str = parameter(choice(("tables", "exact")), "tables")
    regression_paths: int | None = parameter(whole(2_500, 500_000), None)
    """How many paths a CVA regression trains on. As many again are held out."""


def _desk(value: Any) -> Any:
    """A desk, or its table, whose `type` says which class it is."""
    if isinstance(value, TradingDesk | XvaDesk):
        return value
    if not isinstance(value, Mapping):
        refuse(value, "a desksim.TradingDesk or a desksim.XvaDesk, or a table with its name")
    if isinstance(value, Opened) and "type" not in value:
        return table(Desk)(value)
    try:
        kind = DESK_TYPES[choice(DESK_TYPES)(value.get("type", TradingDesk.type))]
    except Refusal as refusal:
        raise Refusal(("type", why) for _, why in refusal.keyed) from None
    return kind.from_table(value, also_known=["type"])


@frozen(kw_only=True)
class Bank(Parameters):
    """The desks and the treasury, what the desks do about CVA and FVA, and the bank's credit."""

    structure: str | None = parameter(choice(STRUCTURES), None)
    """A shorthand for `desks`. With neither given it is "two_desks"."""
    desks: Sequence[Desk] = parameter(listed(_desk, most=MOST_DESKS, like="[[bank.desks]]"), ())
    treasury: Treasury | None = parameter(table(Treasury), None)
    cva: str = parameter(choice(TREATMENTS), "hedged")
    fva: str = parameter(choice(TREATMENTS), "ignored")
    hazard_rate: float = parameter(hazard, 0.0, percent_from=PERCENT_HAZARD)
    """For DVA, FCA and FBA. In the simulation the bank never defaults."""
    recovery: float | None = parameter(recovery_rate, None)
    borrow_spread: float = parameter(borrowing, 0.0, PERCENT_SPREAD)
    lend_spread: float = parameter(lending, 0.0, PERCENT_SPREAD)
    repo_spread: float | None = parameter(repo, None, PERCENT_SPREAD)
    """All three are shorthands for the treasury's own."""

    def __attrs_post_init__(self) -> None:
        if self.structure is None and self.desks in ((), []):
            object.__setattr__(self, "structure", "two_desks")
        super().__attrs_post_init__()

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_recovery(), self._has_one_structure(), self._has_a_trading_desk()]

    def _has_one_structure(self) -> Iterator[Problem]:
        if self.desks and self.structure is not None:
            yield "structure", "stands beside desks, and is only a shorthand for them. Remove it."

    def _has_a_trading_desk(self) -> Iterator[Problem]:
        xva_desks = sum(desk.type == XvaDesk.type for desk in self.desks)
        if xva_desks > 1:
            yield "desks", f'has {xva_desks} desks of type "xva". Keep one.'
        elif self.desks and xva_desks == len(self.desks):
            yield "desks", "has no trading desk to book the trades. Add one."

    def _has_recovery(self) -> Iterator[Problem]:
        if self.hazard_rate and self.recovery is None:
            yield "recovery", "is missing. Give what the bank's creditors recover, such as 0.4."

    def cva_is(self, treatment: str) -> bool:
        """Whether CVA is taken at least this far."""
        return TREATMENTS.index(self.cva) >= TREATMENTS.index(treatment)

    def fva_is(self, treatment: str) -> bool:
        """Whether FVA is taken at least this far."""
        return TREATMENTS.index(self.fva) >= TREATMENTS.index(treatment)

    def to_table(self) -> dict[str, Any]:
        """FVA is named only where it is booked, so that release 1 can read the rest."""
        table = super().to_table()
        return {key: each for key, each in table.items() if (key, each) != ("fva", "ignored")}


@frozen(kw_only=True)
class Costs(Parameters):
    """Shorthands for what the exchange and the clearing house charge for a trade."""

    stock: float = parameter(exchange.stock_cost, 0.0, exchange.PERCENT_STOCK_COST)
    option: float = parameter(exchange.option_cost, 0.0, exchange.PERCENT_OPTION_COST)
    cds: float = parameter(clearing_house.cds_cost, 0.0, clearing_house.PERCENT_CDS_COST)
    swap: float = parameter(clearing_house.swap_cost, 0.0, clearing_house.PERCENT_SWAP_COST)

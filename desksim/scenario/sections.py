"""The tables of a scenario that belong to no one part of the simulator."""

from collections.abc import Iterator, Mapping
from typing import Any

from attrs import frozen

from desksim.hedging import CREDIT_POLICIES, POLICIES, Policy
from desksim.hedging.custom import AbsentPolicy
from desksim.instruments import Csa, HedgeOption
from desksim.ledger.parties import TRADING_DESK, XVA_DESK
from desksim.market import Credit
from desksim.market.credit import PERCENT_HAZARD, hazard, recovery_rate
from desksim.parameters import (
    Parameters,
    Problem,
    choice,
    either,
    listed,
    name,
    number,
    parameter,
    table,
    whole,
)

MOST_PATHS = 20_000_000
MOST_DATES = 20_000
MOST_OPTIONS = 100

STRUCTURES = {"single_desk": (TRADING_DESK,), "two_desks": (TRADING_DESK, XVA_DESK)}
TREATMENTS = ("ignored", "cash", "marked", "hedged")
"""Each goes a step further than the one before: CVA is charged, then marked, then hedged."""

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


@frozen(kw_only=True)
class Counterparty(Credit):
    """A client: its credit, and its collateral agreement if it has one."""

    csa: Csa | None = parameter(table(Csa), None)


@frozen(kw_only=True)
class Bank(Parameters):
    """The desks, what they do about CVA, and the bank's own credit and funding."""

    structure: str = parameter(choice(STRUCTURES), "two_desks")
    cva: str = parameter(choice(TREATMENTS), "hedged")
    hazard_rate: float = parameter(hazard, 0.0, percent_from=PERCENT_HAZARD)
    """For DVA and the funding adjustments. In the simulation the bank never defaults."""
    recovery: float | None = parameter(recovery_rate, None)
    borrow_spread: float = parameter(number(-10, 10, like=0.01), 0.0, percent_from=0.5)
    lend_spread: float = parameter(number(-10, 10, like=0.005), 0.0, percent_from=0.5)

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_recovery()]

    def _has_recovery(self) -> Iterator[Problem]:
        if self.hazard_rate and self.recovery is None:
            yield "recovery", "is missing. Give what the bank's creditors recover, such as 0.4."

    def cva_is(self, treatment: str) -> bool:
        """Whether CVA is taken at least this far."""
        return TREATMENTS.index(self.cva) >= TREATMENTS.index(treatment)


def _policy(value: Any) -> Any:
    if isinstance(value, Policy) and not isinstance(value, type):
        return value
    if isinstance(value, Mapping) and list(value) == ["python"]:
        return AbsentPolicy(name(value["python"]))
    return choice(POLICIES)(value)


@frozen(kw_only=True)
class Hedging(Parameters):
    """How every desk hedges."""

    policy: str | Policy = parameter(_policy, "delta")
    """One of the built-in policies by name, or an object of the user's own."""
    model: str = parameter(choice(("market", "black_scholes")), "market")
    options: tuple[HedgeOption, ...] = parameter(
        listed(
            table(HedgeOption),
            most=MOST_OPTIONS,
            like='[{type = "put", underlying = "ACME", strike = 90, maturity = 1}]',
        ),
        (),
    )
    credit: str = parameter(choice(CREDIT_POLICIES), "warehouse")
    rebalance_every: int = parameter(whole(1, MOST_DATES), 1)
    risk_aversion: float | None = parameter(number(1e-15, 1e6, like=0.03), None)

    @property
    def trades_options(self) -> bool:
        """Whether the policy has any use for the listed options. A user's own may have."""
        built_in = POLICIES[self.policy] if isinstance(self.policy, str) else None
        return getattr(built_in, "trades_options", True)

    def to_table(self) -> dict[str, Any]:
        if isinstance(self.policy, str):
            return super().to_table()
        called = self.policy.name if isinstance(self.policy, AbsentPolicy) else None
        return super().to_table() | {"policy": {"python": called or type(self.policy).__name__}}

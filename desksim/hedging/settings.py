"""How a desk hedges, as the user writes it down."""

from collections.abc import Mapping
from typing import Any, Self

from attrs import field, frozen

from desksim.conventions.tenors import tenor
from desksim.hedging.custom import AbsentPolicy
from desksim.hedging.policies import CREDIT_POLICIES, POLICIES
from desksim.hedging.policy import Policy
from desksim.hedging.rates import RatePolicy
from desksim.instruments import HedgeOption
from desksim.market.time_grid import MOST_DATES
from desksim.parameters import (
    Opened,
    Parameters,
    Refusal,
    choice,
    listed,
    name,
    number,
    parameter,
    table,
    whole,
)
from desksim.records import changed

MOST_OPTIONS = 100

DEFAULTS = {
    "policy": "delta",
    "model": "market",
    "options": (),
    "credit": "warehouse",
    "rebalance_every": 1,
}


def _policy(value: Any) -> Any:
    if isinstance(value, Policy | RatePolicy) and not isinstance(value, type):
        return value
    if isinstance(value, Mapping) and list(value) == ["python"]:
        return AbsentPolicy(name(value["python"]))
    if callable(value):
        why = "is a class or a function. Give an object with a `targets` or `rate_targets` method"
        raise Refusal([("", f"{why}, such as MyPolicy().")])
    return choice(POLICIES)(value)


@frozen(kw_only=True)
class Hedging(Parameters):
    """How a desk hedges. What a desk's own leaves out comes from the scenario's."""

    policy: str | Policy | RatePolicy = parameter(_policy, None)
    """One of the built-in policies by name, or an object of the user's own."""
    model: str = parameter(choice(("market", "black_scholes")), None)
    options: tuple[HedgeOption, ...] = parameter(
        listed(
            table(HedgeOption),
            most=MOST_OPTIONS,
            like='[{type = "put", underlying = "ACME", strike = 90, maturity = 1}]',
        ),
        None,
    )
    swaps: tuple[str, ...] | None = parameter(listed(tenor, most=50, like='["2Y", "10Y"]'), None)
    """The tenors of the ladder. By default the usual ones, as far as the book goes."""
    credit: str = parameter(choice(CREDIT_POLICIES), None)
    rebalance_every: int = parameter(whole(1, MOST_DATES), None)
    risk_aversion: float | None = parameter(number(1e-15, 1e6, like=0.03), None)
    stated: tuple[str, ...] = field(default=(), init=False, eq=False, repr=False)
    """The keys that were given. The others hold their `DEFAULTS`."""

    def __attrs_post_init__(self) -> None:
        stated = tuple(key for key in self.keys() if getattr(self, key) is not None)
        object.__setattr__(self, "stated", stated)
        for key in DEFAULTS.keys() - stated:
            object.__setattr__(self, key, DEFAULTS[key])
        super().__attrs_post_init__()

    def over(self, shared: Self) -> Self:
        """These settings, with the `shared` ones for the keys that were left out."""
        return changed(shared, **self.opened())

    @property
    def trades_options(self) -> bool:
        """Whether the policy has any use for the listed options. A user's own may have."""
        built_in = POLICIES[self.policy] if isinstance(self.policy, str) else None
        return getattr(built_in, "trades_options", True)

    def opened(self) -> Opened:
        return Opened(type(self), {key: getattr(self, key) for key in self.stated})

    def to_table(self) -> dict[str, Any]:
        table = super().to_table()
        if self.swaps == ():
            table["swaps"] = []
        if isinstance(self.policy, str):
            return table
        called = self.policy.name if isinstance(self.policy, AbsentPolicy) else None
        return table | {"policy": {"python": called or type(self.policy).__name__}}

    def stated_table(self) -> dict[str, Any]:
        """The table of only the keys that were given."""
        whole_table = self.to_table()
        return {key: whole_table.get(key, []) for key in self.stated}

"""Everything that a run depends on."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, Self

from attrs import frozen

from desksim.errors import InputError, shown, warn
from desksim.parameters import Problem, Refusal
from desksim.scenario import checks, party_checks, rate_checks, shock_checks, warnings
from desksim.scenario.settings import with_setting, without_effect
from desksim.scenario.tables import Tables


@frozen(kw_only=True)
class Scenario(Tables):
    """A market, a book, the desks that run it and how they hedge.

    Its fields are the tables of a scenario file, and each takes an object or a plain dict. All
    mistakes are reported at once, as an `InputError`.
    """

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        checks.of_the_resolved(self)
        if problems := list(shock_checks.on_the_dates(self)):
            raise Refusal(problems, self)
        for key, why in self.warnings():
            warn(f"{key}: {why}")

    def checks(self) -> Iterator[Iterator[Problem]]:
        return chain.from_iterable(
            each.across_tables(self) for each in (checks, rate_checks, party_checks, shock_checks)
        )

    def warnings(self) -> Iterator[Problem]:
        return chain(super().warnings(), warnings.across_tables(self), shock_checks.warnings(self))

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some values changed, as in `{"market.stocks.ACME.vol": 0.3}`.

        The keys are dotted, lists count from 1, and `None` removes a key. Objects of your own
        classes stay what they are.
        """
        if not isinstance(changes, Mapping):
            like = '{"market.rate": 0.03}'
            raise InputError(f"changes: cannot be {shown(changes)}. Give a dict such as {like}.")
        tables: dict[str, Any] = self.opened()
        for key, value in changes.items():
            tables = with_setting(tables, key, value)
        scenario = self.from_table(tables)
        for key, why in without_effect(scenario, changes):
            warn(f"{key}: {why}")
        return scenario

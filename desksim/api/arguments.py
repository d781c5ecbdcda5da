"""Checks of the arguments that several public functions take."""

from collections.abc import Mapping
from typing import Any

from desksim.errors import InputError, shown
from desksim.parameters import Refusal, Rule
from desksim.scenario import Scenario


def checked(argument: str, given: object, rule: Rule) -> Any:
    """The clean value, by one of the rules that a scenario's keys go by."""
    try:
        return rule(given)
    except Refusal as refusal:
        raise refusal.within(argument) from None


def check_scenario(given: object) -> None:
    """Refuse what is not a scenario, such as the name of its file."""
    if not isinstance(given, Scenario):
        remedy = "Give a desksim.Scenario, such as one from desksim.load_scenario(file)."
        raise InputError(f"scenario: cannot be {shown(given)}. {remedy}")


def by_key(argument: str, given: object, like: str = '{"market.rate": 0.03}') -> dict[str, Any]:
    """Values by their dotted key in a scenario. `None` stands for none."""
    if given is not None and not isinstance(given, Mapping):
        remedy = f"Give a dict by dotted key, such as {like}."
        raise InputError(f"{argument}: cannot be {shown(given)}. {remedy}")
    return dict(given or {})

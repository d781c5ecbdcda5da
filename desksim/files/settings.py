"""A change to a scenario as the command line gives it: `market.stocks.ACME.vol=0.3`."""

import re
from contextlib import suppress
from typing import Any

from desksim.errors import InputError, shown
from desksim.readers.toml_text import parse_toml
from desksim.scenario.settings import EXAMPLES, KEY

UNSET = "unset"


def parse_setting(text: str) -> tuple[str, Any]:
    """The key and the value of `KEY=VALUE`."""
    key, value = split_setting(text)
    return key, parse_value(value)


def split_setting(text: str) -> tuple[str, str]:
    """The text on both sides of the first `=` that is not inside a quoted name."""
    if found := re.fullmatch(rf"({KEY})=(.*)", text, re.DOTALL):
        return found[1].strip(), found[2].strip()
    raise InputError(f"{shown(text)} is not KEY=VALUE. Write it like {EXAMPLES}.")


def parse_value(text: str) -> Any:
    """A value as in TOML, or else as bare text, since a shell takes the quotes away.

    `unset` gives `None`, which removes a key.
    """
    if text == UNSET:
        return None
    with suppress(InputError):
        if (parsed := parse_toml(f"value = {text}", "")).keys() == {"value"}:
            return parsed["value"]
    with suppress(ValueError):  # Such as .5, which TOML does not allow.
        if re.fullmatch(r"[-+.0-9]+", text):
            return float(text)
    return text

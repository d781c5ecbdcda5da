"""Changes to a scenario by dotted key, as in `market.stocks.ACME.vol=0.3`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from desksim.entities import XvaDesk
from desksim.errors import InputError, shown, some, suggestion, warn
from desksim.parameters import Opened, Parameters, Problem
from desksim.readers.toml_text import DEEPEST_NESTING
from desksim.scenario.parties import hedging_key, synonym
from desksim.scenario.tables import Tables

_PART = r""""[^"]*"|'[^']*'|[^.\[\]"'=]+"""
KEY = rf"\s*(?:{_PART})(?:\.(?:{_PART})|\[[0-9]+\]){{0,{DEEPEST_NESTING}}}\s*"
EXAMPLES = 'market.rate=0.03, trades[1].strike=90 or counterparties."A.G. Bank".recovery=0.4'
_USERS_NAMES = (("market", "stocks"), ("counterparties",))
_CURVES = (("market", "curve"), ("market", "projections"))


def key_parts(key: str) -> tuple[str, ...]:
    """The names and positions of a dotted key. `trades[1]` and `trades.1` are alike."""
    if not isinstance(key, str) or not re.fullmatch(KEY, key):
        raise InputError(f"{shown(key)} is not a key. Write it like {EXAMPLES}.")
    parts = re.findall(_PART, key.strip())
    return tuple(part[1:-1] if part[0] in "\"'" else part.strip() for part in parts)


def with_setting(tables: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of the tables with one value set, or removed if it is `None`.

    It takes the place of the same term under another key, where zero stands for "not given".
    """
    parts = key_parts(key)
    if (other := synonym(".".join(parts))) and _value_at(tables, key_parts(other)):
        tables = _with_value(tables, other, 0.0)
    if parts[:2] in _CURVES and parts[-1] == "file" and value is not None:
        for quotes in ("par_rates", "zero_rates"):  # A loaded curve holds those of its old file.
            tables = _with_value(tables, key.rpartition(".")[0] + f".{quotes}", None)
    return _with_value(tables, key, value)


def without_effect(scenario: Tables, keys: Iterable[str]) -> Iterator[Problem]:
    """The settings of `[hedging]` that reach no desk, since the desks have their own."""
    desks = dict(enumerate(scenario.bank.desks))
    xva = {n: desk for n, desk in desks.items() if isinstance(desk, XvaDesk)}
    for parts in map(key_parts, keys):
        if desks and parts[0] == "hedging" and parts[1:]:
            takers = xva if xva and parts[1] == "credit" else desks
            used = [hedging_key(scenario, n, parts[1]) for n in takers]
            if (shared := f"hedging.{parts[1]}") not in used:
                yield shared, f"changes nothing, since a desk's own comes first. Set {some(used)}."


def _value_at(holder: Any, parts: tuple[str, ...]) -> Any:
    for part in parts:
        holder = holder.get(part) if isinstance(holder, Mapping) else getattr(holder, part, None)
    return holder


def _with_value(tables: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    parts = key_parts(key)

    def changed(holder: Any, depth: int) -> Any:
        if depth == len(parts):
            return value
        part, above = parts[depth], ".".join(parts[:depth])
        if isinstance(holder, Parameters):
            holder = holder.opened()
        if isinstance(holder, list | tuple):
            if not (re.fullmatch("[0-9]{1,9}", part) and 1 <= int(part) <= len(holder)):
                why = f"{above} counts from 1 to {len(holder):,}. Name an entry by its number."
                why = why if holder else f"{above} has no entries. Set {above} as a whole."
                raise InputError(f"{shown(key)} cannot be set: {why}")
            members = list(holder)
            members[int(part) - 1] = changed(members[int(part) - 1], depth + 1)
            return [member for member in members if member is not None]
        if not isinstance(holder, Mapping):
            why = f"{above} is {shown(holder)}, not a table. Set {above} as a whole."
            raise InputError(f"{shown(key)} cannot be set: {why}")
        if parts[:depth] in _USERS_NAMES and holder and part not in holder:
            for name in holder:
                if "." not in part and ".".join([*parts[depth:], ""]).startswith(f"{name}."):
                    remedy = f'Put a name with a dot in quotes: {above}."{name}".'
                    raise InputError(f"{shown(key)} cannot be set. {remedy}")
            warn(f"{shown(key)} adds {shown(part)} to {above}. {suggestion(part, holder)}")
        elif value is None and depth and part not in holder:
            return holder  # An empty `csa` made on the way would be an agreement.
        entries = {**holder, part: changed(holder.get(part, {}), depth + 1)}
        if parts == ("bank", "desks") and depth == 1:
            entries.pop("structure", None)  # It is a shorthand for the desks that are replaced.
        entries = {name: entry for name, entry in entries.items() if entry is not None}
        return Opened(holder.cls, entries) if isinstance(holder, Opened) else entries

    return dict(changed(tables, 0))

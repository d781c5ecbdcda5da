"""Makes names agree where a scenario and its files spell them in ways that look alike."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from attrs import evolve

from desksim.instruments import Swap, Trade
from desksim.readers.books.names import folded
from desksim.readers.market_data.curves import FILE_KEYS

_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")


def with_plain_spaces(value: Any) -> Any:
    """Keys and texts with a space for each no-break space, which pasting brings in unseen.

    The names of files stay as they are, and so does a key that would become another of its table.
    """
    if isinstance(value, str):
        return _ODD_SPACE.sub(" ", value)
    if isinstance(value, list):
        return list(map(with_plain_spaces, value))
    if not isinstance(value, dict):
        return value
    plain: dict[str, Any] = {}
    for key, member in value.items():
        spaced = _ODD_SPACE.sub(" ", key)
        is_file = key in ("book", "netting", "history", *FILE_KEYS) and isinstance(member, str)
        is_taken = spaced in value or spaced in plain
        plain[key if is_taken else spaced] = member if is_file else with_plain_spaces(member)
    return plain


def spelt_as(
    names: Mapping[str, Iterable[str]], trades: tuple[Trade | Swap, ...]
) -> Iterator[Trade | Swap]:
    """A book's trades with the scenario's names, where the two fold alike."""
    spellings = {key: _by_fold(known) for key, known in names.items()}
    for trade in trades:
        changes: dict[str, Any] = {
            key: known[folded(name)]
            for key, known in spellings.items()
            if (name := getattr(trade, key, None)) and known.get(folded(name), name) != name
        }
        yield evolve(trade, **changes) if changes else trade


def _by_fold(names: Iterable[str]) -> dict[str, str]:
    """Names by their folded form, but for those that share it."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(folded(name), []).append(name)
    return {fold: spellings[0] for fold, spellings in alike.items() if len(spellings) == 1}

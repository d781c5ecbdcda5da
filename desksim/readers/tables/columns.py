"""The columns that a reader knows, and how a file's headers are matched to them."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Self

from attrs import evolve, field, frozen

from desksim.readers.tables.cells import Cell, plain, text_of
from desksim.readers.tables.numerals import CURRENCY

MOST_COLUMNS = 1_000
IGNORED = "ignored"
"""The key under which `Columns.find` lists the columns that the user has asked to ignore."""

_PUNCTUATION = re.compile(r"[^\w%]|_")
_WORD = re.compile(r"[^\W_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
_HUMP = re.compile("(?<=[a-z])(?=[A-Z0-9])")
_UNIT = re.compile(  # Only units that change nothing: "(days)" or "(000s)" stay part of the name.
    rf"[(\[] *(?:in )?(?:{CURRENCY}|years?|yrs?|y|shares|units|date|[dmy]+[-/.][dmy]+[-/.][dmy]+)"
    r" *[)\]]",
    re.IGNORECASE,
)


def word(cell: Cell) -> str:
    """A name without its letter case, accents, spaces, punctuation and harmless units."""
    text = unicodedata.normalize("NFKD", text_of(cell)[:200])
    if "(" in text or "[" in text:
        text = _UNIT.sub("", text)
    return (text if text.isalnum() else _PUNCTUATION.sub("", text)).casefold()


def words(cell: Cell) -> list[str]:
    """The words of a phrase, in lower case. `SellToOpen` and `SELL_TO_OPEN` both have three."""
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", text_of(cell)[:200]))
    return _WORD.findall(_HUMP.sub(" ", text).casefold())


def is_unit(cell: Cell) -> bool:
    """Whether a cell holds at most a harmless unit or a rule, as in a row under a header."""
    return isinstance(cell, str) and not cell[-1:].isdigit() and not word(f"({cell.strip('()[]')})")


def column_name(header: Sequence[Cell], position: int) -> str:
    """A column's header. One that has none is called `column 3`, counting from 1."""
    return plain(text_of(header[position])[:200]) or f"column {position + 1}"


@frozen(slots=False)
class Columns:
    """The columns that a reader knows, each under a key such as `strike`."""

    synonyms: Mapping[str, Sequence[str]]
    """The headers under which each column goes, the preferred one first."""
    required: Sequence[str]
    chosen: Mapping[str, str] = field(factory=dict)
    """The keys that the user has given to headers. They come before any synonym."""

    @cached_property
    def _by_word(self) -> dict[str, tuple[str, int]]:
        return {
            word(name): (key, rank)
            for key, names in self.synonyms.items()
            for rank, name in enumerate(names)
        }

    def key_of(self, name: str) -> str | None:
        """The key that a name stands for, whether it is the key itself or a synonym."""
        return name if name in self.synonyms else self._by_word.get(word(name), (None,))[0]

    def with_choices(self, mapped: Mapping[str, str], ignored: Iterable[str]) -> Self:
        """These columns under `[files]`. A header that is mapped to another reader's is skipped."""
        keys = {header: self.key_of(name) for header, name in mapped.items()}
        keys |= dict.fromkeys(ignored, IGNORED)
        chosen = {plain(header).casefold(): key for header, key in keys.items() if key}
        return evolve(self, chosen=chosen)

    def find(self, header: Sequence[Cell]) -> dict[str, list[int]]:
        """Where each known column stands: by preferred name, and then from left to right."""
        matches = []
        for position, cell in enumerate(header[:MOST_COLUMNS]):
            if key := self.chosen and self.chosen.get(column_name(header, position).casefold()):
                matches.append(((key, -1), position))
            elif cell != "" and (match := self._by_word.get(word(cell))):
                matches.append((match, position))
        found: dict[str, list[int]] = {}
        for (key, _), position in sorted(matches):
            found.setdefault(key, []).append(position)
        return found


def mapping(keys: Mapping[str, str]) -> str:
    """The line of `[files]` that reads each of these headers as the column with that key."""
    entries = (f'{_in_quotes(header)} = "{key}"' for header, key in keys.items())
    return f"columns = {{{', '.join(entries)}}}"


def ignoring(header: str) -> str:
    """The line of `[files]` that leaves a column out."""
    return f"ignore_columns = [{_in_quotes(header)}]"


def _in_quotes(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # A JSON string is a TOML string too.

"""The `[files]` table of a scenario: answers to what a file leaves open."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from attrs import frozen

from desksim.errors import shown, suggestion
from desksim.parameters import (
    Parameters,
    Refusal,
    choice,
    either,
    flag,
    listed,
    name,
    number,
    parameter,
    quoted,
    refuse,
    whole,
)
from desksim.readers.tables.columns import MOST_COLUMNS, Columns
from desksim.readers.tables.dates import ORDERS
from desksim.readers.vocabulary import book_words, chain_words, price_words, rate_words
from desksim.readers.vocabulary.swap_words import SWAP_COLUMNS

_UNICODE = re.compile(r"utf-?(8|8-sig|16|32|(16|32)-[lb]e)", re.IGNORECASE)


def is_code_page(encoding: str) -> bool:
    """Whether Python knows an encoding, and it leaves ASCII as it is and is not Unicode."""
    with suppress(LookupError, TypeError, ValueError):
        is_unicode = codecs.lookup(encoding).name.startswith(("utf", "idna", "raw"))
        return not is_unicode and b"a,1\\n+-".decode(encoding) == "a,1\\n+-"
    return False


def _encoding(value: Any) -> str:
    if isinstance(value, str) and (is_code_page(value) or _UNICODE.fullmatch(value)):
        return value
    return refuse(value, 'an encoding such as "cp1250" or "shift_jis". Unicode needs none')


def _header(value: Any) -> str:
    return (
        value if isinstance(value, str) and value.strip() else refuse(value, "a header in quotes")
    )


def _headers_to_keys(value: Any) -> dict[str, str]:
    """Each of the user's headers must be mapped to a column that one of the readers knows."""
    if not isinstance(value, Mapping) or not all(isinstance(header, str) for header in value):
        refuse(value, 'a table from your headers to ours, such as {"Net Qty" = "quantity"}')
    readers = (
        *(book_words.COLUMNS, SWAP_COLUMNS, price_words.COLUMNS, chain_words.COLUMNS),
        *(rate_words.CURVE_COLUMNS, rate_words.FIXING_COLUMNS, rate_words.SWAPTION_COLUMNS),
    )
    keys = [key for columns in readers for key in columns.synonyms]
    if problems := [
        (quoted(header), f"cannot be {shown(key)}. {suggestion(key, keys)}")
        for header, key in value.items()
        if not (isinstance(key, str) and any(columns.key_of(key) for columns in readers))
    ]:
        raise Refusal(problems)
    return dict(value)


@frozen(kw_only=True)
class FileOptions(Parameters):
    """How to read files that do not say.

    One table serves all the files of a scenario, and they may come from different countries. So
    a file that shows its own date order, decimal mark or Unicode encoding is read as it shows.
    """

    date_order: str | None = parameter(choice(ORDERS), None)
    """Settles 03/04/2027."""
    decimal_mark: str | None = parameter(choice((".", ",")), None)
    """Settles 1,234 and 1.234."""
    sheet: str | int | None = parameter(
        either(name, whole(1, 10_000), wanted="a sheet's name in quotes, or its number from 1"),
        None,
    )
    """Settles which of a workbook's sheets to read, where several have the right columns."""
    encoding: str | None = parameter(_encoding, None)
    """The code page of text that is not Unicode. By default Windows-1252, with a warning."""
    skip_unsupported: bool = parameter(flag, False)
    """Whether trades that desksim cannot value are left out with a warning, and not refused."""
    columns: dict[str, str] | None = parameter(_headers_to_keys, None)
    """The user's own headers, each with the column that it is to be read as."""
    ignore_columns: tuple[str, ...] = parameter(
        listed(_header, most=MOST_COLUMNS, like='["Comment"]'), ()
    )
    """Headers of columns that are neither read nor checked."""
    multiplier: float | None = parameter(number(1e-6, 1e9, like=100), None)
    """The shares in a unit of quantity, for a book table that has no multiplier column."""

    def applied_to(self, columns: Columns) -> Columns:
        """A reader's columns, with the headers that these options map or ignore."""
        return columns.with_choices(self.columns or {}, self.ignore_columns)

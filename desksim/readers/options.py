"""The `[files]` table of a scenario: answers to what a file leaves open."""

import codecs
import re
from contextlib import suppress
from typing import Any

from attrs import frozen

from desksim.parameters import Parameters, choice, either, flag, name, parameter, refuse, whole
from desksim.readers.tables.dates import ORDERS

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

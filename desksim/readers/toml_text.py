"""TOML as people type it, with a remedy for each slip of syntax."""

import re
import tomllib
from typing import Any

from desksim.errors import InputError, shown
from desksim.instruments.contracts import MOST_TRADES

DEEPEST_NESTING = 16
MOST_VALUES = 5_000_000
MOST_TABLES = 250_000
MOST_SLIPS = 20

_REMEDIES = {  # By what the line holds. The first that fits is given.
    r"[\u2018-\u201e]": 'Type straight quotes (") in place of the curly ones.',
    r"[\xa0\u2000-\u200f\u202f\u3000\ufeff]": "It holds an invisible character. Type it again.",
    r"= *[−–]": "Type a hyphen (-) for the minus sign.",
    r'"[^"]*\\[^"]*"': "Write a file name with forward slashes, or in single quotes.",
    r"= *-?[\d.]+ *%": "Write a percentage as a decimal: 0.2 for 20%.",
    r"= *-?\d+[, ]\d[\d,. ]*$": "Write numbers with a decimal point and no other mark: 1234.5.",
    r"= *-?(\.\d+|\d+\.) *$": "Put a digit on both sides of the decimal point.",
    r"= *\d+[-/.]\d+[-/.]\d+ *$": "Write a date as 2027-03-19.",
    r"= *(?!true|false)(?i:true|false|yes|no) *$": "Write true or false, in lower case.",
    r"= *$": "Give a value after the =.",
    r"= *(?!true|false)[^\W\d][^\"']*$": 'Put text in quotes, as in type = "call".',
    r"^ *\[.*([^\x20-\x7e]|\w \w|&)": 'Put such a name in quotes: [counterparties."North Bank"].',
    r"^ *(//|;)": "Start a comment with #.",
    r"^[^=\[\]]*$": "Write each setting as key = value.",
    "": "Check its quotes, brackets and commas.",
}
_KEY_PART = r"""\.[ \t]*(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """The tables of a TOML text, or its slips with their lines."""
    too_deep = f"{source}: is nested past the limit of {DEEPEST_NESTING} levels. Flatten it."
    _check_size(text, source)
    if re.search(f"(?:{_KEY_PART}){{{DEEPEST_NESTING}}}", text):  # tomllib is quadratic in these.
        raise InputError(too_deep)
    try:
        tables = tomllib.loads(text)
        _check_contents(tables, DEEPEST_NESTING)
    except tomllib.TOMLDecodeError as error:
        raise InputError(*_slips(text, source, error)) from None
    except RecursionError:
        raise InputError(too_deep) from None
    except ValueError:
        raise InputError(f"{source}: has a number with far too many digits. Shorten it.") from None
    return tables


def _check_size(text: str, source: str) -> None:
    for count, most, what in (
        (text.count("[[trades]]"), MOST_TRADES, "trades"),
        (text.count("[") - text.count("[[t") + text.count("{"), MOST_TABLES, "tables and lists"),
        (sum(map(text.count, ",=.")), MOST_VALUES, "values"),
    ):
        if count > most:
            raise InputError(
                f"{source}: has {count:,} {what}, past the limit of {most:,} {what}. Cut it down."
            )


def _check_contents(value: Any, levels: int) -> None:
    """Raise as the parser does, for what it lets through but no message could quote."""
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for member in value.values() if isinstance(value, dict) else value:
            if type(member) in (dict, list, int):
                _check_contents(member, levels - 1)
    elif value.bit_length() > 1024:
        raise ValueError


def _slips(text: str, source: str, error: Exception) -> list[str]:
    """The parser stops at the first, so blank each line that stands alone and ask it again."""
    lines, slips = text.split("\n"), []
    while True:
        reason, _, place = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", place)
        number = int(found[1]) if found else text.rstrip().count("\n") + 1
        line = lines[number - 1].strip(" \t")[:500]
        slips.append(
            f"{source}, line {number}: {shown(line)} is not TOML "
            f"({reason[:1].lower()}{reason[1:80]}). {_remedy(line, reason)}"
        )
        stands_alone = "=" in line and line.count("[") == line.count("]") and line[0] != "["
        if not (found and stands_alone) or len(slips) == MOST_SLIPS or len(text) > 100_000:
            return slips
        lines[number - 1] = ""
        try:
            tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as next_error:
            error = next_error
        except (RecursionError, ValueError):
            return slips
        else:
            return slips


def _remedy(line: str, reason: str) -> str:
    if reason.startswith(("Cannot", "Duplicate")):
        return "It is given twice. Keep one, or write [[trades]] for each of several trades."
    setting = re.sub(r"\s+#.*", "", line)
    return next(remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, setting))

"""The sheets of an Excel or OpenDocument workbook.

calamine reads them, in a child process with a cap on memory and time. It lays a sheet out as a
full rectangle and aborts its process if that does not fit, and one stray cell in the far corner
of a 2 kB file asks for 550 GB.
"""

import io
import json
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path
from typing import Any

from attrs import frozen

from desksim.errors import InputError
from desksim.readers.contents import LARGEST_FILE, MEGABYTE
from desksim.readers.tables.cells import MOST_CELLS, Cell, ErrorCell, Row, trimmed
from desksim.readers.tables.merges import Merge

MOST_MEMORY = 1024 * MEGABYTE
MOST_SECONDS = 60

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_REFUSALS = {
    "locked": "has a password. Save a copy without one.",
    "large": f"is past the limit of {MOST_CELLS:,} cells or {LARGEST_FILE // MEGABYTE} MB "
    "unpacked. Copy the table alone to a new workbook, or save it as CSV.",
    "unreadable": "cannot be read as a workbook: it is damaged, is another kind of file, or has "
    "cells far outside its table. Save the table as CSV, or copy it to a new workbook.",
}


@frozen
class Sheet:
    """One sheet, with its dates as ISO text and its formulas as their last results."""

    name: str
    visible: bool
    rows: list[Row]
    merges: list[Merge]
    day_zero: date | None
    """The date of serial number 0. It is None in .xls and .xlsb, which also hide their errors."""


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as .xlsx, .xlsb, .ods or .xls files do, whatever its name."""
    return data.startswith((_ZIP, _COMPOUND))


def read_sheets(data: bytes, source: str) -> list[Sheet]:
    """All the sheets that hold cells."""
    answer = _archive_refusal(data) or json.loads(_ask_child(data))
    if isinstance(answer, str):
        raise InputError(f"{source}: {_REFUSALS[answer]}")
    day_zero = answer["day_zero"] and date.fromisoformat(answer["day_zero"])
    return [_sheet(each, day_zero) for each in answer["sheets"]]


def _sheet(given: dict[str, Any], day_zero: date | None) -> Sheet:
    cells = {number: list(map(_cell, values)) for number, values in given["rows"]}
    merges = [
        Merge(top, left, bottom, right, cells[top][left])
        for top, left, bottom, right in given["merges"]
        if left < len(cells.get(top, ())) and cells[top][left] != ""
    ]
    rows = [Row(number, each) for number, each in cells.items() if set(each) != {""}]
    return Sheet(given["name"], given["visible"], rows, merges, day_zero)


def _cell(value: str | float | list[str]) -> Cell:
    if isinstance(value, list):
        return ErrorCell(value[0])
    return trimmed(value) if isinstance(value, str) else value


def _archive_refusal(data: bytes) -> str | None:
    if not data.startswith(_ZIP):
        return None
    if data.count(b"PK\x01\x02") > 10_000:  # Listing millions of members would itself be slow.
        return "large"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return "unreadable"
    return "large" if unpacked > LARGEST_FILE else None


def _ask_child(data: bytes) -> bytes:
    script = Path(__file__).with_name("workbook_child.py")
    command = [sys.executable, "-P", str(script), str(MOST_CELLS), str(MOST_MEMORY)]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return b'"large"'
    if b"ModuleNotFoundError" in child.stderr:
        raise ModuleNotFoundError("Reading a workbook needs python-calamine. Install it.")
    return child.stdout if child.returncode == 0 else b'"unreadable"'

"""A script that turns a workbook on standard input into JSON on standard output.

It runs in a process of its own, and imports nothing of desksim so that it starts at once. Its
arguments are the most cells to give and the most bytes of memory to use.

calamine gives the values. It shows an error cell as empty, and tells neither the date system nor
an OpenDocument sheet's merged cells, so those are read from the XML of .xlsx and .ods files.
"""

import io
import json
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import IO, Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula that has no saved result."""


class Markup:
    """What a workbook's XML says beyond its values. Rows and columns count from 0."""

    def __init__(self, data: bytes) -> None:
        self.day_zero: str | None = None
        """The date of serial number 0. It is None in a binary format, which has no XML."""
        self.errors: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
        """By sheet, then by row and column."""
        self.merges: dict[str, list[Any]] = defaultdict(list)
        """By sheet, each as its first and its last cell."""
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
                if "xl/workbook.xml" in members:
                    self._read_excel(archive, members)
                elif "content.xml" in members:
                    self._read_open_document(archive.open(members["content.xml"]))

    def _read_excel(self, archive: zipfile.ZipFile, members: dict[str, str]) -> None:
        relations = _elements(archive.open(members["xl/_rels/workbook.xml.rels"]))
        targets = {each.get("Id"): each.get("Target", "") for _, each, _ in relations}
        self.day_zero = "1899-12-30"
        for tag, attributes, _ in _elements(archive.open(members["xl/workbook.xml"])):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self.day_zero = "1904-01-01"
            elif tag == "sheet":
                target = targets.get(attributes.get("id"), "").lower().lstrip("/")
                member = members.get(f"xl/{target}") or members.get(target)
                sheet = archive.read(member) if member else b""
                if re.search(rb"""\bt *= *["']e["']|[<:]f[ >/]""", sheet):
                    self.errors[attributes["name"]] = dict(_excel_errors(io.BytesIO(sheet)))

    def _read_open_document(self, content: IO[bytes]) -> None:
        self.day_zero = "1899-12-30"
        errors: dict[tuple[int, int], str] = {}
        merges: list[Any] = []
        in_row: dict[int, str] = {}
        row, column, paragraph = 0, 0, ""
        for tag, attributes, text in _elements(content):
            if tag == "null-date":
                self.day_zero = str(
                    date.fromisoformat(attributes.get("date-value", self.day_zero)[:10])
                )
            elif tag == "p":
                paragraph = text
            elif tag in ("table-cell", "covered-table-cell"):
                repeats = int(attributes.get("number-columns-repeated", 1))
                down = int(attributes.get("number-rows-spanned", 1)) - 1
                across = int(attributes.get("number-columns-spanned", 1)) - 1
                if down or across:
                    merges.append(((row, column), (row + down, column + across)))
                if attributes.get("calcext:value-type") == "error":
                    in_row |= dict.fromkeys(range(column, column + repeats), paragraph or "#VALUE!")
                column, paragraph = column + repeats, ""
            elif tag == "table-row":
                repeats = int(attributes.get("number-rows-repeated", 1))
                for place, error in in_row.items():
                    errors |= {(row + n, place): error for n in range(repeats)}
                row, column, in_row = row + repeats, 0, {}
            elif tag == "table":
                name = attributes.get("name", "")
                self.errors[name], self.merges[name] = errors, merges
                row, errors, merges = 0, {}, []


def _elements(file: IO[bytes]) -> Iterator[tuple[str, dict[str, str], str]]:
    """Each element as it ends: its tag, attributes and text, without namespace prefixes.

    LibreOffice's own attributes keep theirs, since they repeat the names of standard ones.
    """
    opened: list[tuple[dict[str, str], list[str]]] = []
    ended: list[tuple[str, dict[str, str], str]] = []

    def end(tag: str) -> None:
        given, texts = opened.pop()
        attributes = {
            key if key.startswith("calcext:") else key.rpartition(":")[2]: value
            for key, value in given.items()
        }
        ended.append((tag.rpartition(":")[2], attributes, "".join(texts)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda _, attributes: opened.append((attributes, []))
    parser.CharacterDataHandler = lambda text: opened[-1][1].append(text)
    parser.EndElementHandler = end
    while chunk := file.read(2**16):
        parser.Parse(chunk, False)
        yield from ended
        ended.clear()
    parser.Parse(b"", True)
    yield from ended


def _excel_errors(sheet: IO[bytes]) -> Iterator[tuple[tuple[int, int], str]]:
    """The error cells of a sheet. A row or a cell that has no address follows the one before."""
    row, column, in_row = -1, -1, {}
    inside: dict[str, str] = {}
    for tag, attributes, text in _elements(sheet):
        if tag in ("f", "v", "is"):
            inside[tag] = text
        elif tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789").upper()
            digits = (26**n * (ord(letter) - 64) for n, letter in enumerate(reversed(letters)))
            column = sum(digits) - 1 if letters else column + 1
            if attributes.get("t") == "e":
                in_row[column] = inside.get("v") or "#VALUE!"
            elif "f" in inside and not inside.get("v") and attributes.get("t", "n") == "n":
                in_row[column] = UNCALCULATED
            inside = {}
        elif tag == "row":
            row = int(attributes.get("r", row + 2)) - 1
            yield from (((row, place), error) for place, error in in_row.items())
            column, in_row = -1, {}


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _workbook(data: bytes, most_cells: int) -> object:
    """The sheets and the date system, or else a word for why there are none.

    Rows are numbered from 1 and columns from 0. An error cell is a list that holds its text.
    """
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "locked"
    markup = Markup(data)
    sheets, characters = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet, errors = workbook.get_sheet_by_name(about.name), markup.errors[about.name]
        top, left = sheet.start or (0, 0)
        width = max([left + sheet.width, *(column + 1 for _, column in errors)])
        most_cells -= max(sheet.height, len({row for row, _ in errors})) * width
        if most_cells < 0:
            return "large"
        rows: dict[int, list[object]] = {}
        for number, values in enumerate(sheet.to_python(), top + 1):
            characters += sum(len(value) for value in values if isinstance(value, str))
            if characters > 100_000_000:  # One long string can be shared by every cell.
                return "large"
            if any(value != "" for value in values):
                rows[number] = [*[""] * left, *map(_cell, values)]
                rows[number] += [""] * (width - len(rows[number]))
        for (row, column), error in errors.items():
            rows.setdefault(row + 1, [""] * width)[column] = [error]
        ranges = sheet.merged_cell_ranges or markup.merges[about.name]
        sheets.append(
            {
                "name": about.name,
                "visible": about.visible == SheetVisibleEnum.Visible,
                "rows": sorted(rows.items()),
                "merges": [
                    (first[0] + 1, first[1], last[0] + 1, last[1]) for first, last in ranges
                ],
            }
        )
    return {"sheets": sheets, "day_zero": markup.day_zero}


if __name__ == "__main__":
    most_cells, most_memory = map(int, sys.argv[1:])
    if sys.platform != "win32":
        import resource

        for limit, most in {resource.RLIMIT_CORE: 0, resource.RLIMIT_AS: most_memory}.items():
            with suppress(OSError, ValueError):  # A tighter limit may already hold.
                resource.setrlimit(limit, (most, most))
    sys.stdout.write(json.dumps(_workbook(sys.stdin.buffer.read(), most_cells)))

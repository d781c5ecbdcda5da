"""A script that turns a workbook on standard input into JSON on standard output.

It runs in a process of its own, and imports nothing of desksim so that it starts at once. Its
arguments are the most cells to give and the most bytes of memory to use.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _sheets(data: bytes, most_cells: int) -> object:
    """Each sheet's name, visibility and numbered rows, or a word for why there are none."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "locked"
    sheets, characters = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        top, left = sheet.start or (0, 0)
        most_cells -= sheet.height * (left + sheet.width)
        if most_cells < 0:
            return "large"
        rows = []
        for number, row in enumerate(sheet.to_python(), top + 1):
            characters += sum(len(value) for value in row if isinstance(value, str))
            if characters > 100_000_000:  # One long string can be shared by every cell.
                return "large"
            if any(value != "" for value in row):
                rows.append((number, [*[""] * left, *map(_cell, row)]))
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    return sheets


if __name__ == "__main__":
    most_cells, most_memory = map(int, sys.argv[1:])
    if sys.platform != "win32":
        import resource

        for limit, most in {resource.RLIMIT_CORE: 0, resource.RLIMIT_AS: most_memory}.items():
            with suppress(OSError, ValueError):  # A tighter limit may already hold.
                resource.setrlimit(limit, (most, most))
    sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read(), most_cells)))

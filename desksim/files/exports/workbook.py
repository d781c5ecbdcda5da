"""Tables as the sheets of an Excel workbook, in which text is never a formula."""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from desksim.errors import InputError
from desksim.files.exports.writing import write_file
from desksim.readers.file_names import label

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 2**20 - 1
"""What a sheet of Excel's holds under its headings."""
WIDEST_COLUMN = 48
"""In characters."""

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(
    file: Path, sheets: Mapping[str, "pd.DataFrame"], *, float_format: str | None = None
) -> None:
    """Write a sheet for each table, with its headings fixed in view and without its index.

    Numbers and dates keep their type, and a missing value is an empty cell. The sheets' names must
    be ones that Excel allows, so they should not come from users. `float_format` is one of
    Excel's number formats. It changes how floats show, and not their values.
    """
    from openpyxl import Workbook

    for name, table in sheets.items():
        if len(table) > MOST_ROWS:
            raise InputError(
                f"{label(file)}: the sheet {name!r} needs {len(table):,} rows, and Excel holds "
                f"{MOST_ROWS:,}. Ask for fewer, or write CSV."
            )
    workbook, content = Workbook(write_only=True), io.BytesIO()
    for name, table in sheets.items():
        _fill(workbook.create_sheet(name), table, float_format)
    workbook.save(content)
    write_file(file, content.getvalue())


def _fill(sheet: Any, table: "pd.DataFrame", float_format: str | None) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for number, (heading, column) in enumerate(table.items(), 1):
        widest = max(len(str(each)) for each in (heading, *column.head(1000)))
        sheet.column_dimensions[get_column_letter(number)].width = min(widest + 3, WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    headings = [_text(sheet, str(heading)) for heading in table.columns]
    for cell in headings:
        cell.font = Font(bold=True)
    sheet.append(headings)
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
        sheet.append([_cell(sheet, value, float_format) for value in row])


def _cell(sheet: Any, value: object, float_format: str | None) -> object:
    if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
        return _text(sheet, str(value)) if value else None
    if float_format and isinstance(value, float):
        from openpyxl.cell import WriteOnlyCell

        cell = WriteOnlyCell(sheet, value)
        cell.number_format = float_format
        return cell
    return value


def _text(sheet: Any, text: str) -> Any:
    """Left to itself, openpyxl takes "=A1" for a formula and "#N/A" for an error."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # It stays text even when it is edited.
    return cell

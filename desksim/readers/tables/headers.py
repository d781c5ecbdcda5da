"""Finding a table in a file by the names of its columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Protocol

from attrs import evolve, frozen

from desksim.errors import InputError, shown, some, suggestion, warn
from desksim.readers.contents import decode
from desksim.readers.tables.cells import (
    SEPARATORS,
    Cell,
    Row,
    declared_separator,
    split_rows,
    text_of,
)
from desksim.readers.tables.columns import IGNORED, MOST_COLUMNS, Columns, mapping
from desksim.readers.tables.workbook import Sheet, is_workbook, read_sheets

MOST_TITLE_ROWS = 100


@frozen
class Layout:
    """One way to read a file, and the row that is then most like a header."""

    source: str
    separator: str | None
    """None in a workbook."""
    rows: Iterable[Row]
    header: Row
    missing: list[str]
    known: int
    """How many of the reader's columns the header names."""
    sheet: Sheet | None = None


class TableOptions(Protocol):
    """What the user has said of a table. A spelling, such as `date_order`, is read by its key."""

    @property
    def sheet(self) -> str | int | None:
        """The sheet of a workbook."""

    @property
    def encoding(self) -> str | None:
        """The code page of text that is not Unicode."""

    def applied_to(self, columns: Columns) -> Columns:
        """A reader's columns, with the headers that the user maps or ignores."""


def find_layout(data: bytes, source: str, columns: Columns, options: TableOptions) -> Layout:
    """The sheet or the separator under which a row names all the required columns."""
    columns = options.applied_to(columns)
    if is_workbook(data):
        layouts = _sheet_layouts(read_sheets(data, source), source, columns, options.sheet)
    else:
        layouts = list(_text_layouts(decode(data, source, options.encoding), source, columns))
    best = min(layouts, key=lambda layout: (len(layout.missing), -layout.known), default=None)
    if best is None or not best.header.cells:
        raise InputError(f"{source}: holds no table. Give a row of column names, then the data.")
    place = f"{best.source}, row {best.header.number}"
    if not best.known:
        raise InputError(
            f"{place}: is not a header, and none follows it. It reads {_names(best.header.cells)}. "
            f"Add a row that names the columns {', '.join(columns.required)}, or map your own "
            f"headers under [files], as in {mapping({'Your header': columns.required[0]})}."
        )
    return _complete(best, place, columns)


def layout_under(header: Row, rows: list[Row], source: str, columns: Columns) -> Layout:
    """The layout of a table whose header is known, if that names all the required columns."""
    return _complete(_layout(source, None, [header], rows, columns), source, columns)


def _complete(layout: Layout, place: str, columns: Columns) -> Layout:
    if layout.missing:
        wanted = {key: " or ".join(map(repr, columns.synonyms[key][:3])) for key in layout.missing}
        raise InputError(
            *(f"{place}: {no_column(wanted[key], key, layout.header.cells)}" for key in wanted)
        )
    return layout


def no_column(wanted: str, key: str, header: Sequence[Cell]) -> str:
    """The problem of a table that lacks the column with this key, and the remedy."""
    return (
        f"has no column {wanted}. It has {_names(header)}. Add one, or say which it is under "
        f"[files], as in {mapping({'Your header': key})}."
    )


def _names(header: Sequence[Cell]) -> str:
    return some([shown(text_of(cell)) for cell in header[:MOST_COLUMNS] if cell != ""]) or "none"


def _layout(
    source: str, separator: str | None, top: Iterable[Row], rows: Iterable[Row], columns: Columns
) -> Layout:
    best = None
    for row in _possible_headers(list(islice(top, MOST_TITLE_ROWS + 1))):
        found = columns.find(row.cells).keys() - {IGNORED}
        missing = [key for key in columns.required if key not in found]
        if best is None or (len(missing), -len(found)) < (len(best.missing), -best.known):
            best = Layout(source, separator, rows, header=row, missing=missing, known=len(found))
        if not missing and len(found) > 2:  # Too many for a title, so what follows is data.
            break
    missing = list(columns.required)
    return best or Layout(source, separator, rows, header=Row(1, []), missing=missing, known=0)


def _possible_headers(top: list[Row]) -> Iterator[Row]:
    """Each row. pandas writes the first column's name alone, a row or two below the others."""
    for index, row in enumerate(top):
        yield row
        if len(row.cells) > 1 and set(row.cells[1:]) == {""}:
            for upper in top[max(index - 2, 0) : index]:
                if len(upper.cells) == len(row.cells):
                    yield Row(row.number, row.cells[:1] + upper.cells[1:])


def _text_layouts(text: str, source: str, columns: Columns) -> Iterator[Layout]:
    top = "\n".join(text[:200_000].split("\n", 1_000)[:1_000])
    complete = False
    for separator in declared_separator(text) or SEPARATORS + " ":
        if separator == " " and complete:  # Any title splits at its spaces: they are a last resort.
            return
        rows = split_rows(text, separator, source)
        layout = _layout(source, separator, split_rows(top, separator, source), rows, columns)
        complete |= not layout.missing
        if separator != " " or not layout.missing:
            yield layout


def _sheet_layouts(
    sheets: list[Sheet], source: str, columns: Columns, wanted: str | int | None
) -> list[Layout]:
    if wanted is not None:
        sheets = [_named_sheet(sheets, source, wanted)]
    elif any(sheet.visible and sheet.rows for sheet in sheets):
        sheets = [sheet for sheet in sheets if sheet.visible]
    layouts = {
        each.name: evolve(
            _layout(f"{source}, sheet {shown(each.name)}", None, each.rows, each.rows, columns),
            sheet=each,
        )
        for each in sheets
        if each.rows
    }
    complete = [name for name, layout in layouts.items() if not layout.missing]
    if len(complete) > 1:
        raise InputError(
            f"{source}: the sheets {some([shown(name) for name in complete])} all have the right "
            f"columns. Choose one under [files], as in sheet = {shown(complete[0])}."
        )
    return list(layouts.values())


def _named_sheet(sheets: list[Sheet], source: str, wanted: str | int) -> Sheet:
    for sheet in sheets:
        if " ".join(sheet.name.split()).casefold() == str(wanted).casefold():
            return sheet
    if isinstance(wanted, int) and wanted <= len(sheets):
        return sheets[wanted - 1]
    if len(sheets) == 1:  # The key may be meant for another workbook of the scenario.
        warn(f"{source}: has no sheet {shown(wanted)}, so its only sheet was read.")
        return sheets[0]
    remedy = suggestion(wanted, (sheet.name for sheet in sheets))
    raise InputError(f"{source}: has no sheet {shown(wanted)}, which files.sheet names. {remedy}")

"""Merged cells, error cells and date systems."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
from attrs import evolve
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from desksim.readers.books.book import read_book
from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from desksim.readers.tables import headers
from desksim.readers.tables.workbook import read_sheets
from tests.readers.samples import refusal, warned, workbook, write

pytestmark = pytest.mark.filterwarnings("ignore::desksim.errors.InputWarning")

HEADER = ["type", "underlying", "strike", "maturity", "quantity", "counterparty", "netting set"]
FIRST = ["call", "ACME", 95, 1, 100, "North", "ISDA"]
SECOND = ["put", "ACME", 90, 2, -50, "North", "ISDA"]


@pytest.fixture
def read(tmp_path):
    def rows(content, **options):
        trades = read_book(write(tmp_path, content), FileOptions(**options)).trades
        return [[getattr(trade, key.replace(" ", "_")) for key in HEADER] for trade in trades]

    return rows


def edited(rows, *, merged=(), epoch=None):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Notes=[["Hello"]], Data=rows)))
    for cells in merged:
        book["Data"].merge_cells(cells)
    book.epoch = epoch or book.epoch
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_merged_cell_fills_its_range_but_a_title_or_a_total_stays_one(read):
    rows = [["Book"], HEADER, FIRST, SECOND, ["Total", None, None, None, 50], ["Source: the desk"]]
    merged = ["A1:G1", "B3:B4", "F3:F4", "G3:G5", "A5:D5", "A6:G6"]
    assert read(edited(rows, merged=merged)) == [FIRST, SECOND]


def test_a_trade_that_is_two_rows_tall_is_one_trade(read):
    rows = [[*HEADER, "note"], [*FIRST, "first"], [*[None] * 7, "second"], SECOND]
    merged = [f"{letter}2:{letter}3" for letter in "ABCDEFG"]
    assert read(edited(rows, merged=merged)) == [FIRST, SECOND]


@pytest.mark.parametrize(
    ("header", "error", "shown"),
    [
        ("netting set", "#N/A", "#N/A"),
        ("currency", "#REF!", "#REF!"),
        ("barrier", "#N/A", "#N/A"),
        ("style", "#NAME?", "#NAME?"),
        ("desk", "=A1", "#UNCALCULATED"),
    ],
)
def test_an_error_in_a_column_that_is_read_is_refused_and_never_skipped(read, header, error, shown):
    rows = [[], [None, *HEADER[:6], header], [None, *FIRST[:6]], [None, *SECOND[:6], error]]
    [problem] = refusal(read, edited(rows), skip_unsupported=True)
    assert f"row 4, column '{header}': holds the error '{shown}'" in problem


def test_an_error_does_no_harm_where_nothing_is_read(read):
    swap = ["swap", "#N/A", "#N/A", 1, 1, "North", "#N/A"]
    rows = [[*HEADER, "P&L", "Delta"], [*FIRST, "#DIV/0!"], swap, [*[None] * 7, "#N/A", "#N/A"]]
    assert read(edited(rows), skip_unsupported=True) == [FIRST]


def test_only_the_error_that_means_no_price_is_skipped_in_a_history(tmp_path):
    def history(error):
        rows = [["Date", "Close"], [45000, 5], [45001, error], [45002, 6]]
        return read_history(write(tmp_path, edited(rows)), FileOptions())

    found, [warning] = warned(history, "#N/A")
    assert found.prices == (5, 6)
    assert "row 3" in warning
    assert "row 3, column 'Close': holds the error '#DIV/0!'" in refusal(history, "#DIV/0!")[0]


def test_the_1904_system_moves_serial_numbers_but_not_dates_or_years(read):
    maturities = [1, date(2032, 3, 19), 46830, 20320319]
    rows = [HEADER, *([*FIRST[:3], each, *FIRST[4:]] for each in maturities)]
    found = [row[3] for row in read(edited(rows, epoch=CALENDAR_MAC_1904))]
    assert found == [1, *[date(2032, 3, 19)] * 3]


def test_a_format_that_hides_errors_and_its_date_system_draws_warnings(read, monkeypatch):
    """No library of the tests writes .xls, so an .xlsx stands in with its day zero unknown."""
    content = edited([HEADER, FIRST, [*SECOND[:3], 46830, *SECOND[4:6]]])
    sheets = [evolve(sheet, day_zero=None) for sheet in read_sheets(content, "")]
    monkeypatch.setattr(headers, "read_sheets", lambda *_: sheets)
    _, [errors, dates] = warned(read, content)
    assert "'netting set': has empty cells" in errors
    assert "counted from 1900" in dates


def open_document(*rows, settings=""):
    def cell(value):
        if not isinstance(value, str):
            return f"<table:table-cell office:value-type='float' office:value='{value}'/>"
        return value if value.startswith("<") else text_cell(value)

    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    blank = "<table:table-row table:number-rows-repeated='2'><table:table-cell/></table:table-row>"
    content = (
        f"<office:document-content><office:body><office:spreadsheet>{settings}"
        f"<table:table table:name='A'>{blank}{table}</table:table>"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", content)
    return saved.getvalue()


def text_cell(text, attributes=""):
    start = f"<table:table-cell office:value-type='string' {attributes}>"
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


def test_an_opendocument_sheet_has_merges_errors_and_a_day_zero_too(read):
    merged = [*FIRST[:6], text_cell("ISDA", "table:number-rows-spanned='2'")]
    covered = [*SECOND[:3], 46830, *SECOND[4:6], "<table:covered-table-cell/>"]
    settings = "<table:null-date table:date-value='1904-01-01'/>"
    found = read(open_document(HEADER, merged, covered, settings=settings))
    assert found == [FIRST, [*SECOND[:3], date(2032, 3, 19), *SECOND[4:]]]
    error = text_cell("#N/A", "office:string-value='' calcext:value-type='error'")
    [problem] = refusal(read, open_document(HEADER, [*FIRST[:6], error]))
    assert "row 4, column 'netting set': holds the error '#N/A'" in problem

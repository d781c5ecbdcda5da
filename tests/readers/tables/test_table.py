import gzip
import io
import os
import zipfile
from datetime import date

import pytest

from desksim.readers.options import FileOptions
from desksim.readers.tables.columns import Columns
from desksim.readers.tables.table import read_table
from tests.readers.samples import refusal, warned, workbook, write

pytestmark = pytest.mark.filterwarnings("error::desksim.errors.InputWarning")

COLUMNS = Columns(
    {"name": ["name"], "day": ["day", "date"], "price": ["price", "close"]},
    required=["day", "price"],
)
CLEAN = "name,day,price\nZoë,2027-03-19,1234.5\n"
READ = [("Zoë", date(2027, 3, 19), 1234.5)]
SHEET = [["name", "day", "price"], list(READ[0])]


@pytest.fixture
def read(tmp_path):
    def rows(content, **options):
        table = read_table(write(tmp_path, content), COLUMNS, FileOptions(**options))
        names = table.texts(table.column("name"))
        days, prices = table.dates(table.column("day")), table.numbers(table.column("price"))
        table.check()
        return list(zip(names, days, prices, strict=True))

    return rows


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_its_mark(read, mark, encoding):
    assert read((mark + CLEAN).encode(encoding)) == READ


def test_a_code_page_is_assumed_aloud_unless_it_is_named(read):
    rows, [warning] = warned(read, CLEAN.encode("cp1252"))
    assert rows == READ
    assert "Windows-1252" in warning
    assert "encoding =" in warning
    russian = CLEAN.replace("Zoë", "Жюль").encode("cp1251")
    assert read(russian, encoding="cp1251")[0][0] == "Жюль"


def test_a_stray_byte_in_utf8_is_refused_by_line(read):
    [problem] = refusal(read, CLEAN.encode() + b"\xe9,2027-03-20,1\n")
    assert "file.csv, line 3" in problem


@pytest.mark.parametrize(
    "content",
    [
        "Name;Day;Price\r\nZoë;19.03.2027;1.234,5\r\n",
        "NAME\tDATE\tClose (USD)\rZoë\t46465\t$1,234.50",
        "sep=~\nname~day~price\nZoë~2027-03-19~1234.5\n",
        "name|day|price\n----|---|-----\nZoe\u0308|2027-03-19|1234.5\n",
        "name   day          price\nZoë    2027-03-19   1234.5\n",
        'The "best" prices, by day\n\n,name,day,price,\n,,,,\n, "Zoë" , 2027-03-19,"1,234.5",\n\n',
        "name,day,price\n,,(EUR)\nZoë,2027-03-19,1234.5\nname,day,price\n",
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_every_layout_gives_the_clean_result(read, content):
    assert read(content) == READ


def test_lines_above_the_header_and_repeated_columns_are_kept(tmp_path):
    path = write(tmp_path, "Index,2304.92\nday,close,x,price,close\n2027-03-19,1,2,3,4\n")
    table = read_table(path, COLUMNS, FileOptions())
    assert [row.cells for row in table.above] == [["Index", "2304.92"]]
    assert table.found["price"] == [3, 1, 4]


def test_two_different_columns_of_one_name_are_not_chosen_between(read):
    [problem] = refusal(read, "name,day,price,Price\nA,2027-03-19,1,2\n")
    assert "two columns called 'price'" in problem


@pytest.mark.parametrize(
    ("content", "key", "settings"),
    [
        (
            "name,day,price\nA,03/04/2027,1\nA,03/04/2027,1\nB,05/06/2027,1\n",
            "date_order",
            {"day_first": date(2027, 4, 3), "month_first": date(2027, 3, 4)},
        ),
        ('name,day,price\nA,2027-03-19,"1,234"\n', "decimal_mark", {".": 1234, ",": 1.234}),
        ("name;day;price\nA;2027-03-19;1.234\n", "decimal_mark", {".": 1.234, ",": 1234}),
    ],
)
def test_an_ambiguous_cell_names_the_key_that_settles_it(read, content, key, settings):
    [problem] = refusal(read, content)
    assert "row 2" in problem
    for setting, value in settings.items():
        assert f'{key} = "{setting}" for {value}' in problem
        assert value in read(content, **{key: setting})[0]


def test_the_column_settles_a_cell_and_else_the_file_does(read):
    assert read("name;day;price\nA;03/04/2027;1.234\nB;19/04/2027;2,5\n")[0][1:] == (
        date(2027, 4, 3),
        1234,
    )
    other_columns = "name;day;price;traded;fee\nA;03/04/2027;1.234;12/31/2026;0.5\n"
    assert read(other_columns)[0][1:] == (date(2027, 3, 4), 1.234)


@pytest.mark.parametrize(("hint", "day"), [("dd/mm/yyyy", 3), ("MM/DD/YY", 4)])
def test_a_format_in_the_header_settles_a_date(read, hint, day):
    assert read(f"name,day ({hint}),price\nA,03/04/2027,1\n")[0][1].day == day


def test_a_date_with_dots_is_read_day_first_aloud(read):
    rows, [warning] = warned(read, "name,day,price\nA,03.04.2027,1\n")
    assert rows[0][1] == date(2027, 4, 3)
    assert "day first" in warning


def test_a_short_row_is_padded_aloud(read):
    rows, [warning] = warned(read, "day,price,name\n2027-03-19,1\n2027-03-20,2,B\n")
    assert [name for name, *_ in rows] == ["", "B"]
    assert "row 2 has fewer cells" in warning


def test_a_point_between_commas_is_a_decimal_point(read):
    assert read("name,day,price\nA,2027-03-19,1.234\n")[0][2] == 1.234


def test_a_file_that_contradicts_the_key_is_followed_aloud(read):
    content = "name,day,price\nA,03/04/2027,1\nB,03/19/2027,1\n"
    rows, [warning] = warned(read, content, date_order="day_first")
    assert rows[0][1] == date(2027, 3, 4)
    assert "against files.date_order" in warning


def test_all_bad_cells_are_named_by_row_and_column(read):
    problems = refusal(
        read,
        "Title\nname;day;price\nA;19/03/2027;x\n\nB;soon;1,5\nC;03/20/2027;2,5\n"
        "D;21/03/2027;3.5\nE;22/03/2027;1;000\n",
    )
    assert [problem.split("file.csv, ")[1].split(":")[0] for problem in problems] == [
        "row 3, column 'price'",
        "row 5, column 'day'",
        "row 6, column 'day'",
        "row 7, column 'price'",
        "row 8",
    ]


def test_an_open_quote_cannot_swallow_the_rows_below(read):
    [problem] = refusal(read, 'day,price,name\n2027-03-19,1,A\n2027-03-20,1,"B\n2027-03-21,1,C\n')
    assert "row 3: has a quote" in problem


def test_no_row_is_left_out_silently(read):
    content = "A,2027-03-18,5\n" + CLEAN + "Total,,1234.5\nSource: the exchange\n"
    rows, [remarks, above] = warned(read, content)
    assert rows == READ
    assert "row 4 ('Total'), 5 ('Source: the exchange')" in remarks
    assert "row 1 is above the header" in above


def test_a_company_called_total_is_not_a_total(read):
    assert read(CLEAN.replace("Zoë", "Total"))[0][0] == "Total"


def test_a_unit_that_changes_the_meaning_is_not_dropped_from_a_header(read):
    [problem] = refusal(read, CLEAN.replace("price", "price (000s)"))
    assert "has no column 'price'" in problem


def test_the_visible_sheet_with_the_columns_is_read(read):
    offset = [["Prices"], [], *([None, *row] for row in SHEET)]
    assert read(workbook(Notes=[["Hello"]], Hidden=SHEET, Data=offset)) == READ


def test_two_sheets_with_the_columns_need_the_key(read):
    content = workbook(Old=[SHEET[0], ["A", date(2020, 1, 1), "x"]], New=SHEET)
    assert "sheet = 'Old'" in refusal(read, content)[0]
    assert read(content, sheet="new") == READ
    assert "sheet 'Old', row 2, column 'price'" in refusal(read, content, sheet=1)[0]
    assert "Did you mean 'New'?" in refusal(read, content, sheet="Neww")[0]


def test_a_stored_number_is_never_ambiguous(read):
    assert read(workbook(Data=[SHEET[0], [7203, 46465, 1.234]])) == [("7203", READ[0][1], 1.234)]


def test_an_opendocument_sheet_is_read(read):
    def text(words):
        paragraph = f"<text:p>{words}</text:p>"
        return f'<table:table-cell office:value-type="string">{paragraph}</table:table-cell>'

    content = (
        "<office:document-content><office:body><office:spreadsheet><table:table table:name='A'>"
        f"<table:table-row>{''.join(map(text, SHEET[0]))}</table:table-row>"
        f"<table:table-row>{text('Zoë')}"
        "<table:table-cell office:value-type='date' office:date-value='2027-03-19'/>"
        "<table:table-cell office:value-type='float' office:value='1234.5'/>"
        "</table:table-row></table:table></office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", content)
    assert read(saved.getvalue()) == READ


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "is empty"),
        ("\n \n", "holds no table"),
        ("name,day,price\n", "no rows"),
        ("A,2027-03-19,1\n", "is not a header"),
        (b"%PDF\0\0\1\2\0\0\0\0\0\0x", "is not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip"),
        (workbook(Data=SHEET)[:2000], "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_what_is_no_table_is_refused_with_the_reason(read, content, reason):
    [problem] = refusal(read, content)
    assert "file.csv" in problem
    assert reason in problem


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    write(tmp_path, CLEAN, "book.csv")
    reasons = {"": "is a folder", "boook.csv": "Did you mean 'book.csv'?", "a\0": "cannot be read"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        reasons["pipe"] = "a device or a pipe"
    for name, reason in reasons.items():
        assert reason in refusal(read_table, tmp_path / name, COLUMNS, FileOptions())[0]


@pytest.mark.parametrize("encoding", ["klingon", "rot13", "zlib", "unicode_escape", "cp037", 5])
def test_only_a_text_encoding_can_be_named(encoding):
    assert refusal(FileOptions, encoding=encoding)[0].startswith("encoding: cannot be")

import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from desksim import InputError
from desksim.files.exports import workbook
from desksim.files.exports.workbook import write_workbook


def rows(file, sheet):
    return CalamineWorkbook.from_path(file).get_sheet_by_name(sheet).to_python()


def test_numbers_and_dates_keep_their_type_and_what_is_missing_is_empty(tmp_path):
    day = datetime.date(2025, 6, 11)
    table = pd.DataFrame({"n": [1, 2, 3], "x": [0.125, np.nan, np.inf], "day": [day, None, day]})
    write_workbook(tmp_path / "new" / "a.xlsx", {"One": table, "Empty": table.head(0)})
    assert rows(tmp_path / "new" / "a.xlsx", "One") == [
        ["n", "x", "day"],
        [1, 0.125, day],
        [2, "", ""],
        [3, "inf", day],
    ]
    assert rows(tmp_path / "new" / "a.xlsx", "Empty") == [["n", "x", "day"]]


def test_text_is_never_a_formula_or_an_error(tmp_path):
    names = ["=1+1", "+é", "-2", "@SUM(A1)", "#N/A", "<b>&"]
    write_workbook(tmp_path / "a.xlsx", {"One": pd.DataFrame({"=A1": [*names, "a\x07"]})})
    assert [row[0] for row in rows(tmp_path / "a.xlsx", "One")] == ["=A1", *names, "a\ufffd"]
    xml = zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in xml
    assert b't="e"' not in xml


def test_too_many_rows_or_no_place_to_write_is_bad_input(tmp_path, monkeypatch):
    sheets = {"One": pd.DataFrame({"n": [1, 2, 3]})}
    with pytest.raises(InputError, match="cannot be written"):
        write_workbook(tmp_path, sheets)
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="'One' needs 3 rows"):
        write_workbook(tmp_path / "a.xlsx", sheets)

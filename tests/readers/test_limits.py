"""Files past the limits are refused in a real process, under a cap on its memory and CPU time."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile

import pytest

from desksim import Market, Scenario
from tests.readers.samples import BOOK, TRADES, refusal, workbook, write

pytest.importorskip("resource")

MEGABYTE = 2**20
CAPPED_READER = """
import json, resource, sys
from pathlib import Path
from desksim.errors import InputError
from desksim.readers.books.book import read_book
from desksim.readers.options import FileOptions
from desksim.files.scenario_file import read_scenario

resource.setrlimit(resource.RLIMIT_AS, (1536 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
answers = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        read_scenario(path) if "toml" in path.name else read_book(path, FileOptions())
    except InputError as error:
        answers[path.name] = str(error)
print(json.dumps(answers))
"""
HEADER, ROW, _ = BOOK.encode().splitlines(keepends=True)


def gzipped(start, filler, megabytes):
    """gzip members may be joined, so a megabyte is compressed only once."""
    member = gzip.compress(filler * (MEGABYTE // len(filler)))
    return gzip.compress(start) + member * megabytes


def with_sheet(*parts):
    """A workbook whose one sheet has this XML inside it."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=[["a"]]))) as original,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for name in original.namelist():
            sheet = [b"<worksheet><sheetData>", *parts, b"</sheetData></worksheet>"]
            with changed.open(name, "w") as member:
                member.writelines(sheet if "sheet1" in name else [original.read(name)])
    return saved.getvalue()


def laughs():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    return f'<!DOCTYPE Portfolio [<!ENTITY e0 "ha">{levels}]><Portfolio>&e10;</Portfolio>'


CORNERS = b'<row r="1"><c r="A1"><v>1</v></c></row><row><c r="XFD1048576"><v>2</v></c></row>'
CASES = {
    "gzip_bomb": (lambda: gzipped(HEADER, ROW, 5000), "limit of 100 MB"),
    "many_trades": (lambda: HEADER + ROW * 100_001, "100,001 rows, past the limit of 100,000"),
    "many_cells": (lambda: gzipped(HEADER, b",", 10), "limit of 5,000,000 cells"),
    "many_lines": (lambda: gzipped(HEADER, b"\n", 10), "2,000,000 lines"),
    "wide_header": (lambda: HEADER[:-1] + b"," * 10**5 + b"\n" + ROW * 9999, "5,000,000 cells"),
    "long_tag": (lambda: gzipped(b"<Portfolio ", b'a="" ', 20), "limit of 1 MB"),
    "long_cell": (lambda: gzipped(HEADER, b"9", 10), "row 2"),
    "zip_bomb": (lambda: with_sheet(*[b" " * MEGABYTE] * 101), "100 MB unpacked"),
    "far_corner": (lambda: with_sheet(CORNERS), "far outside its table"),
    "deep_toml": (lambda: "a = " + "[" * 100_000, "limit of 16 levels"),
    "deep_toml_key": (lambda: "a" + ".a" * 10**6 + " = 1", "limit of 16 levels"),
    "many_toml_trades": (lambda: "[[trades]]\n" * 100_001, "100,001 trades, past the limit"),
    "many_toml_tables": (lambda: gzipped(b"a = [", b"{},", 10), "limit of 250,000 tables"),
    "many_toml_values": (lambda: gzipped(b"a = [", b"1,", 10), "limit of 5,000,000 values"),
    "long_toml_number": (lambda: "name = 0x" + "f" * 10_000, "too many digits"),
    "entities": (laughs, "DOCTYPE"),
    "entities_in_utf16": (lambda: laughs().encode("utf-16"), "DOCTYPE"),
    "deep_xml": (lambda: "<Portfolio>" + "<a>" * 10**6, "limit of 64 levels"),
    "wide_xml": (lambda: "<Portfolio><Trade>" + "<a/>" * 10**6, "limit of 100,000 elements"),
    "many_tags": (lambda: gzipped(b"<Portfolio>", b"<a/>", 40), "limit of 10,000,000 tags"),
    "many_xml_trades": (lambda: "<Portfolio>" + "<Trade/>" * 100_001, "100,001 trades, past"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        write(folder, content(), name)
    os.truncate(write(folder, HEADER, "huge"), 5000 * MEGABYTE)  # Sparse, so it takes no room.
    child = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, folder],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    (folder / "huge").unlink()
    assert child.returncode == 0, child.stderr
    return json.loads(child.stdout)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("huge", "limit of 100 MB"), *((name, reason) for name, (_, reason) in CASES.items())],
)
def test_a_file_past_a_limit_is_refused_within_the_caps(answers, name, reason):
    assert reason in answers[name]
    assert len(answers[name]) < 1000


def test_a_table_or_a_list_that_is_too_long_is_counted_and_not_quoted():
    stocks = {f"S{n}": {"spot": 100, "vol": 0.2} for n in range(201)}
    assert refusal(Market, rate=0.03, stocks=stocks) == [
        "stocks: has 201 entries, past the limit of 200. Remove some."
    ]
    problems = refusal(Scenario.from_table, {"trades": TRADES * 50_001})
    assert "trades: has 100,002 entries, past the limit of 100,000. Remove some." in problems

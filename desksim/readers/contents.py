"""The bytes of a user's file, within limits, and the text that they spell."""

import codecs
import gzip
import io
import re
import stat
import zlib
from pathlib import Path

from desksim.errors import InputError, shown, suggestion, warn
from desksim.readers.file_names import label

MEGABYTE = 2**20
LARGEST_FILE = 100 * MEGABYTE
"""Also of what a compressed file holds."""

_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UNMARKED = {  # Where the zero bytes fall in a run of Latin letters.
    rb"(?:[^\0]\0\0\0){4}": "utf-32-le",
    rb"(?:\0\0\0[^\0]){4}": "utf-32-be",
    rb"(?:[^\0]\0){4}": "utf-16-le",
    rb"(?:\0[^\0]){4}": "utf-16-be",
}
ENCODING_REMEDY = 'Save it as UTF-8, or name its code page under [files], as in encoding = "cp1250"'


def read_bytes(path: Path) -> bytes:
    """What a file holds, inflated if it is gzipped."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # Opening a pipe would wait, and a device may never end.
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise InputError(f"is {kind}. Name a file.")
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, LARGEST_FILE) + 1)
        if data.startswith(b"\x1f\x8b") and len(data) <= LARGEST_FILE:
            data = _inflated(data)
        if len(data) > LARGEST_FILE:
            limit = LARGEST_FILE // MEGABYTE
            raise InputError(f"holds more than the limit of {limit} MB. Cut it down.")
        if not data:
            raise InputError("is empty. Save or export it again.")
    except InputError as error:
        raise error.within(label(path)) from None
    except FileNotFoundError:
        raise InputError(f"{label(path)}: there is no such file. {_neighbour(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{label(path)}: cannot be read ({reason}). Check its name and permissions."
        ) from None
    return data


def _inflated(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return file.read(LARGEST_FILE + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("is a damaged gzip file. Download or compress it again.") from None


def _neighbour(path: Path) -> str:
    try:
        nearest = suggestion(path.name, (each.name for each in path.parent.iterdir()))
    except OSError:
        return "Check the name of its folder."
    return nearest if nearest.endswith("?") else "Check its name."


def decode(data: bytes, source: str, code_page: str | None, remedy: str = ENCODING_REMEDY) -> str:
    """Unicode in any form, or else text in a code page. Every line then ends in a line feed."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Accents that are sound UTF-8 beside a byte that is not: no code page reads both.
        if encoding or (code_page is None and not data.decode(errors="ignore").isascii()):
            raise _undecodable(error, source, encoding or "utf-8", remedy) from None
        text = _in_code_page(data, source, code_page, remedy)
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, line {line}: holds a zero byte, so is not text. Save it again."
        )
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for start in range(0, 256, 4):
        for pattern, encoding in _UNMARKED.items():
            if re.match(pattern, data[start : start + 16]):
                return encoding
    return None


def _in_code_page(data: bytes, source: str, code_page: str | None, remedy: str) -> str:
    try:
        text = data.decode(code_page or "cp1252")
    except UnicodeDecodeError as error:
        raise _undecodable(error, source, code_page or "utf-8 or cp1252", remedy) from None
    if code_page is None and b"\0" not in data and (accent := re.search(r"[^\0-\x7f]", text)):
        sample = shown(text[max(accent.start() - 10, 0) : accent.end() + 10])
        warn(
            f"{source}: is not Unicode, and was read as Windows-1252, which gives {sample}. "
            f"Is that wrong? {remedy}."
        )
    return text


def _undecodable(error: UnicodeDecodeError, source: str, encoding: str, remedy: str) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    return InputError(f"{source}, line {line}: is not text in the encoding {encoding}. {remedy}.")

"""An XML file as a stream of records: the children of its root, one at a time."""

import re
from collections.abc import Callable
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from desksim.errors import InputError, shown
from desksim.readers.contents import MEGABYTE, decode
from desksim.readers.options import FileOptions, is_code_page

DEEPEST_NESTING = 64
MOST_MARKUP = 10_000_000
"""Tags and attributes in a file."""
LARGEST_RECORD = 100_000
"""In elements and attributes."""
LONGEST_TAG = MEGABYTE
MOST_NAMES = 10_000


def is_xml(data: bytes) -> bool:
    """Whether a file starts with a tag, in any encoding. `<DATE>,<CLOSE>` is not one."""
    start = data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and not re.match(rb"<[^<>]*>[,;|]", start)


def xml_text(data: bytes, source: str, options: FileOptions) -> str:
    """The text of an XML file. Its declaration may be stale, so names only a code page."""
    declared = re.match(rb"\s*<\?xml[^>]{0,100}?encoding *= *[\"']([\w.-]{1,30})", data)
    code_page = options.encoding
    if declared and not code_page:
        code_page = declared[1].decode() if is_code_page(declared[1].decode()) else None
    text = decode(data, source, code_page)
    return re.sub(r"\A\s*<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)


def read_records(text: str, source: str, root: str, take: Callable[[Element, int], None]) -> None:
    """Hand each child of the root to `take`, with its line. Tags lose their namespace prefix."""
    if (count := text.count("<") + text.count("=")) > MOST_MARKUP:
        raise InputError(
            f"{source}: has {count:,} tags, past the limit of {MOST_MARKUP:,} tags. Cut it down."
        )
    data = text.encode()
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    builder = TreeBuilder()
    depth = size = line = 0

    def refuse(why: str) -> NoReturn:
        raise InputError(f"{source}, line {parser.CurrentLineNumber}: {why}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, size, line
        tag = tag.rpartition(":")[2]
        depth, size = depth + 1, size + 1 + len(attributes)
        if depth == 1 and tag != root:
            refuse(f"starts with the element {shown(tag)}. Give a file that starts with <{root}>.")
        if depth == 2:
            builder, size, line = TreeBuilder(), 1, parser.CurrentLineNumber
            parser.CharacterDataHandler = builder.data
        if depth > DEEPEST_NESTING:
            refuse(f"is nested past the limit of {DEEPEST_NESTING} levels. Export it again.")
        if size > LARGEST_RECORD:
            refuse(f"is past the limit of {LARGEST_RECORD:,} elements in one entry. Remove it.")
        if depth > 1:
            builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if depth:
            element = builder.end(tag.rpartition(":")[2])
            if depth == 1:
                parser.CharacterDataHandler = None
                take(element, line)

    # Entities are declared only in a DOCTYPE. Without one, nothing expands and nothing is fetched.
    parser.StartDoctypeDeclHandler = lambda *_: refuse("has a DOCTYPE. Remove it and its entities.")
    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        for fed in range(0, len(data), LONGEST_TAG):
            if fed - parser.CurrentByteIndex > LONGEST_TAG:
                refuse("has a tag or a comment past the limit of 1 MB. Remove it.")
            if len(parser.intern or ()) > MOST_NAMES:
                refuse(f"is past the limit of {MOST_NAMES:,} different tags. Export it again.")
            parser.Parse(data[fed : fed + LONGEST_TAG], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.offset + 1}: is not sound XML "
            f"({expat.ErrorString(error.code)}). Mend it there, or export it again."
        ) from None

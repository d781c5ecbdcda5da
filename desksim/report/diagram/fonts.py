"""The fonts that the bundled Graphviz may use.

Left to itself it reads the system's fontconfig settings. On a bare machine those name no font, and
a PNG or PDF has empty squares for letters. It is given settings of its own instead, which add the
DejaVu Sans that comes with matplotlib.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

SYSTEM_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
VARIABLE = "FONTCONFIG_FILE"
STANDARD_ERROR = 2

SETTINGS = """<fontconfig>
  {folders}
  <cachedir prefix="xdg">fontconfig</cachedir>
  <config><rescan><int>0</int></rescan></config>
  <match><edit name="family" mode="append"><string>DejaVu Sans</string></edit></match>
</fontconfig>
"""


@contextmanager
def own_font_settings() -> Iterator[None]:
    """Put the settings in force, and leave the environment as it was afterwards."""
    folders = "".join(f"<dir>{escape(folder)}</dir>" for folder in _folders())
    before = os.environ.get(VARIABLE)
    with TemporaryDirectory() as scratch:
        file = Path(scratch, "fonts.conf")
        file.write_text(SETTINGS.format(folders=folders), encoding="utf-8")
        os.environ[VARIABLE] = str(file)
        try:
            yield
        finally:
            if before is None:
                del os.environ[VARIABLE]
            else:
                os.environ[VARIABLE] = before


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """Hold back standard error, then pass on all but fontconfig's remarks.

    Whatever its settings, the bundled fontconfig also scans the system's samples. They are newer
    than it is, and it complains from C of each element that it does not know.
    """
    with TemporaryFile() as held:
        original = os.dup(STANDARD_ERROR)
        os.dup2(held.fileno(), STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(original, STANDARD_ERROR)
            os.close(original)
            held.seek(0)
            for line in held:
                if not line.startswith(b"Fontconfig "):
                    sys.stderr.write(line.decode(errors="replace"))


def _folders() -> Iterator[str]:
    """matplotlib is found and not imported, which would take longer than the drawing."""
    if (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        yield str(Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf")
    yield from SYSTEM_FOLDERS

"""Reads the reports' pages, as they are written or as a browser has loaded them."""

import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
ODD = '_<b>$A$ & "B"</b>/~{{ 1 }}'
"""A name that HTML, jinja, a JSON pointer or matplotlib might take for something else."""

MEASURE = """<script>
onload = () => {
  const measured = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const collide = row => [...row.children].map(tick => tick.getBoundingClientRect())
      .some((box, n, boxes) => n && box.left < boxes[n - 1].right);
    const shown = all(".chart").filter(chart => chart.checkVisibility());
    const bankCells = all(".pinned td:last-child, .pinned-two td:nth-last-child(2)").filter(
      cell => cell.colSpan == 1 && cell.checkVisibility() && !cell.closest(".groups")
        && cell.closest(".scroll").scrollWidth > cell.closest(".scroll").clientWidth);
    const box = element => element.getBoundingClientRect();
    const isHidden = cell => box(cell).right - 1 > (cell.nextElementSibling
      ? box(cell.nextElementSibling).left : box(cell.closest(".scroll")).right);
    return {
      bank_cells_in_scrolling_tables: bankCells.length,
      hidden_bank_cells: bankCells.filter(isHidden).length,
      width: page.documentElement.scrollWidth,
      narrowest_plot: Math.min(...shown.map(chart => chart.querySelector(".plot").clientWidth)),
      smallest_text: Math.min(...all(".chart span").map(
        text => parseFloat(page.defaultView.getComputedStyle(text).fontSize))),
      colliding_axes: shown.filter(chart => collide(chart.querySelector(".x-ticks"))).length,
    };
  });
  document.body.textContent = JSON.stringify(measured);
};
</script>"""


class Page(HTMLParser):
    """A page's tags, its text by section, its table rows, and its figures by JSON pointer."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.figures, self.rows, self._texts = [], [], [], {"": []}
        self._section, self._key, self._in_cell, self._in_style = "", None, False, False
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        self.tags.append((tag, named))
        self._key, self._in_style = named.get("data-key"), tag == "style"
        if tag == "section":
            self._section = named["id"]
        elif tag == "tr":
            self.rows.append((self._section, []))
        elif tag in ("td", "th"):
            self.rows[-1][1].append("")
            self._in_cell = True
        if tag in ("td", "th", "li", "dd", "small", "text"):
            self.handle_data(" " * (tag not in ("td", "th")))

    def handle_endtag(self, tag):
        self._key, self._in_style = None, False
        if tag in ("td", "th"):
            self._in_cell = False
            self.handle_data(" ")

    def handle_data(self, text):
        if not self._in_style:
            self._texts.setdefault(self._section, []).append(text)
        if self._in_cell:
            self.rows[-1][1][-1] += text
        if self._key:
            self.figures.append((self._key, text))

    def text(self, section=None):
        sections = self._texts if section is None else [section]
        return " ".join("".join(part for each in sections for part in self._texts[each]).split())

    def table(self, section):
        """The rows of a section, by their first cell. Of two alike, the first counts."""
        return {row[0]: row[1:] for at, row in reversed(self.rows) if at == section}


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))


def assert_figures_are_those_of(summary, page):
    """Each keyed figure is the summary's, to half a unit in the last place shown."""
    for pointer, text in page.figures:
        value = summary
        for part in pointer.split("/")[1:]:
            key = part.replace("~1", "/").replace("~0", "~")
            value = value[int(key) if isinstance(value, list) else key]
        if isinstance(value, bool):
            assert text == ("Passed" if value else "Failed")
        elif value is None or isinstance(value, str):
            assert text == (value or "n/a"), pointer
        else:
            unit = 10.0 ** -len(text.removesuffix("%").partition(".")[2])
            scale = 100 if text.endswith("%") else 1
            assert abs(number(text) - scale * value) <= 0.500001 * unit, pointer


def assert_is_sound(source):
    """It refers to nothing outside itself, runs nothing, and shows no value that went astray."""
    page = Page(source)
    assert not {tag for tag, _ in page.tags} & {"script", "img", "iframe", "object", "image"}
    ids = [named["id"] for _, named in page.tags if "id" in named]
    assert len(ids) == len(set(ids))
    links = {named[key] for _, named in page.tags for key in ("href", "src") if key in named}
    assert links <= {"data:,", *(f"#{each}" for each in ids)}
    assert not re.search(r"url\(|@import", source)
    assert not re.search(r"\b(nan|inf|None|Undefined)\b", page.text())
    assert not any("nan" in named.get("d", "") + named.get("style", "") for _, named in page.tags)
    return page


def loaded(file, scratch):
    """The DOM of a local file, once headless Chromium has loaded it."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        pytest.skip(f"needs a browser on the PATH: one of {', '.join(BROWSERS)}")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium then refuses its sandbox.
    flags = [*FLAGS, *["--no-sandbox"] * as_root, f"--user-data-dir={scratch / 'profile'}"]
    command = [browser, *flags, "--dump-dom", file.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def measured(sources, width, scratch, script=MEASURE):
    """How pages lie on a screen of some width. They go in frames: a window is never so narrow.

    The `script` leaves its findings in the body, as JSON.
    """
    frame = f'<iframe style="border:0;width:{width}px" scrolling="no" srcdoc="{{}}"></iframe>'
    frames = "".join(frame.format(html.escape(source)) for source in sources)
    file = scratch / "frames.html"
    file.write_text(f'<!DOCTYPE html><meta charset="utf-8">{script}{frames}', encoding="utf-8")
    return json.loads(re.search(r"<body>(.*)</body>", loaded(file, scratch), re.DOTALL)[1])

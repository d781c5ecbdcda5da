"""DOT to pictures, through the Graphviz that comes inside pygraphviz."""

import hashlib
import html
import re
import threading

import pygraphviz

from desksim.report.diagram.fonts import own_font_settings, without_font_warnings

PNG_DOTS_PER_INCH = 144

_one_at_a_time = threading.Lock()
"""Graphviz keeps its state in globals."""


def render(dot: str, file_format: str) -> bytes:
    """Draw in one of Graphviz's formats. Its `nop2` engine leaves every position as given."""
    with _one_at_a_time, own_font_settings(), without_font_warnings():
        graph = pygraphviz.AGraph(string=dot)
        if file_format == "png":
            graph.graph_attr["dpi"] = PNG_DOTS_PER_INCH
        return bytes(graph.draw(format=file_format, prog="nop2"))


def render_svg(dot: str, title: str) -> str:
    """One `<svg>` element, which serves as a file and can sit beside others in a page.

    Graphviz's ids would clash there, and its tooltips would show node numbers, so both go. The
    element carries a digest of the DOT: unlike the text's coordinates, no font can change that.
    """
    svg = render(dot, "svg").decode()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<!--.*?-->\n|<title>.*?</title>\n", "", svg)
    svg = re.sub(r'<g id="\w+"', "<g", svg)
    # Graphviz's dots are thin dashes, which fade when a page scales the picture down.
    svg = svg.replace(
        ' stroke-dasharray="1,5"', ' stroke-dasharray="0.6,4.4" stroke-linecap="round"'
    )
    digest = hashlib.sha256(dot.encode()).hexdigest()[:16]
    opening, rest = svg.split(">", 1)
    label = html.escape("".join(filter(str.isprintable, title)))
    return f'{opening} role="img" aria-label="{label}" data-digest="{digest}">{rest}'

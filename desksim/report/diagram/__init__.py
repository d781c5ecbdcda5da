"""Cash-flow diagrams, drawn from one path's events alone.

events -> flow graph -> arrows (words) -> floor plan (geometry) -> DOT -> SVG, PNG or PDF
"""

from desksim.report.diagram.drawing import TITLES, Diagram, draw

__all__ = ["TITLES", "Diagram", "draw"]

"""Shapes on Matplotlib's axes, and what all figures have in common."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from contingency_planner.drawing.page.writing import write_picture
from contingency_planner.shapes.primitives import (
    GOAL_COLOUR,
    ROAD_COLOUR,
    Area,
    Box,
    Dot,
    Line,
    Shape,
)
from contingency_planner.simulation.judge.contacts import corners
from contingency_planner.support.storage import write_file

WIDTH_INCHES = 10.0
STYLE: Any = {"font.size": 9, "axes.titlesize": 10}
BESIDE: Any = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
"""Where a legend goes."""
NAME_TAG: Any = {
    "textcoords": "offset points",
    "ha": "center",
    "bbox": {"facecolor": ROAD_COLOUR, "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
    "clip_on": True,
}


def paint(axes: Axes, shapes: Sequence[Shape], *, turned: bool = False) -> None:
    """If `turned`, y runs across the page."""
    order = slice(None, None, -1 if turned else 1)
    tagged = {""}
    for shape in shapes:
        if isinstance(shape, Box):
            across, up = corners(shape.x, shape.y, shape.yaw, shape.length, shape.width).T[order]
            is_road = shape.colour == ROAD_COLOUR
            axes.fill(across, up, color=shape.colour, alpha=1.0 if is_road else 0.45, lw=0)
            if shape.name not in tagged and not is_road:
                tagged.add(shape.name)
                below = shape.colour == GOAL_COLOUR  # Clear of the name of who stands on it.
                edge = across.mean(), up.min() if turned != below else up.max()
                axes.annotate(shape.name, edge, (0, -14 if below else 2), **NAME_TAG)
        elif isinstance(shape, Area):
            axes.fill(*shape.points.T[order], fc=shape.colour, ec="white", lw=0.6)
        elif isinstance(shape, Line):
            style, width = ":" if shape.dashed else "-", 3 * shape.weight
            axes.plot(*shape.points.T[order], style, color=shape.colour, lw=width, label=shape.name)
        elif isinstance(shape, Dot):
            place = np.array([shape.x, shape.y])[order]
            axes.plot(*place, "o", color=shape.colour, ms=7, label=shape.name)
    axes.set_aspect("equal", adjustable="datalim")


def keep_dollars(figure: Figure) -> None:
    """Names are users' text, and no formulas."""
    for text in figure.findobj(Text):
        if "$" in text.get_text():
            text.set_parse_math(False)


def save(figure: Figure, path: Path) -> None:
    keep_dollars(figure)
    if path.suffix.lower() == ".html":
        figure.savefig(svg := io.BytesIO(), format="svg")
        write_picture(path.stem, svg.getvalue(), path)
        return
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=110)
    write_file(path, picture.getvalue())

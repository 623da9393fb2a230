"""A story as a picture or an animation: the scene, and its histories beside it."""

import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from contingency_planner.drawing.canvas import (
    BESIDE,
    STYLE,
    WIDTH_INCHES,
    keep_dollars,
    paint,
    save,
)
from contingency_planner.drawing.stories import Curve, History, Story, View
from contingency_planner.shapes.primitives import CONTACT_COLOUR, hypothesis_colour
from contingency_planner.support.storage import write_file

MOST_FRAMES = 60
FILM_DPI = 80
FRAMES_PER_SECOND = 5
HISTORY_INCHES = 1.8
SCENE_SHARE, WHOLE_SHARE = 0.72, 0.93
"""Of the figure's width, with a legend and without."""


def draw(story: Story, path: Path) -> None:
    """In the format that the file's ending names. A GIF moves."""
    with mpl.rc_context(STYLE):
        if path.suffix.lower() == ".gif":
            _animate(story, lambda index: [story.view_at(index)], path)
        else:
            _still(story, story.stills, path)


def compare(stories: Mapping[str, Story], path: Path) -> None:
    """By method, one scene above the other on the same ground. A still shows what was driven."""
    longest = max(stories.values(), key=lambda own: len(own.times))
    extent = np.vstack([own.stills[-1].extent for own in stories.values()])

    def views(index: int | None) -> list[View]:
        found = []
        for method, own in stories.items():
            view = own.stills[-1] if index is None else own.view_at(min(index, len(own.times) - 1))
            title = f"{method}: {view.remark or view.title}"
            found.append(view._replace(title=title, extent=extent, legend={}))
        return found

    speeds = [
        Curve(method, hypothesis_colour(index), own.speeds, own.times)
        for index, (method, own) in enumerate(stories.items())
    ]
    story = replace(longest, histories=[History("Speed", "m/s", speeds)])
    with mpl.rc_context(STYLE):
        if path.suffix.lower() == ".gif":
            _animate(story, views, path)
        else:
            _still(story, views(None), path)


def _still(story: Story, views: Sequence[View], path: Path) -> None:
    figure, scenes, _ = _lay_out(story, views)
    for axes, view in zip(scenes, views, strict=True):
        _show(axes, view, turned=story.turned)
    save(figure, path)


def _animate(story: Story, views: Callable[[int], Sequence[View]], path: Path) -> None:
    count = len(story.times)
    indices = np.unique(np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int))
    figure, scenes, histories = _lay_out(story, views(0))
    cursors = [axes.axvline(story.times[0], color="grey", lw=1) for axes in histories]
    figure.set_dpi(FILM_DPI)
    canvas, frames = FigureCanvasAgg(figure), []
    for index in indices:
        for scene, view in zip(scenes, views(index), strict=True):
            scene.clear()
            _show(scene, view, turned=story.turned)
        for cursor in cursors:
            cursor.set_xdata([story.times[index]] * 2)
        keep_dollars(figure)
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    film, frame_ms = io.BytesIO(), 1000 // FRAMES_PER_SECOND
    frames[0].save(film, "GIF", save_all=True, append_images=frames[1:], duration=frame_ms, loop=0)
    write_file(path, film.getvalue())


def _lay_out(story: Story, views: Sequence[View]) -> tuple[Figure, list[Axes], list[Axes]]:
    """Margins are fixed, so that the scene stands still while titles and legends change."""
    inches = [_scene_inches(view, turned=story.turned) for view in views]
    total = sum(inches) + HISTORY_INCHES
    figure, bottoms = Figure((WIDTH_INCHES, total)), total - np.cumsum(inches)
    share = SCENE_SHARE if views[0].legend else WHOLE_SHARE
    scenes = [
        figure.add_axes((0.07, (bottom + 0.45) / total, share - 0.02, (height - 0.8) / total))
        for bottom, height in zip(bottoms, inches, strict=True)
    ]
    margins: Any = {"left": 0.07, "right": 0.98, "bottom": 0.47 / total, "top": 1.5 / total}
    row = figure.add_gridspec(1, len(story.histories), wspace=0.28, **margins)
    histories = [figure.add_subplot(row[index]) for index in range(len(story.histories))]
    for axes, history in zip(histories, story.histories, strict=True):
        _plot(axes, story.times, history)
    return figure, scenes, histories


def _scene_inches(view: View, *, turned: bool) -> float:
    across, up = np.ptp(view.extent, axis=0)[:: -1 if turned else 1]
    return float(np.clip(SCENE_SHARE * WIDTH_INCHES * up / max(across, 1e-9), 1.6, 3.4)) + 0.8


def _show(axes: Axes, view: View, *, turned: bool) -> None:
    paint(axes, view.shapes, turned=turned)
    axes.ignore_existing_data_limits = True
    axes.update_datalim(view.extent[:, :: -1 if turned else 1])
    axes.margins(0.01)
    across, up = ("y", "x") if turned else ("x", "y")
    axes.set(xlabel=f"{across} (m)", ylabel=f"{up} (m)")
    colour = CONTACT_COLOUR if view.is_contact else "black"
    axes.set_title(textwrap.shorten(view.title, 110, placeholder=" …"), loc="left", color=colour)
    if turned:
        axes.invert_yaxis()
    lines = {str(line.get_label()): line for line in axes.lines}
    shown = {label: lines[name] for name, label in view.legend.items() if name in lines}
    labels = [textwrap.fill(label, 23, max_lines=3, placeholder=" …") for label in shown]
    if shown:
        axes.legend(shown.values(), labels, labelspacing=0.2, **BESIDE)


def _plot(axes: Axes, times: Sequence[float], history: History) -> None:
    for curve in history.curves:
        axes.plot(curve.times or times, curve.values, color=curve.colour, label=curve.name)
    axes.set(title=history.title, xlabel="time (s)", ylabel=history.unit)
    highest = history.top or max(max(curve.values) for curve in history.curves) or 1.0
    lowest = min(min(curve.values) for curve in history.curves)
    axes.set_ylim(min(lowest, 0) - 0.05 * highest, 1.1 * highest)
    if len(history.curves) > 1 and all(curve.name for curve in history.curves):
        axes.legend(axes.lines, [c.name for c in history.curves], fontsize=8, labelspacing=0.1)

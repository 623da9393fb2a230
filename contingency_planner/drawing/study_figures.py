"""The study's figures, from its stored results alone."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contingency_planner.benchmarks.records import Record
from contingency_planner.drawing.canvas import BESIDE, STYLE, WIDTH_INCHES, save
from contingency_planner.shapes.primitives import (
    EGO_COLOUR,
    HUMAN_COLOUR,
    HYPOTHESIS_COLOURS,
    hypothesis_colour,
)
from contingency_planner.study.design import METHODS
from contingency_planner.study.results import Result, Results
from contingency_planner.study.statistics import distinct, select
from contingency_planner.support.text_files import file_stem

MARKERS = "osD^vP*X"
MAPPED_TIME = 5


def draw_study(
    results: Results, summaries: Sequence[Record], manifest: Mapping[str, Any], folder: Path
) -> None:
    with mpl.rc_context(STYLE):
        for name in distinct(results, "scenario"):
            own = select(results, scenario=name)
            rows = [r for r in summaries if r["scenario"] == name]
            for experiment in distinct(own, "experiment"):
                figure = Figure((WIDTH_INCHES, 3.4), layout="constrained")
                figure.suptitle(f"{name}: {experiment}")
                chosen = select(own, experiment=experiment)
                table = [r for r in rows if r["experiment"] == experiment]
                if experiment in ("matrix", "qualitative"):
                    _draw_plans(figure, chosen, is_matrix=experiment == "matrix")
                elif experiment == "open-loop":
                    _draw_open_loop(figure, chosen, table, manifest["starts"][name])
                else:
                    _draw_curves(figure, experiment, table)
                save(figure, folder / f"{file_stem(name)}-{experiment}.png")


def _draw_plans(figure: Figure, results: Results, *, is_matrix: bool) -> None:
    methods, settings = distinct(results, "method"), distinct(results, "setting")
    shape = (len(methods), len(settings))
    figure.set_figheight(1.55 * shape[0] + 1 if is_matrix else 2.1 * shape[0] + 0.6)
    grid = figure.subplots(*shape, squeeze=False, sharex=True, sharey=True)
    for job, result in results.items():
        axes = grid[methods.index(job.method), settings.index(job.setting)]
        first = _draw_plan(axes, result)
        if is_matrix:
            axes.set_title(f"t_b = {job.method}, b({first}) = {job.setting:g}")
        else:
            axes.set_title(
                f"{job.method}: {result.outcome}, cost {result.cost:.1f}; true intent {job.intent}"
            )
    grid[0, 0].invert_yaxis()
    figure.supxlabel("y (m)")
    figure.supylabel("x (m)")
    handles = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    grid[len(grid) // 2, -1].legend(handles.values(), handles, **BESIDE)


def _draw_plan(axes: Axes, result: Result) -> str:
    """Returns the first hypothesis."""
    paths = json.loads(result.paths)
    for name, points in paths["driven"].items():
        is_ego = name == "ego"
        style: Any = {"color": EGO_COLOUR if is_ego else HUMAN_COLOUR, "ms": 3, "alpha": 0.5}
        axes.plot(
            *np.transpose(points)[::-1],
            "o" if is_ego else "x",
            label="ego, as driven" if is_ego else "humans, as driven",
            **style,
        )
    fork = paths["branching_time"]
    for index, (hypothesis, (probability, players)) in enumerate(paths["branches"].items()):
        for name, points in players.items():
            is_ego, width = name == "ego", 1 + 2 * probability
            label = f"{'ego' if is_ego else 'humans'} if {hypothesis}"
            axes.plot(
                *np.transpose(points[(fork - 1) * is_ego :])[::-1],
                "-" if is_ego else ":",
                color=hypothesis_colour(index),
                lw=width,
                label=label,
            )
    axes.plot(*np.transpose(players["ego"][:fork])[::-1], color=EGO_COLOUR, lw=3, label="trunk")
    return str(next(iter(paths["branches"])))


def _draw_open_loop(
    figure: Figure, results: Results, table: Sequence[Record], starts: Sequence[Any]
) -> None:
    curve, spatial = figure.subplots(1, 2)
    table = sorted(table, key=lambda row: int(row["method"]))
    _interval(curve, [int(row["method"]) for row in table], table, "cost", 0)
    curve.set(xlabel="branching time t_b (states)", ylabel="expected cost")
    curve.legend(["mean over starts", "95 % interval"], frameon=False)
    last, points = table[-1]["method"], []
    for job, early in select(results, method=str(MAPPED_TIME)).items():
        late = results.get(job._replace(method=last))
        place: Sequence[float] = next(iter(starts[job.start].values()), [])
        if late and early.outcome == late.outcome == "ok" and len(place) >= 2:
            points.append((place[1], place[0], late.cost - early.cost))
    if not points:
        spatial.remove()
        return
    y, x, saved = np.transpose(points)
    dots = spatial.scatter(y, x, c=saved, marker="s", s=110, cmap="viridis")
    figure.colorbar(dots, label=f"cost at t_b = {last} less that at {MAPPED_TIME}")
    spatial.set(xlabel="the human's starting y (m)", ylabel="its x (m)")
    spatial.invert_yaxis()


def _draw_curves(figure: Figure, experiment: str, table: Sequence[Record]) -> None:
    across = "variance" if experiment == "closed-loop" else "setting"
    label = {
        "closed-loop": "σ²",
        "threshold": "entropy threshold ε",
        "switch": "the belief's switch rate (1/s)",
    }[experiment]
    panels = {
        "failure_rate": "failure rate",
        "cost": "cost of completed episodes",
    }
    if experiment == "switch":
        panels["steps_to_settle"] = "steps until the belief follows"
    else:
        panels["branching_time"] = "branching time (states)"
    rows = [row for row in table if row[across] != "all"]
    for axes, (key, name) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for index, method in enumerate(dict.fromkeys(row["method"] for row in rows)):
            own = sorted(
                (row for row in rows if row["method"] == method), key=lambda row: row[across]
            )
            _interval(axes, [row[across] for row in own], own, key, index)
        axes.set(xlabel=label, ylabel=name)
        axes.locator_params(axis="x", nbins=4)
    axes.legend(title="with 95 % intervals", **BESIDE)


def _interval(
    axes: Axes, places: Sequence[float], rows: Sequence[Record], key: str, index: int
) -> None:
    value, low, high = (np.array([row[key + end] for row in rows]) for end in ("", "_low", "_high"))
    colour = EGO_COLOUR if index == len(HYPOTHESIS_COLOURS) else hypothesis_colour(index)
    axes.plot(
        places,
        value,
        "--" if index >= len(METHODS) else "-",  # A user's own, whose colour is taken already.
        marker=MARKERS[index % len(MARKERS)],
        ms=4,
        color=colour,
        label=rows[0]["method"],
    )
    axes.fill_between(places, low, high, color=colour, alpha=0.15, lw=0)

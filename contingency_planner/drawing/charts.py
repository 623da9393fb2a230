"""Charts of the results of `bench` and `frontier`."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from contingency_planner.benchmarks.records import Record
from contingency_planner.drawing.canvas import BESIDE, WIDTH_INCHES, save
from contingency_planner.shapes.primitives import (
    HUMAN_COLOUR,
    HYPOTHESIS_COLOURS,
    hypothesis_colour,
)

LABELS = {"horizon": "horizon (states)", "heuristic": "contingency (heuristic)"}
LEAST_LOST_S, LOST_TICKS_S = -0.05, (0, 0.5, 1, 2, 5, 10, 20)


def draw_scaling(records: Sequence[Record], path: Path) -> None:
    """Time for an iteration and for a whole solve, against each size that was varied."""
    columns = list(dict.fromkeys(record["varied"] for record in records))
    figure = Figure((WIDTH_INCHES, 5.5), layout="constrained")
    grid = figure.subplots(2, len(columns), sharey="row", sharex="col", squeeze=False)
    panels = {"iteration_ms": "one iteration", "solve_ms": "cold solve"}
    for row, (key, label) in zip(grid, panels.items(), strict=True):
        row[0].set_ylabel(f"{label} (ms)")
        for axes, varied in zip(row, columns, strict=True):
            for index, solver in enumerate(dict.fromkeys(record["solver"] for record in records)):
                own = [r for r in records if (r["varied"], r["solver"]) == (varied, solver)]
                sizes, times = [r["size"] for r in own], [r[key] for r in own]
                axes.loglog(sizes, times, "o-", color=hypothesis_colour(index), label=solver)
                if index == 0:
                    linear = [times[0] * size / sizes[0] for size in sizes]
                    axes.loglog(sizes, linear, ":", color="grey", label="linear growth")
            axes.set_xticks(sizes, [str(size) for size in sizes])
            axes.set_xticks([], minor=True)
    for axes, varied in zip(grid[1], columns, strict=True):
        axes.set_xlabel(LABELS.get(varied, varied))
    grid[0, -1].legend(**BESIDE)
    save(figure, path)


def draw_frontier(records: Sequence[Record], path: Path) -> None:
    """A line for each setting of each driver, whose points are marked with its values."""
    figure = Figure((WIDTH_INCHES, 5.5), layout="constrained")
    axes = figure.subplots()
    sweeps = defaultdict(list)
    for record in records:
        sweeps[record["driver"], record["setting"]].append(record)
    colours = cycle((*HYPOTHESIS_COLOURS, HUMAN_COLOUR))
    for ((driver, setting), own), colour in zip(sweeps.items(), colours, strict=False):
        lost, contacts = (
            np.array([[r[key + end] for r in own] for end in ("", "_low", "_high")], float) * unit
            for key, unit in [("time_lost", 1), ("contact_share", 100)]
        )
        errors = abs(contacts[1:] - contacts[0]), abs(lost[1:] - lost[0])
        axes.errorbar(lost[0], contacts[0], *errors, fmt="none", color=colour, alpha=0.3)
        label = f"{LABELS.get(driver, driver)},\n{setting}"
        axes.plot(lost[0], contacts[0], "o-", color=colour, label=label)
        values = defaultdict(list)  # Points that coincide share a label.
        for record, x, y in zip(own, lost[0].round(2), contacts[0], strict=True):
            values[x, y].append(f"{record['value']:g}")
        for place, texts in values.items():
            axes.annotate(", ".join(texts), place, (4, 4), textcoords="offset points", color=colour)
    axes.set_xscale("symlog", linthresh=1, linscale=1.5)
    axes.set_xlim(left=LEAST_LOST_S)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xticks([tick for tick in LOST_TICKS_S if tick <= axes.get_xlim()[1]])
    axes.set_xlabel("time lost where nothing happens (s, logarithmic above 1)")
    axes.set_ylabel("contacts, whoever is at fault, where the hazard happens (%)")
    axes.set_title("Lower left is better. The bars are intervals of 95 %", loc="left")
    axes.legend(**BESIDE)
    save(figure, path)

"""Charts of the benchmark's results."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from contingency_planner.benchmarks.records import SOLVERS, Record
from contingency_planner.drawing.canvas import BESIDE, WIDTH_INCHES, save
from contingency_planner.drawing.shapes import hypothesis_colour

LABELS = {"horizon": "horizon (states)"}


def draw_scaling(records: Sequence[Record], path: Path) -> None:
    """Time for an iteration and for a whole solve, against each size that was varied."""
    columns = list(dict.fromkeys(record["varied"] for record in records))
    figure = Figure((WIDTH_INCHES, 5.5), layout="constrained")
    grid = figure.subplots(2, len(columns), sharey="row", sharex="col", squeeze=False)
    for row, (key, label) in zip(
        grid, [("iteration_ms", "one iteration"), ("solve_ms", "cold solve")], strict=True
    ):
        row[0].set_ylabel(f"{label} (ms)")
        for axes, varied in zip(row, columns, strict=True):
            for index, solver in enumerate(SOLVERS):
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

"""Track tables of agents who move in straight lines."""

import cmath

import numpy as np

from contingency_planner.recordings import read_cases


def track(name, start, velocity, times, **more):
    """Its rows. Places and velocities are x + iy."""
    return [
        {"track_id": name, "timestamp_ms": round(1000 * time), "x": at.real, "y": at.imag} | more
        for time in times
        for at in [complex(start + velocity * time)]
    ]


def full_track(name, start, velocity, times, **more):
    """With its velocity and its heading."""
    given = {"vx": velocity.real, "vy": velocity.imag, "psi_rad": cmath.phase(velocity)}
    return track(name, start, velocity, times, **given | more)


def every(period, seconds):
    return np.arange(0, seconds + 1e-6, period).tolist()


def write_table(folder, rows):
    names = list({name: None for row in rows for name in row})
    lines = [names, *([str(row.get(name, "")) for name in names] for row in rows)]
    (folder / "table.csv").write_text("\n".join(map(",".join, lines)))
    return folder / "table.csv"


def case_of(folder, rows, **options):
    """Or the error in its place."""
    (case,) = read_cases(write_table(folder, rows), **options)
    return case

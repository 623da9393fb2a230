"""Whether a drive is comfortable, by nuPlan's bounds.

The bounds, and the windows and orders of the Savitzky–Golay filters, are those of Motional's
nuplan-devkit (Apache-2.0): `nuplan/planning/metrics/utils/state_extractors.py` and the metrics'
configuration. nuPlan simulates at 10 Hz and counts its windows in samples. Here they are times.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.support.arrays import Array


class Bounds(NamedTuple):
    least: float
    greatest: float
    unit: str


class Filter(NamedTuple):
    window_s: float
    order: int
    derivative: int


BOUNDS = {
    "acceleration": Bounds(-np.inf, 2.40, "m/s²"),
    "braking": Bounds(-np.inf, 4.05, "m/s²"),
    "lateral_acceleration": Bounds(-4.89, 4.89, "m/s²"),
    "yaw_rate": Bounds(-0.95, 0.95, "rad/s"),
    "yaw_acceleration": Bounds(-1.93, 1.93, "rad/s²"),
    "longitudinal_jerk": Bounds(-4.13, 4.13, "m/s³"),
    "jerk": Bounds(-8.37, 8.37, "m/s³"),
}
SMOOTHING = Filter(0.8, 2, 0)
JERK = Filter(1.5, 2, 1)
YAW_RATE, YAW_ACCELERATION = Filter(0.5, 2, 1), Filter(0.5, 3, 2)
"""nuPlan declares 15 samples for these, but does not pass that on, and so uses 5."""
MAX_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Breach:
    """The worst `value` of one of `BOUNDS`, its `time`, and the `bound` that it is beyond."""

    quantity: str
    value: float
    bound: float
    time: float

    @property
    def excess(self) -> float:
        return abs(self.value - self.bound)


def breaches(times: ArrayLike, speeds: ArrayLike, yaws: ArrayLike) -> list[Breach]:
    """The bounds that the ego's states break. A comfortable drive has none.

    The times may be uneven. A state that is no later than one before it is left out.
    """
    clock = np.asarray(times, dtype=float)
    is_new = np.diff(np.maximum.accumulate(clock), prepend=-np.inf) > 0
    if is_new.sum() < 2:
        return []
    clock = clock[is_new]
    steps = min(round(float(np.ptp(clock) / np.median(np.diff(clock)))), MAX_SAMPLES)
    even, step_s = np.linspace(clock[0], clock[-1], steps + 1, retstep=True)
    speed = np.interp(even, clock, np.asarray(speeds, dtype=float)[is_new])
    yaw = np.interp(even, clock, np.unwrap(np.asarray(yaws, dtype=float)[is_new]))
    found = []
    for quantity, values in _quantities(speed, yaw, float(step_s)).items():
        allowed = np.clip(values, BOUNDS[quantity].least, BOUNDS[quantity].greatest)
        worst = int(abs(values - allowed).argmax())
        if values[worst] != allowed[worst]:
            found.append(Breach(quantity, *(float(own[worst]) for own in (values, allowed, even))))
    return found


def _quantities(speed: Array, yaw: Array, step_s: float) -> dict[str, Array]:
    """An acceleration is that of the step which begins at its index."""
    along = np.diff(speed) / step_s
    aside = (speed[:-1] + speed[1:]) / 2 * np.diff(yaw) / step_s
    smooth, size = (_filtered(own, SMOOTHING, step_s) for own in (along, np.hypot(along, aside)))
    return {
        "acceleration": smooth,
        "braking": -smooth,
        "lateral_acceleration": _filtered(aside, SMOOTHING, step_s),
        "yaw_rate": _filtered(yaw, YAW_RATE, step_s),
        "yaw_acceleration": _filtered(yaw, YAW_ACCELERATION, step_s),
        "longitudinal_jerk": _filtered(smooth, JERK, step_s),
        "jerk": _filtered(size, JERK, step_s),  # As in nuPlan, of the acceleration's size.
    }


def _filtered(values: Array, own: Filter, step_s: float) -> Array:
    """A coarse recording gets the shortest window that the order allows."""
    from scipy.signal import savgol_filter  # It is slow to load, and every command would wait.

    window = min(max(round(own.window_s / step_s), own.order + 1), len(values))
    return savgol_filter(values, window, min(own.order, window - 1), own.derivative, step_s)

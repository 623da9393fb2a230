"""Whether Autoware would take a trajectory.

The limits are the defaults of its planning validator in autoware_launch, and the needs of its
controller. They are judged from the message alone, with none of the adapter's code.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.simulation.autoware import controller
from contingency_planner.support.arrays import Array, Points

LIMITS = {
    "age": 1.0,
    "interval": 100.0,
    "relative angle": 2.0,
    "curvature": 1.0,
    "lateral acceleration": 9.8,
    "acceleration": 9.8,
    "lateral jerk": 7.0,
    "steering": 1.414,
    "steering rate": 10.0,
    "velocity deviation": 100.0,
    "distance deviation": 100.0,
    "longitudinal deviation": 1.0,
    "yaw deviation": math.pi / 2,
    "missing length": 2.0,
    "lateral shift": 0.5,
    "forward shift": 1.0,
    "backward shift": 0.1,
    "overshot stop": 1.5,
    "braking": 0.0,
    "unreachable stop": controller.FAR_OVERSHOT_M,
    "held departure": controller.SETTLED_S + 0.05,
}
"""The last three are the controller's: braking beyond its limit (m/s²), how far it would overshoot
a stop (m), and how long its departure gate has held a vehicle that is asked to go (s). One change
in the trajectory's shape may hold it for `SETTLED_S`."""
RESAMPLED_M, BRAKING_MPS2, STANDING_MPS = 1.0, 3.0, 1 / 3.6
DISTINCT_M, STOP_MPS, FEWEST_POINTS = 0.01, 1e-3, 3


class Axle(NamedTuple):
    """The ego's rear axle at `time`."""

    time: float
    place: complex
    yaw: float
    speed: float
    acceleration: float = 0.0


class _Track(NamedTuple):
    places: Points
    yaws: Array
    speeds: Array
    accelerations: Array

    @property
    def stations(self) -> Array:
        return np.append(0, abs(np.diff(self.places)).cumsum())

    def segment(self, place: complex) -> int:
        index = int(abs(self.places - place).argmin())
        is_before = 0 < index < len(self.places) - 1 and self.seen_from(index, place).real <= 0
        return min(index - is_before, len(self.places) - 2)

    def to_stop(self, place: complex) -> float:
        """Metres to the first point that stands. Infinite if there is none."""
        index, stations = self.segment(place), self.stations
        stop = stations[self.speeds < STOP_MPS].min(initial=math.inf)
        return float(stop - stations[index] - self.seen_from(index, place).real)

    def seen_from(self, index: int, place: complex) -> complex:
        return complex(place - self.places[index]) * cmath.rect(1, -self.yaws[index])


class Validator:
    """`worst` has the greatest value of each measure so far."""

    def __init__(self, wheelbase: float) -> None:
        self._wheelbase, self.worst = wheelbase, dict.fromkeys(LIMITS, 0.0)
        self._last: _Track | None = None
        self._gate, self._held_since = controller.DepartureGate(), math.inf

    def faults(self, trajectory: Any, ego: Axle) -> list[str]:
        """The rules that a Trajectory breaks."""
        track, stamp = _track(trajectory.points), trajectory.header.stamp
        if len(track.places) < FEWEST_POINTS:
            return ["too few points"]
        if not all(np.isfinite(own).all() for own in track):
            return ["not finite"]
        if abs(np.diff(track.places)).min() < DISTINCT_M:
            return ["points coincide"]
        measures = {"age": ego.time - stamp.sec - stamp.nanosec / 1e9}
        measures |= _shape(track, self._wheelbase) | _fit(track, ego) | self._shifts(track, ego)
        measures |= _braking(track, ego) | {"held departure": self._held_s(track, ego)}
        self.worst = {name: max(own, measures.get(name, 0.0)) for name, own in self.worst.items()}
        self._last = track
        return [name for name, value in measures.items() if value > LIMITS[name]]

    def _held_s(self, track: _Track, ego: Axle) -> float:
        self._gate.see(ego.time, complex(track.places[-1]))
        is_asked = ego.speed < STOP_MPS and track.to_stop(ego.place) > controller.DEPARTURE_M
        is_held = is_asked and not self._gate.is_open
        self._held_since = min(self._held_since, ego.time) if is_held else math.inf
        return max(ego.time - self._held_since, 0.0)

    def _shifts(self, track: _Track, ego: Axle) -> dict[str, float]:
        """Stricter than Autoware, which excuses a lateral shift that ends near the ego."""
        if (last := self._last) is None:
            return {}
        index, before = track.segment(ego.place), last.segment(ego.place)
        shift = last.seen_from(before, track.places[index])
        can_tell = before < len(last.places) - 2
        return {
            "lateral shift": abs(shift.imag),
            "forward shift": shift.real * (can_tell and index == 0),
            "backward shift": -shift.real * (can_tell and index == len(track.places) - 2),
        }


def _track(points: Any) -> _Track:
    def row(own: Any) -> tuple[float, ...]:
        at, q = own.pose.position, own.pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
        x = at.x if math.isfinite(at.z) else math.nan  # The height only has to be finite.
        return x, at.y, yaw, own.longitudinal_velocity_mps, own.acceleration_mps2

    x, y, *rest = np.array([row(own) for own in points]).reshape(-1, 5).T
    return _Track(x + 1j * y, *rest)


def _shape(track: _Track, wheelbase: float) -> dict[str, float]:
    kept = [0]
    for index, place in enumerate(track.places):
        kept += [index] * bool(abs(place - track.places[kept[-1]]) > RESAMPLED_M)
    found = {
        "interval": float(abs(np.diff(track.places)).max()),
        "acceleration": float(abs(track.accelerations).max()),
    }
    if len(kept) < FEWEST_POINTS:
        return found
    places, speeds, rates = track.places[kept], track.speeds[kept], track.accelerations[kept]
    sides = np.diff(places)
    turns = np.angle(sides[1:] / sides[:-1])
    bends = np.pad(2 * np.sin(turns) / abs(places[2:] - places[:-2]), 1, "edge")
    steerings = np.arctan(wheelbase * bends)
    measures = {
        "relative angle": turns,
        "curvature": bends,
        "lateral acceleration": speeds**2 * bends,
        "lateral jerk": 3 * speeds**2 * rates * bends,
        "steering": steerings,
        "steering rate": np.diff(steerings) * (speeds[1:] + speeds[:-1]) / 2 / abs(sides),
    }
    return found | {name: float(abs(own).max()) for name, own in measures.items()}


def _fit(track: _Track, ego: Axle) -> dict[str, float]:
    index, stations = track.segment(ego.place), track.stations
    seen = track.seen_from(index, ego.place)
    station = stations[index] + seen.real
    needed = ego.speed**2 / (2 * BRAKING_MPS2) * (ego.speed >= STANDING_MPS)
    return {
        "velocity deviation": abs(track.speeds[index] - ego.speed),
        "distance deviation": abs(seen.imag),
        "longitudinal deviation": max(-station, station - stations[-1]),
        "yaw deviation": abs(math.remainder(track.yaws[index] - ego.yaw, math.tau)),
        "missing length": needed - (stations[-1] - station),
        "overshot stop": -track.to_stop(ego.place),
    }


def _braking(track: _Track, ego: Axle) -> dict[str, float]:
    needed = controller.stopping_distance(ego.speed, ego.acceleration)
    return {
        "braking": float((-track.accelerations - controller.limit_at(track.speeds)).max()),
        "unreachable stop": needed - max(track.to_stop(ego.place), 0),
    }

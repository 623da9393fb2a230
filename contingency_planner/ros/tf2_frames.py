"""Transforms from tf2, where it is installed."""

from typing import Any

import tf2_ros
from rclpy.time import Time

from contingency_planner.arrays import Array
from contingency_planner.onboard.frames import STALE_NS, matrix_of, nanoseconds


class Tf2Frames:
    def __init__(self) -> None:
        self._buffer, self._newest_ns = tf2_ros.Buffer(), 0
        self._static: dict[str, Any] = {}

    def add(self, transform: Any, *, is_static: bool) -> None:
        matrix_of(transform.transform.translation, transform.transform.rotation)  # Checks it.
        if is_static:
            self._static[transform.child_frame_id] = transform
            self._buffer.set_transform_static(transform, "tf_static")
            return
        time_ns = nanoseconds(transform.header.stamp)
        if time_ns < self._newest_ns - STALE_NS:  # tf2 would ignore all data after a jump back.
            self._buffer, self._newest_ns = tf2_ros.Buffer(), 0
            for known in self._static.values():
                self._buffer.set_transform_static(known, "tf_static")
        self._newest_ns = max(self._newest_ns, time_ns)
        self._buffer.set_transform(transform, "tf")

    def lookup(self, target: str, source: str, time_ns: int) -> Array | None:
        """At that time, or else the newest if it is recent. Time zero asks tf2 for the newest."""
        for asked_ns in (max(time_ns, 0), 0):
            try:
                found = self._buffer.lookup_transform(target, source, Time(nanoseconds=asked_ns))
            except tf2_ros.TransformException:
                continue
            if abs((nanoseconds(found.header.stamp) or time_ns) - time_ns) <= STALE_NS:
                return matrix_of(found.transform.translation, found.transform.rotation)
        return None

"""Writes messages to an MCAP bag, which carries their definitions."""

from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message
from rosbags.rosbag2 import StoragePlugin, Writer

from contingency_planner.recordings.bags import known_types


class Recorder:
    def __init__(self, folder: Path) -> None:
        self._types, self._connections = known_types(), dict[str, Any]()
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()

    def write(self, topic: str, message: Any, time_ns: int) -> None:
        if topic not in self._connections:
            kind = f"{type(message).__module__.partition('.')[0]}/msg/{type(message).__name__}"
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self._types
            )
        self._writer.write(self._connections[topic], time_ns, serialize_message(message))

    def close(self) -> None:
        self._writer.close()

"""`TrackedAgents` from their bytes, as records with the same fields.

rclpy builds seven messages for each agent, and holds up a cycle that is under way while it does.
"""

import struct
from types import SimpleNamespace as Record
from typing import Any

from rclpy.serialization import deserialize_message

from contingency_planner.msg import TrackedAgents
from contingency_planner.ros.cdr import LITTLE_ENDIAN, CdrReader
from contingency_planner.support.errors import InputError


def read_tracks(data: bytes) -> Any:
    """Another encoding is left to rclpy."""
    try:
        if not data.startswith(LITTLE_ENDIAN):
            return deserialize_message(data, TrackedAgents)
        cdr = CdrReader(data)
        stamp = Record(sec=cdr.take("i")[0], nanosec=cdr.take("I")[0])
        header, (count,) = Record(stamp=stamp, frame_id=cdr.take_text()), cdr.take("I")
        return Record(header=header, agents=[_agent(cdr) for _ in range(count)])
    except (struct.error, RuntimeError):
        raise InputError("its bytes are not those of a whole TrackedAgents") from None


def _agent(cdr: CdrReader) -> Record:
    name, kind = cdr.take_text(), cdr.take_text()
    x, y, z, qx, qy, qz, qw, vx, vy, vz, wx, wy, wz, length, width = cdr.take("d", 15)
    return Record(
        id=name,
        kind=kind,
        pose=Record(position=Record(x=x, y=y, z=z), orientation=Record(x=qx, y=qy, z=qz, w=qw)),
        twist=Record(linear=Record(x=vx, y=vy, z=vz), angular=Record(x=wx, y=wy, z=wz)),
        length=length,
        width=width,
    )

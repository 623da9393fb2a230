"""We read from ROS's bytes what rclpy reads from them."""

import struct

import messages  # noqa: F401
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import serialize_message

from contingency_planner.msg import TrackedAgent, TrackedAgents
from contingency_planner.ros.filling import filled
from contingency_planner.ros.track_reading import read_tracks
from contingency_planner.support.errors import InputError

TEXTS = st.text("aZ9 _é歩🚲", max_size=9)
NUMBERS = st.floats(-1e300, 1e300)


def fields(**strategies):
    return st.fixed_dictionaries(strategies)


VECTORS = fields(x=NUMBERS, y=NUMBERS, z=NUMBERS)
AGENTS = fields(
    id=TEXTS,
    kind=TEXTS,
    pose=fields(position=VECTORS, orientation=fields(x=NUMBERS, y=NUMBERS, z=NUMBERS, w=NUMBERS)),
    twist=fields(linear=VECTORS, angular=VECTORS),
    length=NUMBERS,
    width=NUMBERS,
)
STAMPS = fields(sec=st.integers(-(2**31), 2**31 - 1), nanosec=st.integers(0, 2**32 - 1))


@given(fields(header=fields(stamp=STAMPS, frame_id=TEXTS), agents=st.lists(AGENTS, max_size=3)))
def test_every_field_is_read(given):
    message = filled(TrackedAgents, given)
    assert filled(TrackedAgents, read_tracks(serialize_message(message))) == message


def test_a_big_endian_sender_is_understood():
    message = read_tracks(b"\0\0\0\0" + struct.pack(">iII4sI", 7, 8, 4, b"map", 0))
    assert (message.header.stamp.sec, message.header.frame_id) == (7, "map")


def test_bytes_that_are_cut_short_are_refused():
    whole = serialize_message(TrackedAgents(agents=[TrackedAgent(id="car")]))
    for length in range(1, len(whole)):
        with pytest.raises(InputError, match="not those of a whole TrackedAgents"):
            read_tracks(whole[:length])

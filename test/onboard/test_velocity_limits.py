"""Autoware's velocity limits, from its several senders."""

import math
from itertools import permutations
from types import SimpleNamespace as Record

import pytest

from contingency_planner.onboard.autoware import topics
from contingency_planner.onboard.autoware.velocity_limits import VelocityLimits
from contingency_planner.support.errors import InputError


def limit(speed, sender="", second=0, topic=topics.CANDIDATE_VELOCITY_LIMIT):
    return topic, Record(stamp=Record(sec=second, nanosec=0), max_velocity=speed, sender=sender)


def clear(sender, second=0, command=True):
    message = Record(stamp=Record(sec=second, nanosec=0), command=command, sender=sender)
    return topics.CLEAR_VELOCITY_LIMIT, message


def lowest(*sent, now=100):
    limits = VelocityLimits()
    for topic, message in sent:
        limits.take(topic, message, now * 10**9)
    return limits.lowest


@pytest.mark.parametrize("speeds", list(permutations([0.0, 3.0, 8.0, math.inf])))
def test_the_lowest_limit_holds_until_its_own_sender_clears_it(speeds):
    operator, merged, stop, obstacle = speeds
    sent = [
        limit(operator, topic=topics.DEFAULT_VELOCITY_LIMIT),
        limit(merged, topic=topics.VELOCITY_LIMIT),
        limit(stop, "stop"),
        limit(obstacle, "obstacle"),
    ]
    assert lowest(*sent, clear("another"), clear("stop", command=False)) == 0
    assert lowest(*sent, clear("stop")) == min(operator, merged, obstacle)
    assert lowest(*sent, limit(5.0, "stop")) == min(operator, merged, obstacle, 5)


@pytest.mark.parametrize(("cleared", "speed"), [(9, 0), (11, math.inf)])
def test_latched_messages_count_by_their_stamps_in_whichever_order_they_come(cleared, speed):
    for sent in permutations([limit(0.0, "stop", 10), clear("stop", cleared)]):
        assert lowest(*sent) == speed


def test_a_stop_holds_after_the_clock_was_set_back():
    assert lowest(clear("stop", 90), limit(0.0, "stop", 5), now=5) == 0


@pytest.mark.parametrize("speed", [math.nan, -1.0])
def test_a_limit_that_is_no_speed_is_refused(speed):
    with pytest.raises(InputError, match="must be 0 or more"):
        lowest(limit(speed))

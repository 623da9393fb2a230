"""Scenes made by hand, for the generated scenes' driver and judge.

Unless a test says otherwise, the lane is straight and 3.5 m wide, the limit is 10 m/s, and the
planner runs at 10 Hz.
"""

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.simulation.generated import Scene, drive, judge
from contingency_planner.simulation.generated.actors import Actor, heading_for
from contingency_planner.simulation.generated.road import Road, centre_line
from contingency_planner.simulation.generated.vehicles import CAR
from contingency_planner.simulation.generated.verdict import true_gaps

X, Y, SPEED, YAW, ACCELERATION, STEERING = range(6)
STRAIGHT = [(300, 0)]


def road(pieces=STRAIGHT, *, lane=3.5, left=None, right=None, limit=10, closed=False, **options):
    """Each piece is a length and the angle by which it turns. A width may be a function of x."""
    points = centre_line(pieces, lane / 7)
    if closed:
        points[-1] = points[0]

    def widths(given):
        return given(points.real) if callable(given) else np.full(len(points), given or lane / 2)

    return Road(
        points=points,
        left=widths(left),
        right=widths(right),
        lane_width=lane,
        limit=limit,
        **options,
    )


def actor(name, kind, x, y, *, yaw=0, speed=0, size=None):
    """It goes straight on."""
    return Actor(name, kind, size or KINDS[kind].size, heading_for(complex(x, y), yaw, speed))


def scene(way, *actors, **options):
    usual = {"vehicle": CAR, "speed": way.limit, "finish": np.inf, "seconds": 20, "period": 0.1}
    return Scene(name="by hand", road=way, actors=actors, **usual | options)


def safely(own, driver=None):
    """A drive with no contact, on the road throughout, whose `ok` plans keep their promise."""
    done = drive(own, driver)
    verdict = judge(done)
    assert not verdict.contacts, f"{verdict.contacts}\n{done.log()}"
    assert not verdict.left_road, f"left the road\n{done.log()}"
    assert not verdict.breaches, f"{verdict.breaches[:5]}\n{done.log()}"
    return done


def passes(own, driver=None):
    done = safely(own, driver)
    assert done.has_passed, f"did not pass\n{done.log()}"
    return done


def least_gap(done, other):
    return true_gaps(done, other).min()


def stands_at_last(done):
    return done.states[-1, SPEED] < 0.1


def offsets(done):
    """From the centre line, at each cycle."""
    return np.array([cycle.offset for cycle in done.cycles])

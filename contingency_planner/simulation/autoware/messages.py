"""What Autoware would publish of a street, as records with the fields of its messages."""

import cmath
import math
from types import SimpleNamespace as Record

from contingency_planner.environment.agents import KINDS
from contingency_planner.maps.parts import GREEN, RED, YELLOW
from contingency_planner.simulation.autoware.street import Light, Street
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Axles, to_axle

COLOURS, SHAPES = {RED: 1, YELLOW: 2, GREEN: 3}, {"": 1, "left": 2, "right": 3, "straight": 4}
LIT, ORIENTED, UNCLASSIFIED = 2, 2, 0
EPOCH_NS = 1000 * 10**9


def stamp(time: float) -> Record:
    whole, rest = divmod(EPOCH_NS + round(time * 1e9), 10**9)
    return Record(sec=whole, nanosec=rest)


def odometry(ego: Ego, time: float, axles: Axles) -> Record:
    steering = ego.steering or 0.0
    x, y, speed = map(float, to_axle((ego.x, ego.y, ego.speed), ego.yaw, steering, axles))
    return Record(
        header=_header(time),
        child_frame_id="base_link",
        pose=Record(pose=_pose(x, y, ego.yaw)),
        twist=Record(twist=_twist(speed, speed * math.tan(steering) / axles.wheelbase)),
    )


def objects(street: Street) -> Record:
    return Record(header=_header(street.time), objects=list(map(_object, street.agents)))


def lights(street: Street) -> Record:
    groups = [
        Record(traffic_light_group_id=int(own.signal), elements=_lamps(own, street.time))
        for own in (*street.lights, *street.always_green)
    ]
    return Record(stamp=stamp(street.time), traffic_light_groups=groups)


def route(street: Street, axles: Axles) -> Record:
    return Record(
        header=_header(0),
        goal_pose=_pose(*street.pose(street.goal), axles.rear),
        segments=[Record(preferred_primitive=Record(id=int(name))) for name in street.chain],
    )


def _lamps(light: Light, time: float) -> list[Record]:
    shown = [(light.state(time), "")]
    if light.by_arrow and light.turned < time and light.state(time) == GREEN:
        shown = [(RED, ""), (GREEN, light.turn)]
    return [Record(color=COLOURS[state], shape=SHAPES[turn], status=LIT) for state, turn in shown]


def _object(agent: Agent) -> Record:
    label = next(iter(KINDS[agent.kind].autoware), UNCLASSIFIED)
    return Record(
        object_id=Record(uuid=list(agent.id.encode().ljust(16))),
        classification=[Record(label=label, probability=1.0)],
        kinematics=Record(
            pose_with_covariance=Record(
                pose=_pose(agent.x, agent.y, agent.yaw), covariance=[0.0] * 36
            ),
            twist_with_covariance=Record(twist=_twist(agent.speed)),
            orientation_availability=ORIENTED,
        ),
        shape=Record(type=0, dimensions=Record(x=agent.length, y=agent.width, z=1.7)),
    )


def _header(time: float) -> Record:
    return Record(stamp=stamp(time), frame_id="map")


def _pose(x: float, y: float, yaw: float, back: float = 0.0) -> Record:
    place, half = complex(x, y) - cmath.rect(back, yaw), cmath.rect(1, yaw / 2)
    return Record(
        position=Record(x=place.real, y=place.imag, z=0.0),
        orientation=Record(x=0.0, y=0.0, z=half.imag, w=half.real),
    )


def _twist(speed: float, yaw_rate: float = 0.0) -> Record:
    return Record(linear=Record(x=speed, y=0.0, z=0.0), angular=Record(x=0.0, y=0.0, z=yaw_rate))

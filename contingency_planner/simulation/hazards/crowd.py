"""A square on which people walk to and fro, and which the route crosses."""

import cmath
from dataclasses import dataclass

import numpy as np

from contingency_planner.simulation.hazards.layouts import at_speed, straight
from contingency_planner.simulation.scenes.actors import Actor, Moment
from contingency_planner.simulation.scenes.scene import Scene

PEOPLE = 20
NEAR_CORNER, SQUARE = 8 - 10j, 37 + 20j
FINISH_M, PATIENCE_S = 50.0, 60.0
LIMIT_MPS, FIRST_MPS = 10.0, 3.0
WALKING_MPS = (1.0, 1.5)
SHORTEST_WALK_M, ARRIVED_M = 8.0, 0.5
NOTICING_M = 1.0
"""From this near the car, people walk round it."""
TURNING_MPS2 = 5.0


@dataclass
class _Walk:
    """Between two ends, of which the first is the next."""

    ends: tuple[complex, complex]
    speed: float

    def __call__(self, actor: Actor, now: Moment) -> complex:
        if abs(self.ends[0] - actor.place) < ARRIVED_M:
            self.ends = self.ends[1], self.ends[0]
        wanted = cmath.rect(self.speed, cmath.phase(self.ends[0] - actor.place))
        facing = cmath.rect(1, now.ego.yaw)
        seen, (length, width) = (actor.place - complex(now.ego.x, now.ego.y)) / facing, now.size
        nearest = complex(
            min(max(seen.real, -length / 2), length / 2), min(max(seen.imag, -width / 2), width / 2)
        )
        if not 0 < abs(seen - nearest) < NOTICING_M + actor.size[0] / 2:
            return wanted
        outwards = (seen - nearest) / abs(seen - nearest) * facing
        if (wanted / outwards).real >= 0:
            return wanted
        # They keep to the side that they have taken, or they would dither at the car's flank.
        side = (wanted / outwards).imag + 2 * (actor.velocity / outwards).imag
        return outwards * 1j * (self.speed if side >= 0 else -self.speed)


def crowd(random: np.random.Generator, _: bool) -> Scene:
    """Twenty people walk in all directions, and round the car once it is within a metre."""

    def somewhere() -> complex:
        return NEAR_CORNER + complex(random.uniform(0, SQUARE.real), random.uniform(0, SQUARE.imag))

    people: list[Actor] = []
    while len(people) < PEOPLE:
        here, there, speed = somewhere(), somewhere(), random.uniform(*WALKING_MPS)
        if abs(there - here) >= SHORTEST_WALK_M:
            place = here + random.uniform(0, 0.9) * (there - here)
            velocity = cmath.rect(speed, cmath.phase(there - here))
            name, policy = f"person {len(people)}", _Walk((there, here), speed)
            people.append(
                Actor(name, "pedestrian", place, velocity, policy=policy, agility=TURNING_MPS2)
            )
    return Scene(
        name="crowd",
        route=straight(LIMIT_MPS),
        start=at_speed(FIRST_MPS),
        actors=people,
        seconds=PATIENCE_S,
        is_through=lambda ego: ego.x >= FINISH_M,
    )

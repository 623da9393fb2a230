"""`probability_left_out`, worked out again for people who may step into the road."""

import itertools

import numpy as np
import pytest

pytest.importorskip("shapely", minversion="2", reason="needs the scenes extra")

import shapely
from field_scenes import SPEED, YAW, X, Y, road

from contingency_planner.simulation.generated.shapes import rectangles
from contingency_planner.simulation.generated.vehicles import CAR
from contingency_planner.traffic import Agent, Ego, Intent, TrafficModel, TrafficObservation

KERB, RADIUS = 2.6, 0.3


def course(person, times, crossing_s):
    """To the middle of the lane in this time, where they stay."""
    y = person.y * np.maximum(1 - times / crossing_s, 0)
    speed = (y != 0) * KERB / crossing_s
    return np.column_stack([0 * y + person.x, y, speed, 0 * y + person.yaw])


def plan_among(places, chance, crossing_s, speed):
    def intents(person, context):
        return [
            Intent("stay", 1 - chance, course(person, context.times, np.inf)),
            Intent("step out", chance, course(person, context.times, crossing_s)),
        ]

    sides = zip(places, itertools.cycle([-1, 1]))
    people = [
        Agent(id=f"p{n}", kind="pedestrian", x=x, y=side * KERB, yaw=-side * np.pi / 2)
        for n, (x, side) in enumerate(sides)
    ]
    model = TrafficModel(overrides={"max_players": 4}, intents=intents)
    ego = Ego(x=0, y=0, yaw=0, speed=speed, acceleration=0, steering=0)
    seen = TrafficObservation(time=0, ego=ego, route=road(limit=speed).route(), agents=people)
    return model.planner().step(seen), people


def chance_of_no_clear_branch(plan, people, chance, crossing_s, margin):
    """By going through every set of people who might step out."""
    hits = np.zeros((len(plan.branches), len(people), 2), dtype=bool)
    for row, branch in zip(hits, plan.branches, strict=True):
        states = branch.players[plan.ego].states
        steps = plan.time_step * np.arange(len(states))
        times = np.arange(0, steps[-1], 0.01)
        ego = np.column_stack([np.interp(times, steps, states[:, i]) for i in (X, Y, YAW, SPEED)])
        bodies, moves = rectangles(ego[:, :3], CAR.size), ego[:, 3] >= 0.1
        for (n, person), (k, taken) in itertools.product(
            enumerate(people), enumerate([np.inf, crossing_s])
        ):
            gaps = shapely.distance(bodies, shapely.points(course(person, times, taken)[:, :2]))
            row[n, k] = (gaps[moves] < RADIUS + margin).any()
    return sum(
        np.prod(np.where(choice, chance, 1 - chance))
        for choice in itertools.product([0, 1], repeat=len(people))
        if hits[:, range(len(people)), choice].any(axis=1).all()
    )


@pytest.mark.parametrize(("count", "chance"), [(8, 0.18), (5, 0.3), (8, 0.005)])
def test_everybody_who_might_leap_out_too_near_to_be_missed_is_counted(count, chance):
    # From 14 m/s it takes 12 m to stop, and the bumper reaches them all within 7 m.
    plan, _ = plan_among(6 + 0.4 * np.arange(count), chance, crossing_s=0.2, speed=14)
    assert plan.probability_left_out == pytest.approx(1 - (1 - chance) ** count, abs=1e-6)


@pytest.mark.parametrize(
    ("first", "spacing", "chance", "crossing_s"),
    [(20, 4, 0.18, 2.0), (6, 2, 0.18, 0.4), (15, 4, 0.008, 1.6)],
)
def test_it_is_the_chance_that_no_branch_is_clear_of_eight_people(
    first, spacing, chance, crossing_s
):
    plan, people = plan_among(first + spacing * np.arange(8), chance, crossing_s, speed=10)
    least, most = (
        chance_of_no_clear_branch(plan, people, chance, crossing_s, margin)
        for margin in (-0.01, 0.1)
    )
    assert least - 1e-6 <= plan.probability_left_out <= most + 1e-6

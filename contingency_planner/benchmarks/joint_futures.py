"""Two people who step out together: what plans promise, by geometry that is not the planner's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.simulation.generated.promise import ROUNDING, courses_of
from contingency_planner.simulation.generated.touching import Bodies, touches
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.traffic import (
    Agent,
    Ego,
    Forecast,
    Future,
    Route,
    TrafficModel,
    TrafficObservation,
    TrafficPlan,
)

CROSS, WAIT = "cross", "wait"
CAR = Vehicle(name="car")


def measure_joint_futures(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """Each scene is planned on its joint futures, and on the same split up by agent."""
    model, route = TrafficModel(), Route([[-50, 0], [400, 0]])
    times = model.time_step * np.arange(model.horizon)
    for is_joint in (True, False):
        counts: dict[str, int] = defaultdict(int)
        for episode in range(episodes):
            progress(f"joint: scene {episode + 1} of {episodes}")
            random = np.random.default_rng([seed, episode])
            ego, chance = (
                Ego(x=0, y=0, yaw=0, speed=random.uniform(6, 12)),
                random.uniform(0.05, 0.45),
            )
            people, walks = _people(ego.speed, times, random)
            sets = [list(walks)] if is_joint else [[name] for name in walks]
            futures = [own for names in sets for own in _futures(names, walks, chance)]
            seen = TrafficObservation(time=0, ego=ego, route=route, agents=people, futures=futures)
            plan = model.planner().step(seen)
            assert isinstance(plan, TrafficPlan)
            for name, holds in _findings(plan, chance).items():
                counts[name] += holds
        yield {"futures": "joint" if is_joint else "split", "scenes": episodes, **counts}


def _people(
    speed: float, times: Array, random: np.random.Generator
) -> tuple[list[Agent], dict[str, Array]]:
    """From too near for a stop to well clear, on either side. Also each one's way across."""
    people, walks, x = [], {}, speed * random.uniform(0.6, 4)
    for name in "ab":
        side, pace = random.choice([-1, 1]), random.uniform(0.9, 1.8)
        x, y, yaw = x + random.uniform(0, 4), side * random.uniform(1.9, 4.5), -side * math.pi / 2
        people.append(Agent(id=name, kind="pedestrian", x=x, y=y, yaw=yaw))
        walks[name] = np.column_stack(np.broadcast_arrays(x, y - side * pace * times, pace, yaw))
    return people, walks


def _futures(names: Sequence[str], walks: dict[str, Array], chance: float) -> list[Future]:
    standing = {n: np.tile(walks[n][0] * (1, 1, 0, 1), (len(walks[n]), 1)) for n in names}
    return [Future(chance, {n: walks[n] for n in names}, CROSS), Future(1 - chance, standing, WAIT)]


def _findings(plan: TrafficPlan, chance: float) -> dict[str, bool]:
    is_ok = plan.status == "ok"
    is_clear = clear_of(plan, [own for own in plan.forecasts if own.intent == CROSS])
    branched = plan.belief.get(CROSS, chance)
    least, most = left_out(plan)
    return {
        "ok": is_ok,
        "ok_but_every_branch_hits": is_ok and not is_clear.any(),
        "with_a_branch_for_it": CROSS in plan.belief,
        "branch_has_another_probability": abs(branched - chance) > ROUNDING,
        "some_left_out": plan.probability_left_out > 0,
        "left_out_is_wrong": not least - ROUNDING <= plan.probability_left_out <= most + ROUNDING,
    }


def clear_of(plan: TrafficPlan, forecasts: Sequence[Forecast]) -> Mask:
    """(K,) the branches that touch none of them for sure."""
    return np.asarray(~_touches(plan, forecasts)[0].any(axis=1))


def left_out(plan: TrafficPlan) -> tuple[float, float]:
    """The least and the most that it can be, summed over each combination of the futures."""
    futures: dict[int | None, list[Forecast]] = defaultdict(list)
    for forecast in plan.forecasts:
        futures[forecast.future].append(forecast)
    sets: dict[str, list[list[Forecast]]] = defaultdict(list)
    for own in futures.values():
        sets[own[0].agent].append(own)
    bounds = np.zeros(2)
    for combination in product(*sets.values()):
        found = np.array(_touches(plan, [forecast for own in combination for forecast in own]))
        bounds += np.all(found.any(axis=2), axis=1) * math.prod(
            own[0].probability for own in combination
        )
    return bounds[0], bounds[1]


def _touches(plan: TrafficPlan, forecasts: Sequence[Forecast]) -> tuple[Mask, Mask]:
    courses = courses_of(plan)
    return touches(CAR, courses, Bodies.forecast(forecasts, courses.shape[1]))

"""What became of a closed-loop episode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from contingency_planner.planning import Plan, Status
from contingency_planner.simulation.game_world import World
from contingency_planner.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Step:
    """The true `states` at the start of a cycle, the plan in force, and the ego's `control`.

    `cycle_seconds` is None if the planner ran in another process.
    """

    time: float
    states: Mapping[str, Array]
    plan: Plan
    control: Array
    cycle_seconds: float | None


@dataclass(frozen=True, eq=False)
class Episode:
    """`outcome` is `collision`, or else `unsolved` if a cycle had to brake, or else `ok`.

    `parameters` are the true values of those that were given, or drawn from their prior.
    """

    outcome: str
    intent: str
    cost: float
    least_gap: float
    steps: tuple[Step, ...]
    final_states: Mapping[str, Array]
    parameters: Mapping[str, Array] = field(default_factory=dict)


def episode_of(world: World, steps: Sequence[Step]) -> Episode:
    braked = any(step.plan.status is Status.BRAKING for step in steps)
    outcome = "collision" if world.collided else "unsolved" if braked else "ok"
    ending = world.states, world.parameters
    return Episode(outcome, world.intent, world.cost, world.least_gap, tuple(steps), *ending)

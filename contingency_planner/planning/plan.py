"""What goes into a cycle, and what comes out."""

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum

from numpy.typing import ArrayLike

from contingency_planner.game import Branch, Trajectory
from contingency_planner.planning.particles import Particles
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import require_type, store_finite


@dataclass(frozen=True, eq=False)
class Observation:
    """The state of every player at `time` (s).

    The game starts from `states`. The belief sees them too, except for those players that have
    another reading in `measurements`, as in the paper, where only the belief sees noise.

    Attributes:
        measured_at: The time of what the belief sees, if that is not `time`. It takes each once.
        absent: Humans who are not there. Their shared constraints are off, and plans omit them.
    """

    time: float
    states: Mapping[str, ArrayLike]
    measurements: Mapping[str, ArrayLike] | None = None
    _: KW_ONLY
    measured_at: float | None = None
    absent: Collection[str] = ()

    def __post_init__(self) -> None:
        store_finite(self, "the time of an observation", "time")
        if self.measured_at is not None:
            store_finite(self, "the time of a measurement", "measured_at")
        require_type("the states", self.states, Mapping)
        require_type("the measurements", self.measurements or {}, Mapping)
        require_type("the absent", self.absent, Collection)


class Status(str, Enum):
    OK = "ok"
    DEGRADED = "degraded"
    BRAKING = "braking"


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A trunk, then a branch for each hypothesis.

    Attributes:
        time: Of the first state, in seconds. States are `time_step` apart.
        branching_time: t_b. The ego's first t_b states are the same in every branch.
        ego: The name of the player whom the plan is for.
        left_out: The hypotheses whose shared constraints the plan does not promise to keep.
        residual: Of the MCP. None if the plan is not this cycle's solution of the game.
        iterations: Of all of this cycle's solves, like `solve_seconds`.
        explanation: What holds the ego back, in words for a person. They may change.
        particles: The belief over the parameters that have a prior, if there are any.
    """

    time: float
    time_step: float
    status: Status
    reason: str
    branching_time: int
    ego: str
    branches: tuple[Branch, ...]
    left_out: tuple[str, ...]
    probability_left_out: float
    expected_cost: float
    residual: float | None
    iterations: int
    solve_seconds: float
    explanation: str = ""
    particles: Particles | None = None

    @property
    def belief(self) -> dict[str, float]:
        return {branch.hypothesis: branch.probability for branch in self.branches}

    def probability_of(self, hypothesis: str) -> float:
        """Of one of the game's hypotheses. With a prior it has several branches, `NAME #1` on."""
        return sum(
            branch.probability
            for branch in self.branches
            if hypothesis in (branch.hypothesis, branch.hypothesis.rpartition(" #")[0])
        )

    @property
    def likeliest(self) -> Branch:
        """The branch to follow if the trunk runs out: the likeliest that is not left out."""
        return max(self.branches, key=lambda b: (b.hypothesis not in self.left_out, b.probability))

    @property
    def trunk(self) -> Trajectory:
        ego = self.likeliest.players[self.ego]
        return Trajectory(
            ego.states[: self.branching_time], ego.controls[: self.branching_time - 1]
        )

    @property
    def trunk_seconds(self) -> float:
        return (self.branching_time - 1) * self.time_step

    @property
    def control(self) -> Array:
        """What the ego does now."""
        return self.likeliest.players[self.ego].controls[0]

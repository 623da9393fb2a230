"""What became of a drive, in any world and with any driver. Tables and pages are made of this."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contingency_planner.maps.paths import arc_lengths
from contingency_planner.planning import Status
from contingency_planner.recordings import Case
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.contacts import Contact
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Route


@dataclass(frozen=True, eq=False, kw_only=True)
class Drive:
    """
    Attributes:
        size: The ego's length and width.
        ended: Why it is over: `time`, `goal`, `contact`, `standing` (for good) or `map_edge`.
        failure: What the world asked for besides, and did not get.
        broken_promises: How many plans an independent judge found to break theirs, if it looked.
        outlines: Polygons (n, 2) of the road, for drawing.
        case: The recording, if it was one, and likewise the `scene`.
    """

    name: str
    route: Route
    size: tuple[float, float]
    cycles: Sequence[Cycle]
    contacts: Sequence[Contact]
    findings: Findings
    left_road: bool
    ended: str
    failure: str = ""
    broken_promises: int = 0
    outlines: Sequence[Array] = ()
    case: Case | None = None
    scene: Scene | None = None

    @property
    def goal_reached(self) -> bool:
        return self.findings.arrived

    @property
    def outcome(self) -> str:
        """The first of `collision` (at fault), `off_road`, `unsolved` (had to brake) and `ok`."""
        if any(contact.at_fault for contact in self.contacts):
            return "collision"
        braked = any(cycle.status == Status.BRAKING for cycle in self.cycles)
        return "off_road" if self.left_road else "unsolved" if braked else "ok"

    @property
    def distance(self) -> float:
        return float(arc_lengths(np.array([(own.ego.x, own.ego.y) for own in self.cycles]))[-1])

"""All that a drive needs but its driver."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from contingency_planner.simulation.generated.actors import Actor
from contingency_planner.simulation.generated.road import Road
from contingency_planner.simulation.generated.tracker import Faults
from contingency_planner.simulation.generated.vehicles import Vehicle


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """The ego starts at `station`, `offset` and `speed`, facing along the road.

    Attributes:
        finish: The station at which it has passed, and the drive ends.
        seconds: The time that it has for that.
        period: Seconds between plans.
        is_passable: Whether a way to the finish is known. If not, the drive ends once it stands.
    """

    name: str
    vehicle: Vehicle
    road: Road
    actors: Sequence[Actor] = ()
    faults: Faults = field(default_factory=Faults)
    station: float = 0.0
    offset: float = 0.0
    speed: float
    finish: float
    seconds: float
    period: float
    is_passable: bool = True

    def __str__(self) -> str:
        road, vehicle = self.road, self.vehicle
        lines = [
            f"{self.name}: {vehicle.name}, delay {vehicle.delay:g} s, {1 / self.period:g} Hz",
            f"lane {road.lane_width:.2f} m, left {road.left.min():.2f} to {road.left.max():.2f}, "
            f"right {road.right.min():.2f} to {road.right.max():.2f}, "
            f"oncoming {road.oncoming:.2f}, limit {road.limit:.1f} m/s, {road.length:.1f} m long, "
            f"{'open-ended' if road.open_ended else 'with an end'}",
            f"from {self.station:.1f} m at {self.speed:.1f} m/s to {self.finish:.1f} m "
            f"within {self.seconds:.0f} s, {'passable' if self.is_passable else 'blocked'}",
            str(self.faults),
        ]
        for actor in self.actors:
            x, y, speed, yaw = actor.states[0]
            lines.append(
                f"{actor.name}: {actor.kind}, {actor.size[0]:.2f} by {actor.size[1]:.2f} m, "
                f"at ({x:.2f}, {y:.2f}), yaw {yaw:.2f}, {speed:.1f} m/s"
            )
        return "\n".join(lines)

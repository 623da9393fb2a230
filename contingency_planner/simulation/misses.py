"""What a finished drive fell short of: its goal, and keeping out of occupancy sets."""

from collections.abc import Mapping
from typing import NamedTuple

from contingency_planner.simulation.judge.contacts import corners
from contingency_planner.simulation.record import Drive


class Miss(NamedTuple):
    """The moment at which the ego came nearest to its goal, and by how much what failed then."""

    time: float
    errors: Mapping[str, float]


def goal_miss(drive: Drive) -> Miss | None:
    """Nearest is first by place, then by the number of failures, then by time."""
    if drive.goal_reached:
        return None
    case, seen = drive.case, [cycle.observation for cycle in drive.cycles]
    if case is None or not case.goal_errors:
        path, last = drive.route.path, seen[-1]
        short_m = drive.route.length - float(path.locate([last.ego.x, last.ego.y])[0])
        return Miss(last.time, {"place": max(short_m, 0.0)})
    moments = [(own.time, own.ego) for own in seen]
    if drive.ended == "standing":
        moments += [(time, seen[-1].ego) for time in case.times[len(seen) :]]
    misses = (Miss(time, errors(time, ego)) for time, ego in moments for errors in case.goal_errors)
    return min(misses, key=_badness)


def _badness(miss: Miss) -> tuple[float, ...]:
    sizes = {name: abs(error) for name, error in miss.errors.items()}
    return sizes.get("place", 0.0), len(sizes), sizes.get("time", 0.0), sum(sizes.values())


def sets_entered(drive: Drive) -> dict[str, float]:
    """By agent, when the ego's footprint first overlapped a place where its body may have been."""
    if drive.case is None or not drive.case.occupancy_sets:
        return {}
    import shapely  # An extra, which only the readers that give sets need.

    found: dict[str, float] = {}
    for index, cycle in enumerate(drive.cycles):
        ego = cycle.observation.ego
        footprint = shapely.Polygon(corners(ego.x, ego.y, ego.yaw, *drive.size))
        for agent, sets in drive.case.occupancy_sets.items():
            if index in sets and footprint.intersects(sets[index]):
                found.setdefault(agent, cycle.observation.time)
    return found

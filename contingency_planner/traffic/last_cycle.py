"""What one cycle takes from the last, so that plans are steady."""

from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled
from contingency_planner.prediction.courtesy import Bid, LaneBid
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Records
from contingency_planner.traffic.actuation import expected
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.plan import TrafficPlan
from contingency_planner.traffic.route.reference import Reference, project
from contingency_planner.traffic.search.searching import Previous
from contingency_planner.traffic.search.stations import Ego, Stations
from contingency_planner.traffic.vehicle import SPEED

MERGED_LANES = 0.25
"""An ego that is further from the line that it wants asks to be let in."""
CREEPING_MPS, WANTED_M = 5.0, 40.0
"""A slower one asks to be let across the next so many metres of its path."""


class LastCycle(NamedTuple):
    """Its branch for what was expected ran along these `nodes`, and had `driven` (T,) so far.

    It `asked` the drivers with these ids to let it in. Its path has put a lane change off since
    `put_off_at`, which is else infinite.
    """

    plan: TrafficPlan
    nodes: Records
    driven: Array
    asked: frozenset[str]
    put_off_at: float


def previous(last: LastCycle | None, context: PlanningContext, now: float) -> Previous:
    times = context.clock.times
    if last is None or context.start.trouble:
        return Previous(
            np.full(len(context.stations.distances), np.nan), np.full(len(times), np.nan)
        )
    elapsed_s = now + context.vehicle.delay - last.plan.time
    driven = np.interp(times + elapsed_s, context.clock.plan_times, last.driven, right=np.nan)
    offsets = _offsets(
        last.nodes, context.reference, context.stations, context.ego, context.vehicle.width
    )
    return Previous(offsets, driven - driven[0], max(now - last.put_off_at, 0.0))


@compiled
def _offsets(
    nodes: Records, reference: Reference, stations: Stations, ego: Ego, width: float
) -> Array:
    """On this cycle's route, which may be a new one. NaN past their end, or when astray."""
    offsets, number = np.full(len(stations.distances), np.nan), 0
    station, offset = project(reference, nodes[0].x, nodes[0].y, ego.station)
    for index in range(1, len(nodes)):
        before, was = station, offset
        near = station + nodes[index].station - nodes[index - 1].station
        station, offset = project(reference, nodes[index].x, nodes[index].y, near)
        while number < len(offsets) and ego.station + stations.distances[number] <= station:
            share = (ego.station + stations.distances[number] - before) / max(
                station - before, 1e-9
            )
            offsets[number] = was + max(share, 0.0) * (offset - was)
            number += 1
    return offsets if abs(offsets[0] - ego.offset) < width / 2 else np.full(len(offsets), np.nan)


def bid(last: LastCycle | None, context: PlanningContext, now: float) -> Bid | None:
    """What others take the ego to want: the path and the speeds that it planned last."""
    ego, settings, p = context.ego, context.settings, context.parameters
    if last is None or not settings["courtesy"] or "reactions" in settings["without"]:
        return None
    lane, nodes = _lane_bid(last, context, now), last.nodes
    if lane is None and ego.speed > CREEPING_MPS * p.root:
        return None
    reach = WANTED_M * p.scale * (ego.speed <= CREEPING_MPS * p.root)
    wanted = nodes[: context.stations.distances.searchsorted(min(reach, max(ego.end, 0)))]
    way = np.column_stack([wanted["x"], wanted["y"]])[: len(wanted) * (len(wanted) > 1)]
    return Bid(way, p.width / 2, lane, settings["courtesy"], last.asked)


def _lane_bid(last: LastCycle, context: PlanningContext, now: float) -> LaneBid | None:
    ego, width = context.ego, context.route.lane_width
    if abs(ego.offset - ego.home) < MERGED_LANES * width:
        return None
    side, vehicle = np.sign(ego.offset - ego.home), context.vehicle
    speeds = expected(last.plan, max(now + vehicle.delay, last.plan.time))[:, SPEED].copy()
    gone = (speeds.cumsum() - (speeds + speeds[0]) / 2) * context.clock.time_step
    return LaneBid(
        path=context.path,
        lane=float(side * width * np.floor(abs(ego.offset) / width - MERGED_LANES).clip(0)),
        lane_width=width,
        rears=ego.station - ego.speed * vehicle.delay + gone - vehicle.length / 2,
        speeds=speeds,
        scale=vehicle.scale,
    )

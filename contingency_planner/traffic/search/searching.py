"""The search, step by step: paths, their surprises, their conflicts, and the responses on each."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.prediction.occlusion import find_screens
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.safety.fault import must_yield
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.costs.lanes import GAP_S, lane_change_left
from contingency_planner.traffic.costs.users import UsersCosts
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import lane_ends
from contingency_planner.traffic.rules.rulebook import Ruling
from contingency_planner.traffic.search.conflicts import find_conflicts
from contingency_planner.traffic.search.corridor import find_blocks
from contingency_planner.traffic.search.modes import (
    Modes,
    modes_of,
    side_by_side,
    tie_futures,
)
from contingency_planner.traffic.search.paths import Lanes, find_paths
from contingency_planner.traffic.search.responses import SearchProblem, hardest_braking, hastes_of
from contingency_planner.traffic.search.risk import price_surprises
from contingency_planner.traffic.search.stations import stations_for
from contingency_planner.traffic.search.surprises import INFLOW, LINE_POINTS, Hidden
from contingency_planner.traffic.search.uncertainty import widen, widen_futures
from contingency_planner.traffic.search.unknown import find_unknown
from contingency_planner.traffic.search.users_costs import (
    Costs,
    cheapest_offsets,
    costs_from,
    shape_paths,
    slowed_profile,
)

OVERAIMING = 2.5
"""Smoothing flattens a path, so it aims at this times the heading that a goal asks for."""
PREDICTED_NOTICE = 0.8
"""Of `least_notice`. The usual mode `cross` has the ego braking already when somebody who stands
steps out that late, and a predictor may drop that mode."""
NO_COSTS, NO_OFFSETS = Costs(), np.zeros(0)


class Previous(NamedTuple):
    """The last plan, from now on: its `offsets` (G,) at the stations, and `distances` (X,).

    `put_off_s` is as in `Lanes`.
    """

    offsets: Array
    distances: Array
    put_off_s: float = 0.0


def with_costs(context: PlanningContext, costs: UsersCosts, now: float) -> PlanningContext:
    """Its free run is slowed as a user's costs ask."""
    ego, p, profile = context.ego, context.parameters, context.speed_limits.profile
    priced = Costs(costs.address, now + context.vehicle.delay)
    profile = slowed_profile(priced, profile, context.reference, context.stations, ego, p)
    return replace(context, stations=stations_for(ego, profile, context.clock, p))


def build_problem(
    context: PlanningContext,
    ruling: Ruling,
    tracks: Tracks,
    forecasts: Forecasts,
    near: Indices,
    previous: Previous,
    threshold: float,
    *,
    usual: Forecasts | None = None,
    users: UsersCosts | None = None,
    now: float = 0.0,
) -> SearchProblem:
    """Of the agents that are `near`, it looks at the forecasts over the `threshold`.

    `usual` are the forecasts that there would be with no predictor. `users` costs need `now`.
    """
    reference, stations, ego, clock, p = (
        context.reference,
        context.stations,
        context.ego,
        context.clock,
        context.parameters,
    )
    modes, in_view = _all_modes(context, tracks, forecasts, usual or forecasts, near, threshold)
    right, left = ruling.lanes or (-math.inf, math.inf)
    may_probe = "probing" not in context.settings["without"]
    lanes = Lanes(
        _homeward(context),
        previous.offsets,
        float(right),
        float(left),
        _left_to_do(context),
        previous.put_off_s,
        may_probe,
        ruling.may_yet_pass,
        NO_OFFSETS,
    )
    costs = NO_COSTS
    if users is not None:
        costs = costs_from(users.address, now + context.vehicle.delay, ego, clock)
        if users.reads_place:
            offsets = cheapest_offsets(costs, lanes, reference, stations, ego, p)
            lanes = lanes._replace(preferred=offsets)
    blocks = find_blocks(modes, reference, stations, ego, clock, p)
    if isinstance(route := context.route, MappedRoute) and route.pull_over:
        blocks = blocks[blocks["begins"] < route.length]  # It need not get round what is beyond.
    paths = find_paths(blocks, modes, lanes, reference, stations, ego, p)
    if users is not None:
        shape_paths(costs, paths, stations, ego, p)
    hidden = _hidden(context, ruling, tracks)
    price_surprises(
        paths, in_view, hidden, reference, stations, ego, clock, _wary(p, tracks, forecasts)
    )
    conflicts = find_conflicts(paths, modes, stations, clock, p)
    scheduled, hardest = context.speed_limits.scheduled(clock.times), hardest_braking(ego, clock, p)
    return SearchProblem(
        paths,
        modes,
        conflicts,
        stations,
        clock,
        ego,
        p,
        scheduled,
        previous.distances,
        hardest,
        hastes_of(modes, conflicts, ego, clock, p),
        costs,
    )


def _all_modes(
    context: PlanningContext,
    tracks: Tracks,
    forecasts: Forecasts,
    usual: Forecasts,
    near: Indices,
    threshold: float,
) -> tuple[Modes, Modes]:
    """Those to keep clear of, and those from which a surprise may begin."""
    ego, p, deviations = context.ego, context.parameters, context.settings["clearance.deviations"]
    is_near = np.zeros(len(forecasts.ids), bool)
    is_near[near] = True
    matters = forecasts.counted(threshold) & is_near[forecasts.owners]
    modes = in_view = _modes(context, forecasts, matters)
    owners = modes.rows["agent"]
    if forecasts.joint is not None:
        owners = forecasts.joint.tracks[owners]
        in_view = _surprisers(context, modes, forecasts.joint.is_given, usual, is_near)
        tie_futures(modes, forecasts)
        widen_futures(modes, forecasts, deviations, complex(ego.x, ego.y), p)
    widen(modes, owners, tracks, deviations, p.scale)
    return modes, in_view


def _wary(p: Parameters, tracks: Tracks, forecasts: Forecasts) -> Parameters:
    """For surprises. They reach further while a predictor speaks for somebody who stands."""
    if forecasts.joint is None:
        return p
    predicted = forecasts.owners[forecasts.joint.is_given]
    if not (tracks.on_foot & (tracks.velocities == 0))[predicted].any():
        return p
    return p._replace(least_notice=PREDICTED_NOTICE * p.least_notice)


def _modes(context: PlanningContext, forecasts: Forecasts, chosen: Mask) -> Modes:
    yields = must_yield(context.state, context.vehicle.body, forecasts, touching=True, among=chosen)
    return modes_of(forecasts, chosen.nonzero()[0], yields, context.ego.yaw, context.parameters)


def _surprisers(
    context: PlanningContext, modes: Modes, is_given: Mask, usual: Forecasts, is_near: Mask
) -> Modes:
    """A surprise may begin from an agent's likeliest usual mode, or from its likeliest future."""
    chosen, rows = np.zeros(len(usual.owners), bool), modes.rows
    chosen[usual.likeliest] = is_near[: len(usual.ids)]
    firsts = is_given[rows["forecast"]] & (rows["likeliest"] == np.arange(len(rows)))
    return side_by_side(_modes(context, usual, chosen), Modes(rows[firsts], modes.poses[firsts]))


def _left_to_do(context: PlanningContext) -> float:
    ego, route, goal = context.ego, context.route, context.speed_limits.target
    until = math.inf if route.open_ended or route.path.closed else route.path.length - ego.station
    until = until if goal is None else goal.stations[1]
    until = lane_ends(context.reference, ego.station, ego.offset, min(until, 5 * GAP_S * ego.usual))
    return lane_change_left(max(until, 0.0) / ego.usual, context.parameters)


def _homeward(context: PlanningContext) -> Array:
    distances, goal = context.stations.distances, context.speed_limits.target
    offsets = np.full(len(distances), context.ego.home)
    if goal is not None and not goal.angles[0] <= 0 <= goal.angles[1]:
        angle, most = OVERAIMING * min(goal.angles, key=abs), context.route.lane_width / 2
        offsets += (math.tan(angle) * (distances - sum(goal.stations) / 2)).clip(-most, most)
    return offsets


def _hidden(context: PlanningContext, ruling: Ruling, tracks: Tracks) -> Hidden:
    ego, scale = context.ego, context.vehicle.scale
    ahead = complex(ego.x, ego.y) + ego.speed * complex(math.cos(ego.yaw), math.sin(ego.yaw))
    screens = find_screens(tracks, ahead, scale)
    occupancy = context.occupancy
    unknown: Array = np.zeros((0, 2))
    inflows = ruling.approaches if len(screens) or occupancy else ()
    rows = np.array(
        [(own.begins, own.ends, own.speed, own.is_for_cars, LINE_POINTS) for own in inflows], INFLOW
    )
    lines = np.empty((len(inflows), LINE_POINTS, 2))
    for line, own in zip(lines, inflows, strict=True):
        line[:] = own.points[-1]
        line[: len(own.points)] = own.points[:LINE_POINTS]
    if occupancy:
        unknown, rows["known"] = find_unknown(occupancy, context, tracks, screens, lines)
    return Hidden(screens, rows, lines, np.array(ruling.crossings, float), unknown)

"""What a plan is worth: which forecasts each branch keeps clear of, and whether it is `ok`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.planning import Status
from contingency_planner.safety.body import AT_REST_MPS, Body
from contingency_planner.safety.braking import braking_faults
from contingency_planner.safety.contacts import swept_contacts
from contingency_planner.safety.coverage import probability_left_out, unguarded
from contingency_planner.safety.fault import must_yield
from contingency_planner.safety.open_ground import OpenGround
from contingency_planner.safety.road import Road
from contingency_planner.safety.speeding import is_speeding
from contingency_planner.safety.stop_lines import ClosedLine, lines_run
from contingency_planner.support.arrays import Array, Indices, Mask, Points, as_points, packed

STILL_M = 0.05
"""A forecast that moves no further than this in all stands, and will after the plan's end too."""
MOVES, CREEPS, STANDS = range(3)
"""One that creeps stands, but does not end quite where it begins."""
MOST_NAMED = 3
X, Y, SPEED, YAW = range(4)


@dataclass(frozen=True, eq=False)
class Claim:
    """A plan of K branches, as it is put to the check.

    Attributes:
        states: (K, T, 4 or more) the ego's x, y, speed and yaw. A fifth column is its acceleration
            in the step before. In reverse, the speed is negative.
        stops: (K, R, 3) x, y and yaw from each branch's last pose to where the ego would rest.
        assumed: (K, A) the forecast of each agent under the branch's hypothesis.
        lead_in: (n, 4 or more) the ego's states up to the plan's first, which late actuators have
            fixed already, and `lead_in_steps` how many of the plan's steps that lasts.
        closed: The stop lines that the ego must not cross.
        speed_limits: (K, T) the one that holds at each state.
        time_step: Seconds from one state to the next.
    """

    states: Array
    stops: Array
    assumed: Indices
    lead_in: Array | None = None
    lead_in_steps: float = 0.0
    closed: Sequence[ClosedLine] = ()
    speed_limits: Array | None = None
    time_step: float = 0.2


@dataclass(frozen=True, eq=False)
class Verdict:
    """
    Attributes:
        faults: In words, each way in which the plan breaks the promise of `ok`.
        contacts: (K, P) the step in which a branch first touches a forecast. Infinite if never.
        leaves_road: Whether any branch does.
        yields: (P,) the forecasts that are the other's to avoid.
        fails: (K,) the branches that are not safe even under their own hypothesis.
        probability_left_out: That no branch is clear of everybody.
        is_speeding: Whether a branch breaks the speed limit. That is apart from the `faults`,
            since a plan that avoids a contact may be chosen in spite of it.
    """

    faults: Sequence[str]
    contacts: Array
    leaves_road: bool
    yields: Mask
    fails: Mask
    probability_left_out: float
    is_speeding: bool


def judge(
    claim: Claim, body: Body, road: Road | OpenGround, forecasts: Forecasts, threshold: float
) -> Verdict:
    """Forecasts no likelier than `threshold` count only towards the probability left out."""
    if not (np.isfinite(claim.states).all() and np.isfinite(claim.stops).all()):
        raise ValueError("a plan that is put to the check must be finite")
    if is_reversing := _is_reversing(claim):
        claim = _turned_round(claim)
    states, stops = claim.states, claim.stops
    places = np.concatenate([as_points(states), as_points(stops[:, 1:])], axis=1)
    yaws = np.concatenate([states[..., YAW], stops[:, 1:, 2]], axis=1)

    yields = must_yield(states[0, 0], body, forecasts)
    contacts = _contacts(claim, places, yaws, body, forecasts, yields)
    hits = np.isfinite(contacts)
    culprits, fails = unguarded(hits, claim.assumed, forecasts, threshold)
    left_out = probability_left_out(hits, forecasts)
    faults = [_naming(culprits, contacts, forecasts)] if len(culprits) else []

    edges = road.crossed(places, yaws, body)
    faults += [f"cannot keep within {edge}" for edge in dict.fromkeys(edges) if edge]
    faults += [f"cannot stop before {name}" for name in lines_run(places, yaws, body, claim.closed)]
    faults += braking_faults(states, places[:, states.shape[1] - 1 :], body, claim.time_step)
    if road.is_borrowed(places[:, -1]).any():
        faults.append("ends in the oncoming lane")
    if is_reversing:
        faults += ["changes gear while it moves"] * _is_reversing(claim)
        faults += ["backs beyond the start of the route"] * road.is_before_start(places, yaws, body)
    limits = claim.speed_limits
    speeding = limits is not None and is_speeding(states[..., SPEED], limits, body)
    return Verdict(faults, contacts, any(edges), yields, fails, left_out, speeding)


def _is_reversing(claim: Claim) -> bool:
    lead_in = 0.0 if claim.lead_in is None else claim.lead_in[:, SPEED].min()
    return bool(claim.states[..., SPEED].min() < 0 or lead_in < -AT_REST_MPS)


def _turned_round(claim: Claim) -> Claim:
    """The same motion of the same footprint, with the tail as its front."""

    def turned(given: Array) -> Array:
        states = given.copy()
        states[..., SPEED::2] *= -1  # The speed, and the acceleration if there is one.
        states[..., YAW] += math.pi
        return states

    lead_in = None if claim.lead_in is None else turned(claim.lead_in)
    stops = claim.stops + np.array([0, 0, math.pi])
    return replace(claim, states=turned(claim.states), stops=stops, lead_in=lead_in)


def _contacts(
    claim: Claim, places: Points, yaws: Array, body: Body, forecasts: Forecasts, yields: Mask
) -> Array:
    """As in `Verdict`. The stops, with which `places` end, must be clear only of what stands."""
    speeds, planned = claim.states[..., SPEED], claim.states.shape[1] - 1
    motions = _motions(forecasts.states)
    steps = np.where(motions == MOVES, planned, places.shape[1] - 1) * ~yields
    contacts = swept_contacts(places, yaws, speeds, body, forecasts, forecasts.states, steps)
    if (creeps := motions == CREEPS).any():
        # A stop does not count on the last centimetres of somebody who is coming to rest.
        stop = places[:, planned:], yaws[:, planned:], speeds[:, planned:]
        later = swept_contacts(*stop, body, forecasts, forecasts.states[:, :1], steps * creeps)
        contacts = np.minimum(contacts, planned + later)
    if claim.lead_in is not None and claim.lead_in_steps:
        contacts[:, _met_on_the_way(claim.lead_in, claim.lead_in_steps, body, forecasts)] = 0
    return contacts


def _motions(states: Array) -> Indices:
    motions = np.empty(len(states), np.intp)
    _find_motions(packed(states), motions)
    return motions


@compiled
def _find_motions(states: Array, motions: Indices) -> None:
    for p in range(len(states)):
        for t in range(states.shape[1]):
            x, y = states[p, t, X] - states[p, 0, X], states[p, t, Y] - states[p, 0, Y]
            if x * x + y * y > STILL_M * STILL_M:
                motions[p] = MOVES
                break
            motions[p] = STANDS if x == 0 and y == 0 else CREEPS


def _met_on_the_way(lead_in: Array, steps: float, body: Body, forecasts: Forecasts) -> Mask:
    """The forecasts that the ego touches before the plan begins, if they are run backwards."""
    first, count = forecasts.states[:, :1], len(lead_in)
    back = steps * (1 - np.arange(count) / max(count - 1, 1))
    earlier = first.repeat(count, axis=1)
    for axis in (X, Y):
        earlier[..., axis] += back * (first[..., axis] - forecasts.states[:, 1:2, axis])
    yields = must_yield(lead_in[0], body, forecasts, touching=True, states=earlier)
    ego = as_points(lead_in[None]), lead_in[None, :, YAW], lead_in[None, :, SPEED]
    return np.isfinite(swept_contacts(*ego, body, forecasts, earlier, (count - 1) * ~yields)[0])


def status_of(
    verdict: Verdict, status: Status, reason: str, doubts: Sequence[str] = (), *, brakes_hard: bool
) -> tuple[Status, str]:
    """The last word on a plan that came with this `status` and `reason`."""
    faults = [*verdict.faults, *["over the speed limit"] * verdict.is_speeding, *doubts]
    if not faults:
        return status, reason
    reason = "; ".join([*([] if status is Status.OK else [reason]), *faults])
    is_hopeless = status is Status.BRAKING or (verdict.fails.all() and brakes_hard)
    return Status.BRAKING if is_hopeless else Status.DEGRADED, reason


def _naming(culprits: Indices, contacts: Array, forecasts: Forecasts) -> str:
    """The soonest first."""
    order = culprits[np.argsort(contacts[:, culprits].min(axis=0), kind="stable")]
    names = list(dict.fromkeys(map(forecasts.id_of, order.tolist())))
    return f"cannot keep clear of {first_few(names)}"


def first_few(names: Sequence[str | int]) -> str:
    """As in `a, b, c and 2 more`."""
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return ", ".join(map(str, names[:MOST_NAMED])) + more

"""What a plan is worth: which forecasts each branch keeps clear of, and whether it is `ok`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.planning import Status
from contingency_planner.safety.body import Body
from contingency_planner.safety.contacts import first_contacts
from contingency_planner.safety.fault import must_yield
from contingency_planner.safety.road import Road
from contingency_planner.safety.speeding import is_speeding
from contingency_planner.safety.stop_lines import ClosedLine, lines_run

STILL_M = 0.05
"""A forecast that moves no further than this in all stands, and will after the plan's end too."""
MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Claim:
    """A plan of K branches, as it is put to the check.

    Attributes:
        states: (K, T, 4 or more) the ego's x, y, speed and yaw.
        stops: (K, R, 3) x, y and yaw from each branch's last pose to where the ego would rest.
        assumed: (K, A) the forecast of each agent under the branch's hypothesis.
        lead_in: (n, 4 or more) the ego's states up to the plan's first, which late actuators have
            fixed already, and `lead_in_steps` how many of the plan's steps that lasts.
        closed: The stop lines that the ego must not cross.
        speed_limits: (K, T) the one that holds at each state.
    """

    states: Array
    stops: Array
    assumed: Indices
    lead_in: Array | None = None
    lead_in_steps: float = 0.0
    closed: Sequence[ClosedLine] = ()
    speed_limits: Array | None = None


@dataclass(frozen=True, eq=False)
class Verdict:
    """
    Attributes:
        faults: In words, each way in which the plan breaks the promise of `ok`.
        contacts: (K, P) the step in which a branch first touches a forecast. Infinite if never.
        leaves_road: Whether any branch does.
        yields: (P,) the forecasts that are the other's to avoid.
        fails: (K,) the branches that are not safe even under their own hypothesis.
        probability_left_out: That no branch is clear of everybody, with agents independent.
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


def judge(claim: Claim, body: Body, road: Road, forecasts: Forecasts, threshold: float) -> Verdict:
    """Forecasts no likelier than `threshold` count only towards the probability left out."""
    states, stops = claim.states, claim.stops
    poses = np.concatenate([states[..., [0, 1, 3]], stops[:, 1:]], axis=1)
    places, yaws = poses[..., 0] + 1j * poses[..., 1], poses[..., 2]
    speeds = states[:, np.minimum(np.arange(places.shape[1]), states.shape[1] - 1), 2]
    horizon, yields = states.shape[1], must_yield(states[0, 0], body, forecasts)

    contacts = np.full((len(states), len(yields)), np.inf)
    chosen = np.flatnonzero(~yields)
    first = first_contacts(poses, speeds, body, forecasts, slice(None))
    met = np.flatnonzero(np.isfinite(first).any(axis=0) & ~yields)
    first = first[:, met]
    contacts[:, met] = np.where((first < horizon - 1) | stand_still(forecasts, met), first, np.inf)
    if len(creeping := _creeping(forecasts, chosen)):
        # A stop does not count on the last centimetres of somebody who is coming to rest.
        held, tail = replace(forecasts, states=forecasts.states[:, :1]), np.s_[:, horizon - 1 :]
        later = horizon - 1 + first_contacts(poses[tail], speeds[tail], body, held, creeping)
        contacts[:, creeping] = np.minimum(contacts[:, creeping], later)
    if claim.lead_in is not None and claim.lead_in_steps:
        contacts[:, _met_on_the_way(claim.lead_in, claim.lead_in_steps, body, forecasts)] = 0
    hits = np.isfinite(contacts)

    own_hits = np.take_along_axis(hits, claim.assumed, axis=1)
    unguarded = _unguarded(hits, forecasts) & forecasts.counted(threshold)
    unguarded[claim.assumed[own_hits]] = True
    faults = [_naming(np.flatnonzero(unguarded), contacts, forecasts)]
    edges = road.crossed(places, yaws, body)
    faults += [f"cannot keep within {edge}" for edge in dict.fromkeys(edges) if edge]
    run = lines_run(places, yaws, body, claim.closed)
    faults += [f"cannot stop before {name}" for name in run]
    room = abs(np.diff(places[:, horizon - 1 :])).sum(axis=1)
    if (room < states[:, -1, 2] ** 2 / (2 * body.max_braking) - STILL_M * body.scale).any():
        faults.append("ends too fast to stop")
    if road.is_borrowed(places[:, -1]).any():
        faults.append("ends in the oncoming lane")
    left_out = probability_of_contact(hits, forecasts.owners, forecasts.probabilities)
    fails = np.logical_or.reduce(own_hits, axis=1)
    limits, faults = claim.speed_limits, list(filter(None, faults))
    speeding = limits is not None and is_speeding(states[..., 2], limits, body)
    return Verdict(faults, contacts, any(edges), yields, fails, left_out, speeding)


def stand_still(forecasts: Forecasts, chosen: Indices) -> Mask:
    return abs(forecasts.places[chosen] - forecasts.places[chosen, :1]).max(axis=1) <= STILL_M


def _creeping(forecasts: Forecasts, chosen: Indices) -> Indices:
    """Those of the `chosen` that stand, but do not end quite where they begin."""
    gone = abs(forecasts.places[chosen, -1] - forecasts.places[chosen, 0])
    slow = chosen[(gone > 0) & (gone <= STILL_M)]
    return slow[stand_still(forecasts, slow)]


def _met_on_the_way(lead_in: Array, steps: float, body: Body, forecasts: Forecasts) -> Indices:
    """The forecasts that the ego touches before the plan begins, if they are run backwards."""
    first, back = forecasts.states[:, :1], np.linspace(steps, 0, len(lead_in))[:, None]
    earlier = replace(
        forecasts, states=first + back * (first - forecasts.states[:, 1:2]) * [1, 1, 0, 0]
    )
    chosen = np.flatnonzero(~must_yield(lead_in[0], body, earlier, touching=True))
    poses, speeds = lead_in[None, :, [0, 1, 3]], lead_in[None, :, 2]
    return chosen[np.isfinite(first_contacts(poses, speeds, body, earlier, chosen)[0])]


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


def probability_of_contact(hits: Mask, owners: Indices, probabilities: Array) -> float:
    """That every branch hits somebody, from `hits` (K, P): by inclusion and exclusion."""
    involved = np.flatnonzero(hits.any(axis=0))
    if not len(involved):
        return 0.0
    subsets = (np.arange(2 ** len(hits))[:, None] >> np.arange(len(hits))) & 1
    lost = (subsets @ hits[:, involved] > 0) * probabilities[involved]
    firsts = np.flatnonzero(np.diff(owners[involved], prepend=-1))
    all_clear = (1 - np.add.reduceat(lost, firsts, axis=1)).prod(axis=1)
    return min(max(round(float((-1) ** subsets.sum(axis=1) @ all_clear), 12), 0.0), 1.0) + 0.0


def _unguarded(hits: Mask, forecasts: Forecasts) -> Mask:
    """(P,) no branch is clear of this forecast and of everybody else's likeliest together.

    Where the likeliest alone leave no branch, only those that are hit are to blame.
    """
    likeliest = hits[:, forecasts.likeliest]
    others = likeliest.sum(axis=1, keepdims=True) - likeliest[:, forecasts.owners]
    unguarded = (hits | (others > 0)).all(axis=0)
    return unguarded & hits.any(axis=0)


def _naming(culprits: Indices, contacts: Array, forecasts: Forecasts) -> str:
    """The soonest first."""
    order = culprits[np.argsort(contacts[:, culprits].min(axis=0), kind="stable")]
    names = list(dict.fromkeys(map(forecasts.id_of, order.tolist())))
    return f"cannot keep clear of {first_few(names)}" if names else ""


def first_few(names: Sequence[str]) -> str:
    """As in `a, b, c and 2 more`."""
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return ", ".join(names[:MOST_NAMED]) + more

"""On a map with rules, a second look before the ego brakes beyond comfort or accepts a contact.

In a junction, the search's boxes are much larger than the vehicles that turn in them. To graze one
is worth an emergency stop to it, even if that ends in the vehicle's way. So the manoeuvres are
measured in the plane, against the vehicles that cross or oncome. People are taken at their box.
"""

from dataclasses import replace

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.safety.contacts import first_contacts
from contingency_planner.safety.verdict import stand_still
from contingency_planner.traffic.courses import Courses
from contingency_planner.traffic.extents import ALONG_COSINE
from contingency_planner.traffic.hypotheses import Costs, Hypothesis
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.paces import PROMPT_ROUNDING, ordinary_braking
from contingency_planner.traffic.vehicle import YAW

ROOM_SHARES = (1.0, 0.5)
"""Of `clearance.vehicle`: what a manoeuvre must leave before and behind the ego, and beside it."""
BOXED_COST, BOXED_SHARE = 150.0, 2e-3
"""One that does pays this for meeting a box, and this share of the rest."""
HARD_COST = 400.0
"""For braking harder than promptly, however briefly. No box is worth that, and any contact is."""


def second_look(
    lattice: Lattice, forecasts: Forecasts, costs: Costs, likeliest: Hypothesis
) -> Costs | None:
    """None, unless the `likeliest` manoeuvre brakes harder than promptly or meets a box."""
    footing, guarded = lattice.footing, likeliest.guarded[costs.priced]
    braking = -lattice.paces.accelerations[:, 1 : footing.clock.horizon]
    is_hard = braking > PROMPT_ROUNDING * ordinary_braking(footing)
    is_met = (costs.shared[guarded, likeliest.way, likeliest.paces] > BOXED_COST).any()
    if not (is_met or is_hard[likeliest.paces].any()):
        return None
    at_once, ever = HARD_COST * is_hard[:, 0], HARD_COST * is_hard.any(axis=1)
    return costs._replace(
        own=costs.own + ever,
        harsh=costs.harsh + ever - at_once,
        shared=_in_the_plane(lattice, forecasts, costs),
    )


def kept_to(hypotheses: list[Hypothesis], first: Costs, second: Costs) -> list[Hypothesis]:
    """A manoeuvre that only the plane shows to be clear leaves the game no freedom."""
    is_spared = second.shared < first.shared
    return [
        replace(own, is_exact=bool(is_spared[own.guarded[first.priced], own.way, own.paces].any()))
        for own in hypotheses
    ]


def _in_the_plane(lattice: Lattice, forecasts: Forecasts, costs: Costs) -> Array:
    """The shared costs, less what only boxes account for."""
    whose, shared = costs.priced, costs.shared.copy()
    is_across = np.cos(forecasts.states[whose, 0, YAW] - lattice.footing.state[YAW]) < ALONG_COSINE
    moves = ~stand_still(forecasts, whose)
    is_feared = shared.max(axis=(1, 2), initial=0) > BOXED_COST
    if (doubted := is_across & moves & is_feared & ~forecasts.is_person[whose]).any():
        boxed = shared[doubted]
        lesser = np.minimum(boxed, BOXED_COST + BOXED_SHARE * boxed)
        shared[doubted] = np.where(_are_clear(lattice, forecasts, whose[doubted]), lesser, boxed)
    return shared


def _are_clear(lattice: Lattice, forecasts: Forecasts, chosen: Indices) -> Mask:
    """(n, L, M) of each `chosen` forecast."""
    footing, (ways, paces) = lattice.footing, lattice.shape
    plan, courses = np.s_[:, : footing.clock.horizon], Courses(lattice, range(ways))
    axles = courses.at(np.tile(lattice.paces.stations[plan].ravel(), (ways, 1)))
    centres, speeds = courses.centres(axles), np.tile(lattice.paces.speeds[plan], (ways, 1))
    poses = np.dstack([centres.real, centres.imag, axles.yaws]).reshape(ways * paces, -1, 3)
    along, aside = (2 * share * footing.settings["clearance.vehicle"] for share in ROOM_SHARES)
    body = footing.vehicle.body
    body = replace(body, length=body.length + along, width=body.width + aside)
    contacts = first_contacts(poses, speeds, body, forecasts, chosen)
    return np.isinf(contacts).T.reshape(-1, ways, paces)

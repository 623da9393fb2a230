"""Where predictions lie along the route, and what they mean for manoeuvres."""

import numpy as np

from contingency_planner.agents import KINDS
from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.maps.paths import Path
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic import game
from contingency_planner.traffic.cast import Predictions
from contingency_planner.traffic.manoeuvres import Lattice, Start

CONTACT_COST = 5e4
"""Outweighs a stop even under an intent of a few percent."""
CONTACT_FADING_S = 2.5
EARLY_OR_LATE_S = 0.4
"""An agent is taken to be, across the road, wherever it is predicted within this time."""


class Occupancy:
    """P predictions, each as a box (P, T) that the ego's centre should stay out of.

    Attributes:
        near: The box's least station, and `far` its greatest. `right` and `left` are its offsets.
        stations: Those of the agent's centre, and likewise `offsets`.
        contact: (2, P, T) the half length and half width of the box with no margins.
        following: The station that the ego's time gap should not pass, if it is behind.
        stopping: The station at which it should be able to stop.
        leading: The station that it should have reached, if it is ahead.
        is_follower: (P,) whether the agent drives behind the ego, and so has to keep the gap.
    """

    def __init__(
        self,
        settings: Settings,
        path: Path,
        start: Start,
        times: Array,
        predictions: Predictions,
    ) -> None:
        self._settings, agents, states = settings, predictions.agents, predictions.states
        self.stations, self.offsets = stations, offsets = path.locate(states[..., :2])
        angles = states[..., 3] - path.heading(stations)
        cos, sin = np.cos(angles), abs(np.sin(angles))
        sizes = np.array([(a.length / 2, a.width / 2) for a in agents]).reshape(-1, 2)
        length, width = sizes.T[..., None]
        on_foot = np.array([agent.kind == "pedestrian" for agent in agents], dtype=bool)[:, None]
        is_person = np.array([KINDS[agent.kind].is_person for agent in agents], dtype=bool)[:, None]
        ego_length = settings["vehicle.length"] / 2
        # In a bend, the ego's corners stick out on the outside, and its middle on the inside.
        bulge = abs(path.curvature(stations)) * ego_length**2 / 2
        along = np.where(on_foot, length, length * abs(cos) + width * sin) + ego_length
        aside = np.where(on_foot, length, length * sin + width * abs(cos))
        aside += settings["vehicle.width"] / 2
        self.contact = np.array([along, aside])

        # Margins grow in over a second, or being inside one would leave no good manoeuvre.
        growth = np.minimum(0.4 + 0.6 * times, 1)
        margin = growth * np.where(
            is_person, settings["clearance.person"], settings["clearance.vehicle"]
        )
        # Beside somebody already, the ego keeps the room that it has, and so can pull away.
        room = abs(offsets[:, :1] - start.offset) - aside[:, :1]
        is_beside = (abs(stations[:, :1] - start.station) < along[:, :1] + 1) & (room > 0)
        side_margin = np.where(is_beside, np.minimum(margin + bulge, 0.7 * room), margin + bulge)
        self._least_harm = np.where(on_foot, 0.0, 0.5)  # Nobody walks into a standing car.
        reach, steps = round(EARLY_OR_LATE_S / times[1]), np.arange(len(times))
        window = np.clip(steps[:, None] + np.arange(-reach, reach + 1), 0, steps[-1])
        self.right = (offsets - aside)[:, window].min(axis=-1) - side_margin
        self.left = (offsets + aside)[:, window].max(axis=-1) + side_margin
        # Who crosses early or late still does so at the same place.
        crossing = window[steps, abs(offsets - start.offset)[:, window].argmin(axis=-1)]
        is_crossing = (cos < 0.5) & (self.left - self.right > 2 * (aside + side_margin) + 1)
        stations = np.where(is_crossing, np.take_along_axis(stations, crossing, axis=1), stations)
        self.near, self.far = stations - along - 1.5 * margin, stations + along + 1.5 * margin

        speeds = np.maximum(states[..., 2] * cos, 0)
        self.following = stations - along - settings["clearance.ahead"]
        self.stopping = self.following + speeds**2 / (2 * game.FIRM_BRAKING_MPS2)
        self.leading = self.far + 1.0 + 0.4 * speeds
        in_line = abs(offsets[:, 0] - start.offset) < aside[:, 0] + 0.5
        gives_way = np.array([intent.gives_way for intent in predictions.intents], dtype=bool)
        in_line |= gives_way & (stations[:, 0] < start.station - ego_length)
        self.is_follower = (
            in_line & (stations[:, 0] < start.station) & (cos[:, 0] > 0.5) & ~on_foot[:, 0]
        )

    def costs(self, lattice: Lattice) -> Array:
        """(P, L, M) what each prediction adds to the cost of each manoeuvre."""
        costs = np.zeros((len(self.near), *lattice.costs.shape))
        least, greatest = lattice.offsets.min(axis=1), lattice.offsets.max(axis=1)
        meets = (self.right[:, None] < greatest) & (self.left[:, None] > least)
        chosen = np.flatnonzero(meets.any(axis=(1, 2)) & ~self.is_follower)
        closeness, harm = self._if_in_line(lattice, chosen)
        rows, lines = np.nonzero(meets[chosen].any(axis=-1))
        offsets, p = lattice.offsets.astype(np.float32)[lines], chosen[rows]
        right, left = (side[p, None].astype(np.float32) for side in (self.right, self.left))
        in_line = (offsets > right) & (offsets < left)
        # Harm fades with time, so the greatest is that of the first contact, or close to it.
        costs[p, lines] = (in_line * closeness[rows]).sum(-1) + (in_line * harm[rows]).max(-1)
        return costs

    def _if_in_line(self, lattice: Lattice, chosen: Indices) -> tuple[Array, Array]:
        """(len(chosen), M, T) the cost of coming too close, and that of a contact."""
        stations = _single(lattice.stations - lattice.start.station)
        speeds = _single(lattice.speeds)
        centre, near, far, following, stopping, leading = (
            _single(limit[chosen, None] - lattice.start.station)
            for limit in (
                self.stations,
                self.near,
                self.far,
                self.following,
                self.stopping,
                self.leading,
            )
        )
        is_behind = stations < centre
        headway = _shortfall(stations + self._settings["clearance.time_gap"] * speeds - following)
        braking = np.where(
            is_behind, stations + game.stopping_distance(speeds) - stopping, leading - stations
        )
        closeness = game.STOPPING_WEIGHT * _shortfall(braking) + is_behind * (
            game.HEADWAY_WEIGHT * headway
        )
        alongside = (stations > near) & (stations < far)
        alongside[..., 1:] |= is_behind[..., 1:] != is_behind[..., :-1]  # Passed between two steps.
        alongside[..., 0] = False
        fading = _single(CONTACT_COST * np.exp(-lattice.times / CONTACT_FADING_S))
        return closeness, alongside * (
            fading * (_single(self._least_harm[chosen, None]) + speeds / 4)
        )

    def touches(self, chosen: Indices, stations: Array, offsets: Array) -> Mask:
        """(len(chosen), T) where an ego on this course would be in contact."""
        along, aside = self.contact[:, chosen]
        close = abs(self.stations[chosen] - stations) < along
        return close & (abs(self.offsets[chosen] - offsets) < aside)


def _single(values: Array) -> Array:
    """Single precision halves the time of the largest arrays."""
    return values.astype(np.float32)


def _shortfall(metres: Array) -> Array:
    """Squared, and linear from 4 m on."""
    capped = np.clip(metres, 0, 4)
    return capped * (2 * metres - capped)

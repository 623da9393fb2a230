"""One cycle's hypotheses as an instance of the game, in a frame whose origin is at the ego."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.safety.speeding import TOLERANCE_MPS
from contingency_planner.solver.problem import Instance
from contingency_planner.traffic.corridor import Corridors
from contingency_planner.traffic.costs.comfort import (
    ESCAPE_PROBABILITY,
    HARSH_BRAKING,
    gentleness_of,
)
from contingency_planner.traffic.courses import Courses
from contingency_planner.traffic.crowds import CROWD_TRUNK_S
from contingency_planner.traffic.game import (
    FAR,
    FIRST_GAP_ROW,
    LIVE_SETTINGS,
    SPEED_LIMIT_ROW,
    VEHICLE_NUMBERS,
    slot,
)
from contingency_planner.traffic.hypotheses import Hypothesis
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.paces import (
    FIRM,
    HARDEST,
    MILD,
    PROFILE_BRAKING,
    PROMPT_ROUNDING,
    SECONDS,
    ordinary_braking,
    pair,
)
from contingency_planner.traffic.vehicle import ACCELERATION, ROUNDING_MPS, SPEED, STEERING, YAW

LEAST_WEIGHT = 0.03
"""Lighter branches slow the solver down, and change little."""
ACCURACY_M = 0.03
"""For each second ahead. The way is approximated anew if the game misjudges its offset by more."""
HURRYING = 1.3
"""Times `comfort.acceleration`."""
HURRY_FACTOR = 0.15
"""On the cost of harshness, when the search has found hurrying worth it."""
EMERGENCY_SHARES, EMERGENCY_FACTORS = (0.45, 0.7), (0.25, 0.05)
"""On the jerk, when even firm braking would not be enough, by the share of the greatest braking
that is needed. Only what exceeds that need then counts as harsh."""
FIRM_NEEDS, FIRM_FACTOR = (1.0, 1.4), 0.5
"""On the jerk of a likely branch, as it comes to need between these times `comfort.braking`. Brakes
that come on too gently have to end up much harder."""
RELEASE_FACTOR, RELEASE_FROM = 0.1, 2.15
"""On the first step's jerk, beyond this many times `comfort.braking`: the brakes may come off."""
MOST_HASTE = 4.0
"""A cycle shorter than a step takes the first step's jerk sooner: up to this many times."""
SETTING_OFF_FACTOR = 1.4
"""On the first step's jerk at a walking pace, where it is felt most."""
CLOSING_MPS = 1.0
"""The game wants no more than this over the speed that keeps its time gap, or it would tailgate."""
GOAL_REACH = 2.0
"""Metres, or metres a second. The search has weighed the goal, so the game asks little more."""
PACING_FACTOR = 30.0
"""On the cost of speed, in a crowd. There the game wants the search's pace: were it simply in more
haste, it would weave, which is speed that no limit ahead holds back."""
TRUNK_PACING_FACTOR, CROWD_GENTLENESS = 10.0, (0.3, 0.1)
"""On that again in a crowd's trunk, and on all that is harsh, in that trunk and after it. Else the
game would begin at once the stops that are seldom made."""
STANDING_FACTOR = 300.0
"""On the cost of speed, while the ego must stand. Else it would creep, to straighten up."""


class Instantiation:
    """The game's numbers for these `hypotheses`.

    Each of `players` is an agent's index, and has one of `shares`, a factor on its responsibility.
    """

    def __init__(
        self,
        model: PreparedGame,
        lattice: Lattice,
        hypotheses: Sequence[Hypothesis],
        players: Indices,
        branching_time: int,
        shares: Array,
    ) -> None:
        self.model, self.lattice = model, lattice
        self.hypotheses, self.players = hypotheses, players
        self._footing = footing = lattice.footing
        self._shares, self._tolerance_mps = shares, TOLERANCE_MPS * footing.vehicle.scale**0.5
        self._located: tuple[Array | None, Array] = None, np.zeros(0)
        self.origin = complex(*footing.state[:2])
        self.corridors = Corridors(lattice, hypotheses, players)
        self.courses = Courses(lattice, [own.way for own in hypotheses])
        self.belief = np.array([own.probability for own in hypotheses]).clip(1e-9)
        self.belief /= self.belief.sum()
        chosen = [own.paces for own in hypotheses], np.s_[: footing.clock.horizon]
        self._stations, self._speeds = lattice.paces.stations[chosen], lattice.paces.speeds[chosen]

        game, heading = model.numeric, float(footing.path.heading(footing.start.station))
        start = np.zeros(len(game.problem.state_owners))
        start[SPEED : STEERING + 1] = footing.state[SPEED:]
        start[YAW] = heading + float(wrapped(start[YAW] - heading))
        instance = game.instance(start, np.maximum(self.belief, LEAST_WEIGHT), branching_time)
        floors = instance.floors.copy()
        gaps = floors[..., FIRST_GAP_ROW:]
        gaps[:] = -np.inf
        gaps[..., : len(players)][self.corridors.gaps_on[..., 1:].swapaxes(1, 2)] = 0
        lower, upper = self._bounds(start)
        instance = replace(
            instance, parameters=self._parameters(instance), floors=floors, lower=lower, upper=upper
        )
        self.instance = self._anchored(instance, self._stations[:, 1:])

    def ego_states(self, iterate: Array) -> Array:
        """(K, T, 6) in the world."""
        states = self.model.numeric.states(self.instance.start, iterate)[..., : STEERING + 1]
        states[..., :2] += self._footing.state[:2]
        states[..., YAW] += self._footing.state[YAW] - self.instance.start[YAW]
        states[..., SPEED] = np.where(states[..., SPEED] > ROUNDING_MPS, states[..., SPEED], 0)
        return states

    def stations(self, iterate: Array) -> Array:
        """(K, T − 1) the ego's, after the first."""
        if self._located[0] is not iterate:
            self._located = iterate, self._locate(iterate)
        return self._located[1]

    def _locate(self, iterate: Array) -> Array:
        states = self.ego_states(iterate)
        centres = states[..., 0] + 1j * states[..., 1]
        gone = abs(np.diff(centres)).cumsum(axis=1)
        return self.courses.stations_of(centres[:, 1:], states[:, 1:, YAW], gone)

    def revise(self, instance: Instance, iterate: Array) -> Instance | None:
        """Around a solution that has moved so far along its way that the circles no longer fit."""
        anchors = instance.parameters[..., self.model.numeric.layout.parameters["anchor"]]
        x, y, heading, curvature, station, rate = np.moveaxis(anchors, -1, 0)
        stations = self.stations(iterate)
        poses = self.courses.at(stations)
        seen = (poses.places - self.origin - x - 1j * y) * np.exp(-1j * heading)
        aside = seen.imag - curvature * seen.real**2 / 2
        askew = (poses.yaws - heading - curvature * seen.real) * self._footing.vehicle.front
        error = np.maximum(
            abs(aside) + abs(askew) / 2, abs(station + rate * seen.real - stations) / 4
        )
        allowed = ACCURACY_M * np.maximum(self._footing.clock.plan_times[1:], 1)
        speeds = self.ego_states(iterate)[:, 1:, SPEED]
        is_lawful = (speeds <= self._speed_limits(stations) + self._tolerance_mps / 4).all()
        if is_lawful and (error < allowed * self._footing.vehicle.scale).all():
            return None
        return self._anchored(instance, stations)

    def guess(self) -> Array:
        """The manoeuvres, with the slowest one's trunk. From there no limit ahead is broken."""
        footing, game, dt = self._footing, self.model.numeric, self._footing.clock.time_step
        trunk_steps, slowest = self.instance.trunk_steps, self._speeds.min(axis=0)
        since = footing.clock.plan_times - footing.clock.plan_times[trunk_steps]
        regained = slowest[trunk_steps] + since * footing.vehicle.max_acceleration
        speeds = np.where(since > 0, np.minimum(self._speeds, regained), slowest)
        # Rounded, since a step in the acceleration is far from where the solver will end.
        speeds[:, 1:-1] = np.minimum(
            speeds[:, 1:-1], (speeds[:, :-2] + speeds[:, 1:-1] + speeds[:, 2:]) / 3
        )
        poses = self.courses.at(dt * (speeds[:, 1:] + speeds[:, :-1]).cumsum(axis=1) / 2)
        centres, (lower, upper) = self.courses.centres(poses) - self.origin, footing.vehicle.bounds
        steering = np.arctan(footing.vehicle.wheelbase * poses.curvatures)
        iterate = game.problem.empty_iterate()
        states = iterate[..., game.columns.states][..., : STEERING + 1]
        states[...] = np.dstack(
            [centres.real, centres.imag, speeds[:, 1:], poses.yaws, np.diff(speeds) / dt, steering]
        ).clip(lower[2:], self.instance.upper[game.columns.states][: STEERING + 1])
        held = np.broadcast_to(
            self.instance.start[ACCELERATION : STEERING + 1], (len(speeds), 1, 2)
        )
        changes = np.diff(states[..., ACCELERATION:], axis=1, prepend=held)
        iterate[..., :2] = np.clip(changes / dt, lower[:2], upper[:2])
        return iterate

    def _bounds(self, start: Array) -> tuple[Array, Array]:
        game = self.model.numeric
        lower, upper = game.lower.copy(), game.upper.copy()
        ego = game.problem.owners == 0
        lower[ego], upper[ego] = self._footing.vehicle.bounds
        speed = game.columns.states.start + SPEED
        upper[speed] = max(upper[speed], start[SPEED])
        return lower, upper

    def _parameters(self, instance: Instance) -> Array:
        layout, parameters = self.model.numeric.layout.parameters, instance.parameters.copy()
        footing, settings = self._footing, self._footing.settings
        for name in LIVE_SETTINGS:
            parameters[..., layout[name]] = settings[name]
        for name in VEHICLE_NUMBERS:
            parameters[..., layout[name]] = getattr(footing.vehicle, name)
        for index in range(len(self.players), settings["max_players"]):
            parameters[..., layout[slot(index)]] = [0, 0, FAR, 1]
        for index, gap in enumerate(self.corridors.gaps.swapaxes(0, 1)):
            own = parameters[..., layout[slot(index)]]
            own[..., :-1], own[..., -1] = gap[:, 1:], 1 / self._shares[index]
        for name, values in self.corridors.parameters.items():
            parameters[..., layout[name]] = values[:, 1:]

        wanted = footing.free_run.wanted_speed(self._stations, footing.clock.plan_times)
        hurries = self._hurries()
        wanted = np.maximum(wanted, self._speeds * hurries[:, None])
        room = np.maximum(self.corridors.halts[:, None] - self._stations, 0)
        wanted = np.minimum(wanted, np.sqrt(2 * HARSH_BRAKING * settings["comfort.braking"] * room))
        gaps = (self.corridors.parameters["ahead"][..., 1] - self._stations).clip(0)
        following = gaps / settings["clearance.time_gap"] + CLOSING_MPS * footing.vehicle.scale
        following = np.maximum(following, np.minimum(self._speeds, footing.start.speed))
        wanted = np.minimum(wanted, np.where(hurries[:, None], np.inf, following))
        easy = self.lattice.paces.speeds[pair(MILD, MILD), : footing.clock.horizon]
        top = np.maximum(footing.free_run.top_speed(self._stations), easy)
        wanted += footing.crowded * (self._speeds - wanted)
        stands, urgency = self.corridors.must_stand, 1 + footing.crowded * PACING_FACTOR
        parameters[..., layout["wanted"]] = (np.dstack([wanted, top]) * ~stands[..., None])[:, 1:]
        parameters[..., layout["weights.speed"]] *= np.where(stands, STANDING_FACTOR, urgency)[
            :, 1:, None
        ]
        parameters[..., layout["goal"]] = self._goal()
        gentleness = parameters[..., layout["gentleness"]]
        gentleness[..., 0] = (gentleness_of(self.belief) * np.where(hurries, HURRY_FACTOR, 1))[
            :, None
        ]
        gentleness[..., 1] = 1
        gentleness[:, 0, 1] = min(max(footing.clock.time_step / footing.period_s, 1), MOST_HASTE)
        if footing.start.speed < footing.vehicle.creeping_speed and not footing.crowded:
            gentleness[~hurries, 0, 1] = np.maximum(gentleness[~hurries, 0, 1], SETTING_OFF_FACTOR)
        needed, braking = self._needed_braking(), parameters[..., layout["comfort.braking"]]
        braking[:] = np.maximum(braking, needed[:, None, None] / HARSH_BRAKING)
        parameters[..., layout["most_braking"]] = self._most_braking(needed[0])[:, None]
        urgent = np.interp(
            needed / footing.vehicle.max_braking, EMERGENCY_SHARES, EMERGENCY_FACTORS
        )
        firm = np.interp(needed / settings["comfort.braking"], FIRM_NEEDS, (1, FIRM_FACTOR))
        firm[(self.belief < ESCAPE_PROBABILITY) | (footing.crowded > 0)] = 1
        gentleness[..., 1] *= np.where(self._is_pressed(), urgent, firm)[:, None]
        if footing.state[ACCELERATION] < -RELEASE_FROM * settings["comfort.braking"]:
            gentleness[:, 0, 1] = RELEASE_FACTOR
        if footing.crowded:
            is_trunk = footing.clock.plan_times[1:, None] <= CROWD_TRUNK_S + 1e-9
            gentleness *= np.where(is_trunk, *CROWD_GENTLENESS)
            if footing.leeway < footing.acceleration:  # What the room asks for is done at once.
                gentleness[:, 0, 1] = np.minimum(gentleness[:, 0, 1], RELEASE_FACTOR)
            parameters[..., layout["weights.speed"]] *= np.where(is_trunk, TRUNK_PACING_FACTOR, 1)
        return parameters

    def _hurries(self) -> Mask:
        """(K,) whether each manoeuvre gains speed faster than is comfortable."""
        footing, paces = self._footing, [own.paces for own in self.hypotheses]
        greatest = self.lattice.paces.accelerations[paces, 1 : footing.clock.horizon].max(axis=1)
        return greatest > HURRYING * footing.settings["comfort.acceleration"]

    def _is_pressed(self) -> Mask:
        """(K,) the branches that cannot stop in comfort."""
        firm = self.lattice.paces.stations[pair(FIRM, FIRM), : self._footing.clock.horizon]
        return np.logical_or.reduce(self.corridors.parameters["ahead"][..., 0] < firm, axis=1)

    def _needed_braking(self) -> Array:
        """(K,) the least steady braking that keeps each branch within its limits ahead."""
        footing, times = self._footing, self._footing.clock.plan_times[1:]
        speed, room = footing.start.speed, self.corridors.parameters["ahead"][:, 1:, 0].clip(1e-6)
        must_stop = 2 * room < speed * times
        needed = np.where(must_stop, speed**2 / (2 * room), 2 * (speed * times - room) / times**2)
        return np.minimum(needed.max(axis=1), footing.vehicle.max_braking)

    def _most_braking(self, needed: float) -> Array:
        """(T − 1,) on a map's route, no margin takes the first pace beyond prompt braking.

        That holds unless the search chose the hardest, or the likeliest branch has `needed` more.
        """
        footing, paces = self._footing, self.lattice.paces
        times, prompt = footing.clock.plan_times[1:], ordinary_braking(footing)
        is_urgent = (
            self.hypotheses[0].paces // SECONDS == HARDEST or needed > PROMPT_ROUNDING * prompt
        )
        holds = isinstance(footing.route, MappedRoute) and not is_urgent
        return np.where(holds & (times <= paces.first_s + 1e-9), prompt, FAR)

    def _goal(self) -> Array:
        """(K, T − 1, 4) windows of station and speed, open but at the arrival."""
        free_run, times = self._footing.free_run, self._footing.clock.plan_times
        goal = np.tile([-FAR, FAR, -FAR, FAR], (len(self.hypotheses), len(times) - 1, 1))
        target, arrival = free_run.tolerated, free_run.arrival
        if target is None or arrival is None or arrival.seconds > times[-1]:
            return goal
        step = int(np.searchsorted(times, arrival.seconds))
        late = arrival.speed * (times[step] - arrival.seconds)
        windows = np.array([np.add(target.stations, late), target.speeds]).T
        reached = np.column_stack([self._stations[:, step], self._speeds[:, step]])
        least = np.minimum(windows[0], reached + GOAL_REACH)
        greatest = np.maximum(windows[1], reached - GOAL_REACH)
        goal[:, step - 1] = np.dstack([least, greatest]).reshape(-1, 4).clip(-FAR, FAR)
        # The goal falls between two steps, so the speed must suit it at both.
        goal[:, max(step - 2, 0), 2:] = goal[:, step - 1, 2:]
        return goal

    def _anchored(self, instance: Instance, stations: Array) -> Instance:
        poses, parameters = self.courses.at(stations), instance.parameters.copy()
        places = poses.places - self.origin
        parameters[..., self.model.numeric.layout.parameters["anchor"]] = np.dstack(
            [places.real, places.imag, poses.yaws, poses.curvatures, stations, poses.rates]
        )
        footing, limits, floors = (
            self._footing,
            self._speed_limits(stations),
            instance.floors.copy(),
        )
        parameters[..., self.model.numeric.layout.parameters["speed_limit"]] = limits[..., None]
        fastest = footing.start.speed + footing.vehicle.max_acceleration * footing.clock.plan_times
        floors[..., SPEED_LIMIT_ROW] = np.where(limits < fastest[1:], 0, -np.inf)
        return replace(instance, parameters=parameters, floors=floors)

    def _speed_limits(self, stations: Array) -> Array:
        """(K, T − 1) but never less than mild braking reaches, so that the game stays feasible."""
        footing, comfort = self._footing, self._footing.settings["comfort.braking"]
        braking = min(PROFILE_BRAKING * comfort, footing.vehicle.firm_braking)
        mild = self.lattice.paces.speeds[pair(MILD, MILD), 1 : footing.clock.horizon]
        limits = np.maximum(footing.free_run.approach_speed(stations, braking), mild)
        return limits + self._tolerance_mps / 2

"""What holds the ego back, in plain words: the mode, surprise or limit that costs it most."""

import numpy as np

from contingency_planner.prediction.surprises import UNKNOWN_CELLS, WORDS
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.records import Record
from contingency_planner.traffic.checking import Checked, Checker
from contingency_planner.traffic.plan import Approach
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED

SOON_S, WAITING_S = 2.6, 0.6
"""The ego is said to do what it does within the first. To stand for the second is to wait."""
NOTICED_MPS, NOTICED_MPS2, NOTICED_S = 0.4, 0.8, 0.03
"""Less of a change in speed, of braking or of a cost is not worth a word."""
STOPPING_MPS = 1.0
NO_ROOM = "where the road's edge leaves no room"
USERS_COSTS = "for the costs that it was given"


def explanation(cycle: Checker, checked: Checked) -> str:
    problem, states, step = cycle.problem, checked.claim.states[0], _step_at(SOON_S, cycle)
    now, soon, noticed = states[0, SPEED], states[step, SPEED], NOTICED_MPS * problem.p.root
    slows = soon < now - noticed or states[1, ACCELERATION] < -NOTICED_MPS2
    verb = "slowing" if slows else "waiting" if soon < AT_REST_MPS else "holding back"
    gone, path = problem.stations.unhindered, _path(cycle)
    unhindered = (gone[step] - gone[step - 1]) / problem.clock.time_step
    cause = _costliest(cycle, checked)
    if cause and soon < unhindered - noticed:
        return f"{verb} {cause}"
    if (
        min(path["halt"], path["slows_at"]) < gone[problem.clock.horizon - 1]
        and soon < now + noticed
    ):
        return f"{verb} {USERS_COSTS}"
    if path["avoids"] >= 0 and not slows:
        return f"making room for {_intent(cycle, path['avoids'])}"
    if soon > now + noticed and not slows:
        return "nothing holds it back: it gains speed"
    wanted = f"the wanted speed of {problem.ego.usual:.1f} m/s"
    if not slows and soon > problem.ego.usual - noticed:
        return f"nothing holds it back but {wanted}"
    if now > problem.ego.usual + noticed:
        return f"{verb} for {wanted}"
    return f"{verb} {_road_ahead(cycle, checked) or cause or 'for the bend'}"


def _costliest(cycle: Checker, checked: Checked) -> str:
    """Of the modes, the surprises and the road's edge, by the seconds that each costs."""
    problem, path = cycle.problem, _path(cycle)
    unhindered = problem.stations.unhindered[problem.clock.horizon - 1]
    waits = cycle.hypotheses.belief * (unhindered - checked.driven[:, -1]) / problem.ego.usual
    costs = (waits * (cycle.roles.blockers >= 0)).tolist()
    is_met = path["meets"] < cycle.tree.pool.steps["distance"][cycle.tree.branches[0], -1]
    surprise, wall = path["caution"] * is_met, (unhindered - path["wall"]) / problem.ego.usual
    if (most := max(*costs, surprise, wall)) < NOTICED_S:
        return ""
    if most in costs:
        return f"for {_intent(cycle, cycle.roles.blockers[costs.index(most)])}"
    return NO_ROOM if most == wall else f"for {_surprise(cycle, path)}"


def _road_ahead(cycle: Checker, checked: Checked) -> str:
    """What would slow the ego with nobody about, if anything would."""
    problem, limits = cycle.problem, cycle.situation.context.speed_limits
    reach = (
        checked.driven[0, -1] + checked.claim.states[0, -1, SPEED] ** 2 / problem.p.comfort_braking
    )
    ahead, wanted, _ = limits.profile
    slowest = wanted[ahead <= reach].argmin()
    is_free = wanted[slowest] > problem.ego.usual - NOTICED_MPS * problem.p.root
    stopping = problem.ego.speed**2 / problem.p.comfort_braking
    if limits.end < (reach if is_free else stopping) + problem.p.length / 2:
        return f"for {limits.end_name}"
    if np.isfinite(problem.scheduled[1]):
        return "for the goal's time"
    if is_free:
        return ""
    limit = cycle.situation.context.route.speed_limit_at(problem.ego.station + ahead[slowest])
    return (
        f"for the wanted speed of {limit:.1f} m/s"
        if limit <= wanted[slowest] + 1e-6
        else "for the bend"
    )


def why_standing(cycle: Checker, checked: Checked) -> str:
    """Nothing, unless the likeliest branch comes to a stop or has yet to set off."""
    k = int(cycle.hypotheses.belief.argmax())
    problem, speeds = cycle.problem, checked.claim.states[k, :, SPEED]
    slow = min(STOPPING_MPS * problem.p.root, problem.ego.usual / 2)
    is_stopping = speeds[-1] < max(slow, AT_REST_MPS)
    if not is_stopping and speeds[: _step_at(WAITING_S, cycle) + 1].max() > AT_REST_MPS:
        return ""
    verb, limits = "stopping" if is_stopping else "waiting", cycle.situation.context.speed_limits
    path, rest = _path(cycle), checked.driven[k, -1] + problem.p.length / 2
    if path["end"] < rest:
        return f"{verb} at {limits.end_name}"
    for mode in (cycle.roles.blockers[k], *cycle.roles.blockers):
        if mode >= 0:
            return f"{verb} for {cycle.forecasts.ids[problem.modes.rows[mode]['agent']]}"
    if path["halt"] < rest or path["slows_at"] < rest:
        return f"{verb} {USERS_COSTS}"
    if limits.arrival is not None:
        return f"{verb} for the goal's time"
    if path["wall"] < rest + 1.5 * problem.p.length:
        return f"{verb} {NO_ROOM}"
    return f"creeping for {_surprise(cycle, path)}" if path["caution"] else "setting off"


def approach_to_surprise(cycle: Checker) -> Approach | None:
    path, distances = _path(cycle), cycle.problem.stations.distances
    if path["caution"] < NOTICED_S:
        return None
    count = distances.searchsorted(path["meets"]) + 1
    nodes = cycle.problem.paths.nodes[cycle.tree.pool.rows["path"][cycle.tree.branches[0]], :count]
    copied = np.frombuffer(nodes.tobytes(), nodes.dtype)  # Far quicker than `copy`, for records.
    return Approach(path, copied, distances[:count])


def _path(cycle: Checker) -> Record:
    return cycle.problem.paths.rows[cycle.tree.pool.rows[cycle.tree.branches[0]]["path"]]


def _step_at(seconds: float, cycle: Checker) -> int:
    clock = cycle.problem.clock
    return min(max(round(seconds / clock.time_step), 1), clock.horizon - 1)


def _surprise(cycle: Checker, path: Record) -> str:
    who = "" if path["surprise"] == UNKNOWN_CELLS else cycle.forecasts.ids[path["surpriser"]]
    return WORDS[path["surprise"]].format(who)


def _intent(cycle: Checker, mode: int) -> str:
    forecasts, index = cycle.forecasts, int(cycle.problem.modes.rows[mode]["forecast"])
    tracks = cycle.situation.tracks
    if len(tracks.reports) <= forecasts.owners[index] < len(tracks.ids):  # A grid's box.
        return forecasts.id_of(index)
    probability, name = forecasts.probabilities[index], forecasts.intents[index]
    chance = f"{100 * probability:.{int(probability < 0.1)}f} %"
    return f"{forecasts.id_of(index)}, under its intent “{name}” ({chance})"

"""What surprises cost, and the speed at which each is best passed.

The ego goes on for its reaction time after an onset. It is then past before they arrive, or it
brakes, and the impact that is left has a closed form. Summed over all onsets, that is a function of
the speed. The whole sum is charged to the path, wherever the horizon ends, so no risk is put off.
"""

import math

from contingency_planner.jit import compiled, leaf
from contingency_planner.prediction.surprises import STEPS_OUT, SWERVES
from contingency_planner.support.records import Record, Records
from contingency_planner.traffic.clock import FADING_S, Clock
from contingency_planner.traffic.costs.courtesy import THEIR_REACTION_S, UNWILLING_MPS2
from contingency_planner.traffic.costs.harm import harm
from contingency_planner.traffic.costs.progress import worth
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import Reference
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.paths import Paths
from contingency_planner.traffic.search.stations import CRAWLING_MPS, Ego, Stations, node_before
from contingency_planner.traffic.search.surprises import LOOKOUTS, Course, Hidden, find_surprises

ONSETS, SPEEDS, REFINEMENTS = 8, 8, 4


@compiled
def price_surprises(
    paths: Paths,
    modes: Modes,
    hidden: Hidden,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    clock: Clock,
    p: Parameters,
) -> None:
    for w, path in enumerate(paths.rows):
        surprises = find_surprises(
            Course(paths.nodes[w], stations, reference, ego, p), modes, hidden, clock
        )
        _keep_the_worse(surprises)
        path.risk = _slow_for(surprises, paths.nodes[w], stations, p)
        path.cost += _delay(paths.nodes[w], stations, ego, p)
        for own in surprises:
            if (
                own.meets < stations.unhindered[clock.horizon - 1] + p.length
                and own.seconds > path.caution
            ):
                path.meets = own.meets
                path.caution, path.surprise, path.surpriser = own.seconds, own.kind, own.agent


@leaf
def _keep_the_worse(surprises: Records) -> None:
    """With a predictor, an agent may be listed twice. The one that gives less warning counts."""
    for number, own in enumerate(surprises):
        for other in surprises[: number if own.kind in (STEPS_OUT, SWERVES) else 0]:
            if other.agent == own.agent and other.kind == own.kind:
                milder = other if own.warnings[0] < other.warnings[0] else own
                milder.rate = 0.0


@leaf
def _slow_for(surprises: Records, nodes: Records, stations: Stations, p: Parameters) -> float:
    """Lowers the speeds of a path's `nodes`, and returns the expected harm that is left."""
    total = 0.0
    for own in surprises:
        usual = nodes[node_before(stations.distances, own.meets, 0)].wanted
        own.speed, own.seconds = usual, 0.0
        if own.rate <= 0 or _expected_harm(own, usual, usual, p)[0] <= 0:
            continue
        least = max(own.along, 0.0) + CRAWLING_MPS * p.root
        step, own.seconds = (usual - least) / (SPEEDS - 1), math.inf
        for number in range(SPEEDS):
            _try(own, usual - number * max(step, 0.0), usual, p)
        for _ in range(REFINEMENTS):
            step, middle = step / 2, own.speed
            _try(own, min(max(middle - step, least), usual), usual, p)
            _try(own, min(middle + abs(step), usual), usual, p)
        risk, nearest, furthest = _expected_harm(own, own.speed, usual, p)
        total += risk
        if own.meets > nearest:
            # The harm is that of a steady speed, which lasts until the ego has reacted.
            nearest -= own.speed * p.reaction * (own.zone == 0)
            number = node_before(stations.distances, own.meets - furthest, 0)
            for node in nodes[
                number : node_before(stations.distances, own.meets - nearest, number) + 2
            ]:
                node.top = min(node.top, own.speed)
    for number in range(len(nodes) - 1, -1, -1):
        after, node = min(number + 1, len(nodes) - 1), nodes[number]
        room = 2 * p.comfort_braking * (stations.distances[after] - stations.distances[number])
        node.legal = min(node.legal, math.sqrt(nodes[after].legal ** 2 + 1.5 * room))
        node.top = min(node.top, math.sqrt(nodes[after].top ** 2 + room))
        node.wanted = min(node.wanted, node.top, math.sqrt(nodes[after].wanted ** 2 + room))
    return total


@leaf
def _try(own: Record, speed: float, usual: float, p: Parameters) -> None:
    """Keeps the speed, if its harm and the time that it loses are the least so far."""
    risk, nearest, furthest = _expected_harm(own, speed, usual, p)
    changing = (usual - speed) ** 2 / 2 * (1 / p.comfort_acceleration + 1 / p.comfort_braking)
    lost = (changing + (furthest - nearest) * (usual / speed - 1)) / usual
    if risk + p.weights_speed * lost < own.seconds:
        own.speed, own.seconds = speed, risk + p.weights_speed * lost


@leaf
def _expected_harm(
    own: Record, speed: float, usual: float, p: Parameters
) -> tuple[float, float, float]:
    """At a steady speed. Also the distances before the place between which an onset does harm."""
    closing = speed - own.along
    stop = closing * p.reaction + closing**2 / (2 * p.max_braking)
    if closing <= 0 or stop <= own.notice:
        return 0.0, stop * speed / max(closing, speed / 3), stop * speed / max(closing, speed / 3)
    step, total, nearest = (stop - own.notice) / ONSETS, 0.0, stop
    early = _lateness(own, own.notice, closing, usual, p)
    for number in range(ONSETS):
        distance = own.notice + (number + 1) * step
        late = _lateness(own, distance, closing, usual, p)
        if max(early, late) > 0:
            share = max(early, late) / (max(early, late) - min(early, late, 0.0))
            middle = distance - step * (share / 2 if late > 0 else 1 - share / 2)
            braked = 2 * p.max_braking * max(middle - closing * p.reaction, 0.0)
            in_their_way = _warning(own, middle) - middle / closing - THEIR_REACTION_S
            theirs = max(own.across - UNWILLING_MPS2 * max(in_their_way, 0.0), 0.0)
            total += share * (closing**2 - braked + theirs**2)
            nearest = min(nearest, middle - step * share / 2)
        early = late
    stretch = speed / max(closing, speed / 3)
    return (
        own.rate * harm(total, own.is_person, p) * step / closing,
        nearest * stretch,
        stop * stretch,
    )


@leaf
def _warning(own: Record, distance: float) -> float:
    if own.sight <= 0:
        return own.warnings[0]
    place = min(math.sqrt(distance / own.sight), 0.999) * (LOOKOUTS - 1)
    before, after = own.warnings[int(place)], own.warnings[int(place) + 1]
    return before + (place - int(place)) * (after - before)


@leaf
def _lateness(own: Record, distance: float, speed: float, usual: float, p: Parameters) -> float:
    """By how long an ego that goes on is still there when they come. It speeds up for traffic."""
    seconds = distance / speed
    if own.zone > 0:
        distance, rate = distance + own.zone, p.comfort_acceleration
        gaining = (math.sqrt(speed**2 + 2 * rate * distance) - speed) / rate
        seconds = (distance + (usual - speed) ** 2 / (2 * rate)) / usual
        seconds = (gaining if speed + rate * gaining < usual else seconds) + p.clearance_time_gap
    return seconds - _warning(own, distance - own.zone if own.zone > 0 else distance)


@leaf
def _delay(nodes: Records, stations: Stations, ego: Ego, p: Parameters) -> float:
    """The time that a free run along a path loses, to its slow stretches and its length."""
    total = 0.0
    for number in range(1, len(nodes)):
        node, gone = nodes[number], stations.distances[number]
        if node.station - ego.station < ego.end:
            driving = (gone - stations.distances[number - 1]) / worth(node.wanted, math.inf, p)
            usual = (node.station - nodes[number - 1].station) / ego.usual
            total += (driving - usual) * math.exp(-gone / ego.usual / FADING_S)
    return p.weights_speed * total

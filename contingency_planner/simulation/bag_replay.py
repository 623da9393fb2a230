"""Plans on the inputs that a bag recorded, as the node would have. The ego drives as recorded."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from contingency_planner.driving.loading import BUILT_IN, load_scenario
from contingency_planner.errors import InputError
from contingency_planner.onboard import autoware, setups
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.pilot import Output, Pilot
from contingency_planner.recordings.bags import decoded, read_entries
from contingency_planner.settings.loading import TRAFFIC

ODOMETRY, TRANSFORMS = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
OBJECTS = "autoware_perception_msgs/msg/TrackedObjects"
PATH, TRACKS = "nav_msgs/msg/Path", "contingency_planner/msg/TrackedAgents"
GOAL, SIGNALS = "geometry_msgs/msg/PoseStamped", "contingency_planner/msg/Signals"
KINDS = (ODOMETRY, TRANSFORMS, OBJECTS, PATH, TRACKS, GOAL, SIGNALS)
AUTOWARE_EGO = "localization/kinematic_state"
LONGEST_PAUSE_S = 5.0
"""A longer gap in a bag is skipped."""

log = logging.getLogger(__name__)


def replay_bag(path: Path, config: str | None, method: str | None) -> Iterator[Output]:
    """Each cycle that gave a plan. With no `config`, the bag's topics tell the scenario."""
    kinds = {
        entry.topic: entry.kind for entry in read_entries(path, KINDS.__contains__, warn=False)
    }
    overrides = {"method": method} if method else {}
    if config is None and _ego_topic(kinds) == AUTOWARE_EGO:
        overrides["ego_reference"] = "rear_axle"
    settings = setups.node_settings(config or _scenario(kinds), overrides)
    pilot = Pilot(setups.build_setup(settings), deadline=False)
    takers, refusals = _takers(path, pilot, kinds), Counter[str]()
    period_ns, due_ns, planned = round(NANOSECONDS / settings["rate"]), None, False

    def cycles_until(end_ns: int) -> Iterator[Output]:
        nonlocal due_ns, planned
        if due_ns is None or abs(end_ns - due_ns) > LONGEST_PAUSE_S * NANOSECONDS + period_ns:
            due_ns = end_ns
        while due_ns < end_ns:
            if (output := pilot.cycle(due_ns)).plan is not None:
                planned = True
                yield output
            due_ns += period_ns

    time_ns = 0
    for entry in read_entries(path, KINDS.__contains__):
        if entry.topic in takers:
            yield from cycles_until(time_ns := entry.time_ns)
            try:
                takers[entry.topic](decoded(entry), time_ns)
            except InputError as error:
                refusals[f"{entry.topic}: {error}"] += 1
    yield from cycles_until(time_ns + 1)
    for cause, count in refusals.most_common(5):
        log.warning("%s: dropped %d messages on %s", path, count, cause)
    if not planned:
        raise InputError(f"{path}: no usable message on {', '.join(pilot.cycle(time_ns).warnings)}")


def _find(topics: Mapping[str, str], name: str) -> list[str]:
    """In any namespace."""
    return [topic for topic in topics if f"/{topic}".endswith(f"/{name}")]


def _ego_topic(topics: Mapping[str, str]) -> str:
    is_autoware = _find(topics, AUTOWARE_EGO) and not _find(topics, setups.EGO_TOPIC)
    return AUTOWARE_EGO if is_autoware else setups.EGO_TOPIC


def _scenario(topics: Mapping[str, str]) -> str:
    for name in BUILT_IN:
        humans = load_scenario(name).game.player_names[1:]
        if all(_find(topics, setups.agent_topic(human)) for human in humans):
            return name
    return TRAFFIC


def _takers(
    path: Path, pilot: Pilot, kinds: Mapping[str, str]
) -> dict[str, Callable[[Any, int], None]]:
    def on_objects(message: Any, now_ns: int) -> None:
        agents = list(autoware.tracked_agents(message))
        pilot.on_tracks(SimpleNamespace(header=message.header, agents=agents), now_ns)

    wanted: dict[str, tuple[str, Callable[[Any, int], None]]] = {
        _ego_topic(kinds): (ODOMETRY, pilot.on_ego),
        "tf": (TRANSFORMS, partial(pilot.on_transforms, is_static=False)),
        "tf_static": (TRANSFORMS, partial(pilot.on_transforms, is_static=True)),
    }
    for name in pilot.setup.agent_names:
        wanted[setups.agent_topic(name)] = ODOMETRY, partial(pilot.on_agent, name=name)
    if pilot.setup.needs_route:
        wanted[setups.AGENTS_TOPIC] = (ODOMETRY, pilot.on_agent)
        wanted["tracking/objects"] = (OBJECTS, on_objects)
        wanted[setups.ROUTE_TOPIC] = (PATH, pilot.on_route)
        wanted[setups.TRACKS_TOPIC] = (TRACKS, pilot.on_tracks)
    if pilot.setup.road is not None:
        wanted[setups.GOAL_TOPIC] = (GOAL, pilot.on_goal)
        wanted[setups.SIGNALS_TOPIC] = (SIGNALS, pilot.on_signals)
    takers: dict[str, Callable[[Any, int], None]] = {}
    for name, (kind, take) in wanted.items():
        found = [topic for topic in _find(kinds, name) if kinds[topic] == kind]
        if len(found) > 1 and kind != TRANSFORMS:
            raise InputError(f"{path}: {' and '.join(found)} could each be {name}")
        takers |= dict.fromkeys(found, take)
    return takers

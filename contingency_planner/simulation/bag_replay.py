"""Plans on the inputs that a bag recorded, as the node would have. The ego drives as recorded."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace as Record

from contingency_planner.driving.loading import BUILT_IN, load_scenario
from contingency_planner.onboard import setups, topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.runtime import Output, PlannerRuntime
from contingency_planner.recordings.bags import decoded, read_entries
from contingency_planner.recordings.case import MAX_STEPS
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.simulation.bag_inputs import ODOMETRY, Inputs, ego_topic, find
from contingency_planner.support.errors import InputError

PACKAGES = (
    *("nav_msgs/", "tf2_msgs/", "geometry_msgs/", "std_msgs/", "contingency_planner/"),
    *("autoware_perception_msgs/", "autoware_planning_msgs/", "autoware_internal_planning_msgs/"),
)
LONGEST_PAUSE_S = 5.0
"""A longer gap in a bag is skipped."""
TRACK_SPACING_M, RUN_OUT_M = 1.0, 60.0
"""The ego's own track goes straight on at its end, so that the bag's end is no reason to stop."""

log = logging.getLogger(__name__)


def replay_bag(
    path: Path, config: str | None, overrides: Mapping[str, object], note: Callable[[str], None]
) -> Iterator[Output]:
    """Each cycle that gave a plan. With no `config`, the bag's topics tell the scenario.

    `note` is told, as is the log, whatever makes the plans differ from the node's.
    """

    def warn(text: str) -> None:
        log.warning("%s: %s", path, text)
        note(text)

    kinds, seconds = _survey(path)
    is_autoware = ego_topic(kinds) != topics.EGO
    usual = {"ego_reference": "rear_axle"} if config is None and is_autoware else {}
    settings = setups.node_settings(config or _scenario(kinds), {**usual, **overrides})
    if seconds * settings["rate"] > MAX_STEPS:
        raise InputError(f"{path}: its {seconds:.0f} s are more than {MAX_STEPS} cycles: split it")
    runtime = PlannerRuntime(setups.build_setup(settings), deadline=False)
    inputs, refusals = Inputs(path, runtime, kinds), Counter[str]()
    if inputs.lacks_map:
        warn("its goal and signals need a map: give --map")
    if is_autoware and not inputs.has_route:
        warn("it has no route that can be used, so the ego's own track stands in")
        runtime.on_route(_own_track(path, find(kinds, ego_topic(kinds))[0]), 0)
    period_ns, due_ns, planned = round(NANOSECONDS / settings["rate"]), None, False

    def cycles_until(end_ns: int) -> Iterator[Output]:
        nonlocal due_ns, planned
        if due_ns is None or abs(end_ns - due_ns) > LONGEST_PAUSE_S * NANOSECONDS + period_ns:
            due_ns = end_ns
        while due_ns < end_ns:
            if (output := runtime.cycle(due_ns)).plan is not None:
                planned = True
                yield output
            due_ns += period_ns

    time_ns, wanted = 0, {kinds[topic] for topic in inputs.takers}
    for entry in read_entries(path, wanted.__contains__, on_damage=note):
        if entry.topic in inputs.takers:
            yield from cycles_until(time_ns := entry.time_ns)
            try:
                inputs.takers[entry.topic](decoded(entry), time_ns)
            except InputError as error:
                refusals[f"{entry.topic}: {error}"] += 1
    yield from cycles_until(time_ns + 1)
    for cause, count in refusals.most_common(5):
        warn(f"dropped {count} messages on {cause}")
    if not planned:
        causes = (f"{topic} ({text})" for topic, text in runtime.cycle(time_ns).warnings.items())
        raise InputError(f"{path}: no usable message on {', '.join(causes)}")


def _survey(path: Path) -> tuple[dict[str, str], float]:
    """The type of each topic that may be an input, and for how many seconds those run."""
    kinds, seconds, last_s = {}, 0.0, -math.inf
    for entry in read_entries(path, lambda kind: kind.startswith(PACKAGES)):
        kinds[entry.topic], time_s = entry.kind, entry.time_ns / NANOSECONDS
        if 0 < time_s - last_s <= LONGEST_PAUSE_S:
            seconds += time_s - last_s
        last_s = time_s
    return kinds, seconds


def _scenario(kinds: Mapping[str, str]) -> str:
    for name in BUILT_IN:
        humans = load_scenario(name).game.player_names[1:]
        if all(find(kinds, topics.of_agent(human)) for human in humans):
            return name
    return TRAFFIC


def _own_track(path: Path, topic: str) -> Record:
    """As a Path."""
    places, header, yaw = list[Record](), Record(frame_id=""), 0.0
    for entry in read_entries(path, ODOMETRY.__eq__):
        with suppress(InputError):
            if entry.topic == topic:
                message = decoded(entry)
                at, q = message.pose.pose.position, message.pose.pose.orientation
                gone = math.hypot(at.x - places[-1].x, at.y - places[-1].y) if places else math.inf
                if gone > TRACK_SPACING_M and math.isfinite(at.x + at.y + at.z + q.z + q.w):
                    places.append(at)
                    header, yaw = message.header, 2 * math.atan2(q.z, q.w)
    for last in places[-1:]:
        x, y = last.x + RUN_OUT_M * math.cos(yaw), last.y + RUN_OUT_M * math.sin(yaw)
        places.append(Record(x=x, y=y, z=last.z))
    return Record(header=header, poses=[Record(pose=Record(position=own)) for own in places])

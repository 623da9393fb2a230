"""A flight's cycles, as the outputs of a node."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from contingency_planner.onboard.flight import load_flight
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.runtime import Output
from contingency_planner.settings.loading import read_values

SAME = 1e-9


def replay_flight(
    path: Path, config: str | None, overrides: Mapping[str, object], note: Callable[[str], None]
) -> Iterator[Output]:
    """`note` is told whether the plans are the recorded ones."""
    flight = load_flight(path, {**(read_values(config) if config else {}), **overrides})
    if not flight.is_exact:
        note("other code or settings recorded it, so the planner begins afresh")
    differences = []
    for cycle in flight.replay():
        ahead_ns = round((cycle.plan.time - cycle.observation.time) * NANOSECONDS)
        yield Output(flight.setup, {}, {}, cycle.plan, cycle.observation, cycle.stamp_ns + ahead_ns)
        differences.append(cycle.difference)
    if differing := [number for number, own in enumerate(differences, 1) if own > SAME]:
        share = f"{len(differing)} of {len(differences)}"
        note(f"{share} plans are not as recorded, from cycle {differing[0]} on")
    else:
        note(f"all {len(differences)} plans are as recorded")

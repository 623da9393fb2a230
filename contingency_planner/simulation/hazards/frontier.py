"""The drivers of the frontier, each with the setting by which it trades contacts for time."""

from collections.abc import Iterator

from contingency_planner.simulation.hazards.drivers import CAREFUL_SPEED, PLAIN
from contingency_planner.simulation.hazards.trials import Trial, trials_of

FAMILIES = ("kerb", "pavement", "side-road", "hidden")
RISK, ROOM, TOP_SPEED = "pruning_threshold", "clearance.person", "vehicle.max_speed"
SWEEPS = (
    ("heuristic", RISK, (0.01, 0.04, 0.15)),
    ("fixed-uncertainty", RISK, (0.01, 0.04, 0.15)),
    ("certainty-equivalent", ROOM, (0.6, 1.2)),
    ("certainty-equivalent", TOP_SPEED, (11.0, 9.0)),
    ("mpc", ROOM, (0.6, 1.2)),
    ("mpc", TOP_SPEED, (11.0, 9.0)),
    (PLAIN, CAREFUL_SPEED, (4.0, 5.5, 7.0, 8.5, 9.25, 10.0, 11.0, 12.0, 14.0)),
)
"""A method that bets heeds no risk. It can only leave more room, or go slower everywhere."""


def points(seeds: range, config: str) -> Iterator[list[Trial]]:
    """The trials of each driver at each value, all on the same scenes."""
    for driver, key, values in SWEEPS:
        trials = [own for family in FAMILIES for own in trials_of(family, seeds, driver, config)]
        for value in values:
            yield [trial._replace(tuning=(key, value)) for trial in trials]

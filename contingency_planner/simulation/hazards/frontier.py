"""The drivers of the frontier, each with the setting by which it trades contacts for time."""

from collections.abc import Iterator

from contingency_planner.simulation.drivers.naming import IDM_MOBIL, PLAIN
from contingency_planner.simulation.drivers.plain import CAREFUL_SPEED
from contingency_planner.simulation.hazards.episodes import staged
from contingency_planner.simulation.runs import Run
from contingency_planner.traffic.model import model_of

FAMILIES = ("kerb", "pavement", "side-road", "hidden")
RISK, RISKS = "pruning_threshold", (0.01, 0.04, 0.15)
RIVALS = ("fixed-0.6", "fixed-uncertainty", "certainty-equivalent", "mpc", IDM_MOBIL)
SWEEPS = (
    *((driver, RISK, RISKS) for driver in ("heuristic", *RIVALS)),
    (PLAIN, CAREFUL_SPEED, (4.0, 5.5, 7.0, 8.5, 9.25, 10.0, 11.0, 12.0, 14.0)),
)
"""The risk sets the speed cap, which all but the plain driver have, and which intents count."""


def points(seeds: range, config: str) -> Iterator[list[Run]]:
    """The runs of each driver at each value, all on the same scenes."""
    scenes = [own for name in FAMILIES for own in staged(name, seeds, model_of(config).settings)]
    for driver, key, values in SWEEPS:
        for value in values:
            yield [Run(own, driver, config, ((key, value),)) for own in scenes]

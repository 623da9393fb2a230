"""One driver on one trip."""

import hashlib
import json
from collections.abc import Mapping

from contingency_planner.simulation.runs import Run
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.results import Result, waits_of
from contingency_planner.simulation.town.world import TownTrip
from contingency_planner.support.provenance import code_id, digest_of


def run_id(network: Network, seed: int, settings: Mapping[str, object], *digests: str) -> str:
    """Runs with the same one have the same trips, traffic, vehicle, code and `digests`."""
    inputs = [seed, dict(settings), digest_of(network.files), code_id(), *digests]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]


def result_of(run: Run) -> Result:
    drive, trip = run.drive(), run.episode
    assert isinstance(trip, TownTrip)
    start = drive.cycles[0].ego
    length = drive.route.length - float(drive.route.path.locate([start.x, start.y])[0])
    return Result(
        **vars(drive.findings),
        trip=trip.number,
        driver=run.driver,
        length_m=round(length, 1),
        waits=waits_of(drive),
    )

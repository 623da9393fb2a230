"""One driver on one trip, as a worker gets it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from contingency_planner.simulation.replay import Drive, ExactCar
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.outing import Outing, set_out
from contingency_planner.simulation.town.results import SUMO, Result
from contingency_planner.simulation.town.trips import draw_trip
from contingency_planner.traffic.model import model_of
from contingency_planner.traffic.vehicle import size_of


class Job(NamedTuple):
    network: Network
    seed: int
    trip: int
    driver: str
    config: str = "traffic"

    @contextmanager
    def driven(self) -> Iterator[Outing]:
        """To its end."""
        model = model_of(self.config)
        settings, is_ours = model.settings, self.driver != SUMO
        trip = draw_trip(self.network.road, self.seed, self.trip, size_of(settings))
        car = ExactCar(settings["vehicle.wheelbase"]) if is_ours else None
        with set_out(self.network, trip, car) as own:
            if is_ours:
                planner = model.planner(method=self.driver)
                while not own.finished:
                    own.advance(planner.step(own.observation))
            else:
                own.leave_to_sumo()
            yield own

    def shown(self) -> Drive:
        with self.driven() as outing:
            return outing.drive(f"trip {self.trip}")


def run_jobs(jobs: Sequence[Job]) -> list[Result]:
    results = []
    for job in jobs:
        with job.driven() as outing:
            results.append(outing.result(job.trip, job.driver))
    return results

"""SUMO with an ego in it. It runs inside this process, which can hold one at a time."""

import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from contingency_planner.maps.parts import GREEN, GREEN_YIELD, OFF, RED, YELLOW
from contingency_planner.simulation.town.demand import write_demand
from contingency_planner.simulation.town.library import sumo
from contingency_planner.simulation.town.networks import Network
from contingency_planner.simulation.town.sections import Sections, vehicle_of
from contingency_planner.simulation.town.trips import Trip, edges_of
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego

EGO = "contingency_planner_ego"
STEP_S = 0.2
SIGHT_M = 100.0
LANE_CHANGE_S = 3.0
"""By default SUMO's drivers jump from lane to lane."""
PATIENCE_S, LONGEST_WAIT_S = 120.0, 600.0
"""For a gap to set out in. After the first, its lane is cleared of others."""
STATES = {"G": GREEN, "g": GREEN_YIELD, "y": YELLOW, "Y": YELLOW, "o": OFF, "O": OFF}
"""SUMO's others are red: red and yellow together, and the arrow that asks for a stop first."""
KINDS = {
    **dict.fromkeys(("bicycle", "scooter"), "cyclist"),
    **dict.fromkeys(("moped", "motorcycle"), "motorcycle"),
    **dict.fromkeys(("bus", "coach", "truck", "trailer", "tram", "rail", "rail_urban"), "truck"),
}
UNLOCKING = {"time-to-teleport.highways": 60, "time-to-teleport.highways.min-speed": 0}
"""Two made-up cars that each need the other's lane would block the road for good. So one that has
stood for a minute, in a lane that leaves its route, is moved on."""
APPEARING_M = 60.0
"""A made-up car comes out of thin air, at the speed of the traffic. None does so near the ego."""
SLIDING_MPS = 2.0
ACROSS_SINE = 0.5
FAILURES = (sumo.TraCIException, sumo.FatalTraCIError)


@contextmanager
def open_traffic(
    network: Network, trip: Trip, seconds: float, *, is_driven: bool
) -> Iterator["Traffic"]:
    """With the ego at the trip's start. Unless it `is_driven` from outside, SUMO drives it."""
    with tempfile.TemporaryDirectory(prefix="contingency-town-") as folder:
        options = _options(network, Path(folder)) | {"seed": trip.seed}
        if not network.routes:
            write_demand(trip, trip.warm_up_s + seconds, demand := Path(folder, "demand.rou.xml"))
            options |= {"route-files": demand, "begin": 0} | UNLOCKING
        try:
            sumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])
            yield Traffic(trip, is_driven=is_driven, is_made_up=not network.routes)
        except FAILURES as error:
            raise InputError(f"{network.name}: SUMO says: {error}") from None
        finally:
            with suppress(*FAILURES):
                sumo.close()


def _options(network: Network, folder: Path) -> dict[str, object]:
    """SUMO puts a prefix before an output's last name. This one leads from anywhere to `folder`."""
    source = "net-file" if network.given == network.net else "configuration-file"
    quiet = dict.fromkeys(("no-step-log", "no-warnings", "ignore-route-errors"), True)
    options = dict.fromkeys(("verbose", "duration-log.statistics", "random"), False) | quiet
    up = f"{os.pardir}/" * 2 * max(len(own.resolve().parts) for own in (*network.files, Path()))
    return {
        source: network.given,
        **options,
        **({} if network.has_sublanes else {"lanechange.duration": LANE_CHANGE_S}),
        "step-length": STEP_S,
        "end": -1,
        "collision.action": "none",
        "xml-validation": "never",
        "output-prefix": f"{up}{folder.relative_to(folder.anchor)}/",
    }


class Traffic:
    def __init__(self, trip: Trip, *, is_driven: bool, is_made_up: bool) -> None:
        self._is_made_up, self._slow = is_made_up, dict[str, Agent]()
        self._size, lanes = trip.route.journey.size, trip.route.lanes
        self.edges = edges_of(trip.route.journey.road, lanes)
        self._lights, self._sections = sumo.trafficlight.getIDList(), Sections()
        sumo.simulationStep(sumo.simulation.getTime() + trip.warm_up_s)
        sumo.vehicletype.copy("DEFAULT_VEHTYPE", EGO)
        sumo.vehicletype.setLength(EGO, self._size[0])
        sumo.vehicletype.setWidth(EGO, self._size[1])
        sumo.vehicletype.setSpeedDeviation(EGO, 0)
        sumo.route.add(EGO, self.edges)
        (first, start), (last, goal) = (self._middle(trip, lanes[end]) for end in (0, -1))
        ends = {"departLane": first, "departPos": start, "arrivalPos": "max"}
        if not is_driven:
            ends |= {"arrivalLane": last, "arrivalPos": goal, "arrivalSpeed": "0"}
        sumo.vehicle.add(EGO, EGO, EGO, departSpeed="0", **ends)
        sumo.vehicle.setSpeedFactor(EGO, 1)
        for step in range(round(LONGEST_WAIT_S / STEP_S)):
            if step * STEP_S > PATIENCE_S:
                for name in sumo.lane.getLastStepVehicleIDs(lanes[0]):
                    sumo.vehicle.remove(name)
            self.step()
            if self.has_ego:
                return
        raise InputError(f"lane {lanes[0]} had no room for the ego in {LONGEST_WAIT_S:g} s")

    def _middle(self, trip: Trip, lane: str) -> tuple[str, str]:
        """The lane's index, and where the front is. SUMO's lengths may differ from its shapes'."""
        share = 0.5 + self._size[0] / 2 / trip.route.journey.road.paths[lane].length
        return lane.rpartition("_")[2], str(min(share, 1) * sumo.lane.getLength(lane))

    def step(self) -> None:
        sumo.simulationStep()
        new = sumo.simulation.getDepartedIDList() if self._is_made_up else ()
        for name in new if new and self.has_ego else ():
            apart = math.dist(*map(sumo.vehicle.getPosition, (name, EGO)))
            if name != EGO and apart < APPEARING_M:
                sumo.vehicle.remove(name)

    @property
    def has_ego(self) -> bool:
        return EGO in sumo.vehicle.getIDList()

    @property
    def ego(self) -> Ego:
        """As SUMO has it."""
        own = _agent(sumo.vehicle, EGO, "car")
        return Ego(x=own.x, y=own.y, yaw=own.yaw, speed=own.speed)

    def put(self, ego: Ego, edges: Sequence[str]) -> None:
        """Where the ego will be after the next step. Others take it to follow these `edges`."""
        here = sumo.vehicle.getRoadID(EGO)
        if (
            here in edges
            and (ahead := list(edges[edges.index(here) :])) != self.edges[-len(ahead) :]
        ):
            sumo.vehicle.setRoute(EGO, ahead)
            self.edges = ahead
        x, y = (own * self._size[0] / 2 for own in (math.cos(ego.yaw), math.sin(ego.yaw)))
        angle = (90 - math.degrees(ego.yaw)) % 360
        sumo.vehicle.moveToXY(EGO, "", -1, ego.x + x, ego.y + y, angle, keepRoute=3)

    def tell_speed(self, ego: Ego) -> None:
        """SUMO would work it out from the places on its lanes, which jump at a change of lane."""
        sumo.vehicle.setPreviousSpeed(EGO, ego.speed, ego.acceleration or 0.0)

    def agents(self, ego: Ego) -> list[Agent]:
        def near(domain: sumo.vehicle) -> Iterator[str]:
            for name in domain.getIDList():
                if name != EGO and math.dist(domain.getPosition(name), (ego.x, ego.y)) < SIGHT_M:
                    yield name

        vehicles = [
            _agent(sumo.vehicle, name, KINDS.get(sumo.vehicle.getVehicleClass(name), "car"))
            for name in near(sumo.vehicle)
        ]
        on_foot = (name for name in near(sumo.person) if not sumo.person.getVehicle(name))
        walkers = [_agent(sumo.person, name, "pedestrian") for name in on_foot]
        return self._sections.of(self._sliding(vehicles)) + walkers

    def _sliding(self, vehicles: list[Agent]) -> list[Agent]:
        """A slow vehicle changes lane sideways, which is no part of the speed that SUMO gives."""
        last, self._slow = self._slow, {o.id: o for o in vehicles if o.speed < SLIDING_MPS}
        return [
            replace(own, vx=(own.x - was.x) / STEP_S, vy=(own.y - was.y) / STEP_S)
            if (was := last.get(own.id))
            and own.id in self._slow
            and sumo.vehicle.getLateralSpeed(own.id)
            else own
            for own in vehicles
        ]

    def on_its_level(self, ego: Ego, agents: Sequence[Agent]) -> list[Agent]:
        """Without those on a road that crosses the ego's and has no junction with it: a bridge."""

        def ends(vehicle: str) -> set[str]:
            edge = sumo.vehicle.getRoadID(vehicle) if vehicle in vehicles else ""
            if not edge or edge.startswith(":"):  # Off the road, or in a junction.
                return set()
            return {sumo.edge.getFromJunction(edge), sumo.edge.getToJunction(edge)}

        def is_on_bridge(agent: Agent) -> bool:
            if abs(math.sin(agent.yaw - ego.yaw)) < ACROSS_SINE:
                return False
            return bool(ours and (theirs := ends(vehicle_of(agent.id))) and not ours & theirs)

        vehicles = set(sumo.vehicle.getIDList())
        ours = ends(EGO)
        return [own for own in agents if not is_on_bridge(own)]

    def signals(self) -> dict[str, str]:
        return {
            f"{light}:{index}": STATES.get(letter, RED)
            for light in self._lights
            for index, letter in enumerate(sumo.trafficlight.getRedYellowGreenState(light))
        }

    def forced(self, agents: Sequence[Agent]) -> dict[str, float]:
        """How hard those brake who have the ego as the one whom they follow."""
        return {
            own.id: braking
            for own in agents
            if own.kind != "pedestrian"
            and own.id == vehicle_of(own.id)
            and (braking := -sumo.vehicle.getAcceleration(own.id)) > 0
            and (sumo.vehicle.getLeader(own.id) or [""])[0] == EGO
        }


def _agent(domain: sumo.vehicle, name: str, kind: str) -> Agent:
    """SUMO gives the middle of the front, and degrees clockwise from north."""
    (x, y), yaw = domain.getPosition(name), math.radians(90 - domain.getAngle(name))
    length, speed = domain.getLength(name), domain.getSpeed(name)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return Agent(
        id=f"person {name}" if kind == "pedestrian" else name,
        kind=kind,
        x=x - cos * length / 2,
        y=y - sin * length / 2,
        yaw=math.remainder(yaw, math.tau),
        vx=speed * cos,
        vy=speed * sin,
        length=length,
        width=domain.getWidth(name),
    )

"""All that a drive needs but its driver."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.scenes.actors import Actor, Moment
from contingency_planner.support.errors import InputError, require_type, store_floats
from contingency_planner.traffic import Ego, LaneMap, Route, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle

LONGEST_S = 3600.0
EGO = "ego"
"""Its id, as the other cars of a fleet see it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetCar:
    """One more car like the ego, with a driver of its own. The fields are as in a `Scene`."""

    id: str
    route: Route
    start: Ego
    finish: float
    script: Callable[[Moment, Vehicle], Command] | None = None

    def __post_init__(self) -> None:
        require_type("a fleet car's id", self.id, str)
        require_type("a fleet car's route", self.route, Route)
        require_type("a fleet car's start", self.start, Ego)
        store_floats(self, "a fleet car", math.inf, "finish")


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """One drive uses it up. That ends at a contact, when the ego is through, or in `seconds`.

    Attributes:
        fleet: Other cars, each driven by another instance of the ego's driver. All must get
            through, and a contact of any ends the drive.
        finish: The ego is through once it has come this far along the route (m), or else once it
            `is_through`. With neither, the drive outlasts `seconds` while it closes on somebody.
        afterwards_s: For how long contacts are still looked for once the ego is through.
        lanes: The map, if the route is not a map's own.
        signals: Takes the time to the state of each signal.
        distortion: Takes each observation to the one that the driver is shown, for faults of
            perception and localisation. The judge still sees the truth.
        script: Drives it as somebody would who knows the scene, to show that it can be passed.
        check: Takes a drive's cycles to what else is wrong with it, in words, or to nothing.
        may_wait: Whether it is no failure not to get through.
        is_controlled: Whether a controller follows the plans, on noisy localisation.
        settings: Keys of the configuration that it replaces, such as `vehicle.delay`.
        is_calm: Whether nothing happens, so that time that is lost is lost for nothing.
        must_avoid: Whether a standard demands that there be no contact. None if it depends on
            whether full braking from the first sight of the first actor avoids one.
    """

    route: Route
    start: Ego
    actors: Sequence[Actor] = ()
    fleet: Sequence[FleetCar] = ()
    name: str = ""
    seconds: float = 30.0
    finish: float | None = None
    is_through: Callable[[Ego], bool] | None = None
    afterwards_s: float = 0.0
    lanes: LaneMap | None = None
    signals: Callable[[float], Mapping[str, str]] | None = None
    distortion: Callable[[TrafficObservation], TrafficObservation] | None = None
    script: Callable[[Moment, Vehicle], Command] | None = None
    check: Callable[[Sequence[Cycle]], str] | None = None
    may_wait: bool = False
    is_controlled: bool = False
    settings: Mapping[str, object] = field(default_factory=dict)
    is_calm: bool = False
    must_avoid: bool | None = False

    def __post_init__(self) -> None:
        require_type("a scene's route", self.route, Route)
        require_type("a scene's start", self.start, Ego)
        require_type("a scene's actors", self.actors, Sequence)
        for actor in self.actors:
            require_type("an actor", actor, Actor)
        require_type("a scene's fleet", self.fleet, Sequence)
        for car in self.fleet:
            require_type("a car of the fleet", car, FleetCar)
        ids = [actor.id for actor in self.actors] + [car.id for car in self.fleet]
        ids += [EGO] * bool(self.fleet)
        if len(set(ids)) < len(ids):
            raise InputError("two actors have the same id")
        if self.fleet and not self.has_finish:
            raise InputError("a scene with a fleet needs a finish")
        store_floats(self, "a scene", LONGEST_S, "seconds", "afterwards_s")
        if self.finish is not None:
            store_floats(self, "a scene", math.inf, "finish")
        if self.lanes is None and isinstance(self.route, MappedRoute):
            object.__setattr__(self, "lanes", self.route.journey.road)

    @property
    def has_finish(self) -> bool:
        return self.finish is not None or self.is_through is not None

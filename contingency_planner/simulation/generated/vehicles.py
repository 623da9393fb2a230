"""The vehicles that drive the scenes, each with the settings and the roads that suit it."""

from dataclasses import dataclass

from contingency_planner.simulation.runs import fitted
from contingency_planner.traffic import TrafficModel
from contingency_planner.traffic.model import model_of

EDGE_TOLERANCE = 0.02 / 4.5
"""How far an `ok` plan may reach over the road's edge, for each metre of the vehicle's length."""


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Units are SI. The defaults are a family car's.

    Attributes:
        max_jerk: How quickly braking can build up. The throttle lets go at once.
        gentle: The acceleration and the braking that are comfortable.
        cornering: The lateral acceleration that is.
        delay: How late both actuators act.
        scale: The size of other road users, and of margins, over that in real traffic.
        speed_scale: Likewise for speeds.
        lanes: The least and greatest width of a lane on its roads. Likewise `limits` and `radii`.
    """

    name: str
    length: float = 4.508
    width: float = 1.61
    wheelbase: float = 2.579
    max_speed: float = 40.0
    max_acceleration: float = 4.0
    max_braking: float = 8.0
    max_jerk: float = 20.0
    max_steering: float = 0.7
    max_steering_rate: float = 0.4
    gentle: float = 2.0
    cornering: float = 3.0
    clearance_vehicle: float = 0.3
    clearance_person: float = 0.6
    clearance_ahead: float = 2.0
    delay: float = 0.0
    scale: float = 1.0
    speed_scale: float = 1.0
    lanes: tuple[float, float] = (3.0, 4.0)
    limits: tuple[float, float] = (7.0, 15.0)
    radii: tuple[float, float] = (9.0, 14.0)

    @property
    def size(self) -> tuple[float, float]:
        return self.length, self.width

    @property
    def edge_tolerance(self) -> float:
        return EDGE_TOLERANCE * self.length

    def clearance(self, kind: str) -> float:
        is_person = kind in ("pedestrian", "cyclist")
        return self.clearance_person if is_person else self.clearance_vehicle

    def settings(self, lane_width: float) -> dict[str, float]:
        own = ("length", "width", "wheelbase", "max_speed", "max_acceleration", "max_braking")
        names = (*own, "max_jerk", "max_steering", "max_steering_rate", "delay")
        return {f"vehicle.{name}": getattr(self, name) for name in names} | {
            "lane_width": lane_width,
            "comfort.acceleration": self.gentle,
            "comfort.braking": self.gentle,
            "comfort.lateral_acceleration": self.cornering,
            "clearance.vehicle": self.clearance_vehicle,
            "clearance.person": self.clearance_person,
            "clearance.ahead": self.clearance_ahead,
        }

    def model(self, lane_width: float = 3.5) -> TrafficModel:
        return fitted(model_of("traffic"), self.settings(lane_width))


CAR = Vehicle(name="car")
SMALL_CAR = Vehicle(
    name="small car",
    length=2.9,
    width=1.5,
    wheelbase=1.9,
    max_acceleration=2.5,
    lanes=(2.7, 3.5),
    limits=(6.0, 12.0),
    radii=(7.0, 12.0),
)
VAN = Vehicle(
    name="van",
    length=5.9,
    width=2.0,
    wheelbase=3.6,
    max_acceleration=2.5,
    max_braking=7.0,
    cornering=2.5,
    lanes=(3.3, 4.0),
    limits=(7.0, 14.0),
    radii=(11.0, 15.0),
)
BUS = Vehicle(
    name="bus",
    length=12.0,
    width=2.5,
    wheelbase=6.0,
    max_speed=25.0,
    max_acceleration=1.5,
    max_braking=5.0,
    gentle=1.2,
    cornering=2.0,
    lanes=(3.6, 4.4),
    limits=(8.0, 13.0),
    radii=(16.0, 20.0),
)
MODEL_CAR = Vehicle(
    name="1:10 car",
    length=0.45,
    width=0.2,
    wheelbase=0.26,
    max_speed=5.0,
    max_acceleration=2.0,
    max_braking=3.0,
    max_steering=0.5,
    max_steering_rate=2.0,
    gentle=0.8,
    cornering=1.2,
    clearance_vehicle=0.05,
    clearance_person=0.1,
    clearance_ahead=0.25,
    scale=0.1,
    speed_scale=0.15,
    lanes=(0.5, 1.0),
    limits=(1.0, 2.0),
    radii=(1.1, 1.8),
)

"""Other road users, and the one table of their kinds."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any, TypeAlias

from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    finite_array,
    require_known,
    store_floats,
)

FASTEST_MPS = 1e3
LARGEST_M = 1e3
STANDING_MPS = 0.3
"""An agent slower than this stands: trackers show as much motion in things that are still."""
WALKING_MPS = 1.3
Covariance: TypeAlias = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Kind:
    """
    Attributes:
        size: The length and width of one whose own are not known.
        words: A regular expression. An id with a word that begins like this tells the kind.
        autoware: Its labels in Autoware's ObjectClassification.
        is_person: Whether no bodywork protects it, so that it gets `clearance.person`.
    """

    size: tuple[float, float]
    words: str
    autoware: tuple[int, ...] = ()
    is_person: bool = False


KINDS = {
    "pedestrian": Kind(
        (0.6, 0.6),
        "(ped|pedestrian|person|walker|human)s?$",
        (7, 8),
        is_person=True,
    ),
    "cyclist": Kind(
        (1.8, 0.7),
        "(cycle|cyclist|bicycle|bicyclist|bike)s?$",
        (6,),
        is_person=True,
    ),
    "truck": Kind(
        (10.0, 2.5),
        "truck|lorry|bus|trailer|tram$",
        (2, 3, 4),
    ),
    "obstacle": Kind((1.0, 1.0), "(obstacle|cone|barrier)s?$"),
    "car": Kind((4.5, 1.8), "car|veh|van$|suv$|taxi|motor(ist)?s?$|driv", autoware=(1,)),
    "motorcycle": Kind(
        (2.2, 0.8),
        "motor(cycl|bike)|(moped|scooter)s?$",
        (5,),
        is_person=True,
    ),
}


@lru_cache(maxsize=4096)
def kind_named_by(name: str) -> str:
    """The largest that a word of an id tells, as `human_driven_car` is a car. Else nothing."""
    words = [own.lower() for own in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    told = [k for k, own in KINDS.items() if any(re.match(own.words, word) for word in words)]
    return max(told, key=lambda kind: math.prod(KINDS[kind].size), default="")


def checked_covariance(what: str, given: Any) -> Covariance:
    matrix = finite_array(f"{what}: the covariance", given)
    if matrix.shape != (2, 2):
        raise InputError(f"{what}: the covariance must be 2 by 2, not of shape {matrix.shape}")
    (xx, xy), (yx, yy) = matrix.tolist()
    if min(xx, yy) < 0:
        raise InputError(f"{what}: a variance must be 0 or more, not {min(xx, yy):g}")
    return (xx, xy), (yx, yy)


@dataclass(frozen=True, kw_only=True)
class Agent:
    """Another road user: a rectangle around (x, y), with its length along `yaw`.

    Attributes:
        id: The same in every cycle.
        kind: One of `KINDS`, which also gives a length or width of zero or less.
        age: Seconds since it was measured. It is moved on to the observation's time, and a
            measurement that is given twice counts once.
        covariance: (2, 2) of x and y (m²), if it is known. It widens the room that the agent gets.
    """

    id: str
    kind: str = "car"
    x: float
    y: float
    yaw: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    length: float = 0.0
    width: float = 0.0
    age: float = 0.0
    covariance: Covariance | None = None

    def __post_init__(self) -> None:
        what = f"agent {self.id!r}"
        require_known("kind of agent", self.kind, KINDS)
        if not isinstance(self.id, str | Integral):
            raise InputError(f"an agent's id must be text or a whole number, not {self.id!r}")
        store_floats(self, what, FARTHEST_M, "x", "y", "yaw", "age")
        store_floats(self, what, FASTEST_MPS, "vx", "vy")
        store_floats(self, what, LARGEST_M, "length", "width")
        for name, usual in zip(("length", "width"), KINDS[self.kind].size, strict=True):
            if getattr(self, name) <= 0:
                object.__setattr__(self, name, usual)
        if self.covariance is not None:
            object.__setattr__(self, "covariance", checked_covariance(what, self.covariance))

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)

    @property
    def course(self) -> float:
        """The direction in which it moves, or faces if it stands."""
        return math.atan2(self.vy, self.vx) if self.speed > STANDING_MPS else self.yaw

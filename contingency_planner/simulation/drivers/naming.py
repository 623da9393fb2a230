"""From a driver's name to a driver."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from contingency_planner.planning.methods import METHODS
from contingency_planner.simulation.drivers import plain
from contingency_planner.simulation.drivers.checkout import CheckoutDriver
from contingency_planner.simulation.drivers.idm import IdmDriver
from contingency_planner.simulation.drivers.own import OwnDriver
from contingency_planner.simulation.loop import Driver
from contingency_planner.simulation.worlds.base import World
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.plugins import is_plugin
from contingency_planner.traffic import TrafficModel
from contingency_planner.traffic.vehicle import Vehicle

IDM_MOBIL, SCRIPT, PLAIN, BLIND = "idm-mobil", "script", "plain", "blind"
FIXED = "fixed-SECONDS"
"""As in `fixed-0.6`: the planner with a trunk that always lasts so long."""
ANYWHERE = (*METHODS, FIXED, IDM_MOBIL)
IN_SCENES = (SCRIPT, PLAIN, BLIND)
CHECKOUT = "checkout "
"""Begins the name of another checkout's planner. Its folder follows."""


def fixed_seconds(name: str) -> float | None:
    found = re.fullmatch(r"fixed-(\d+\.?\d*)", name)
    return float(found[1]) if found else None


def require_method(name: str, others: Collection[str] = ()) -> None:
    """Raise unless it is a built-in driver that drives anywhere, or one of a world's `others`."""
    if name == FIXED:
        raise InputError(f"{FIXED} needs a number, as in fixed-0.6")
    if fixed_seconds(name) is None:
        require_known("method", name, (*ANYWHERE, *others), most_listed=20)


def is_users(name: str) -> bool:
    return is_plugin(name) and not name.startswith(CHECKOUT)


def driver_named(
    name: str, world: World, model: TrafficModel, tuning: Mapping[str, Any]
) -> Driver | None:
    """None is the world's own. `tuning` may have the plain driver's setting."""
    vehicle = Vehicle.of(model.settings)
    if name == world.peer:
        return None
    if name.startswith(CHECKOUT):
        return CheckoutDriver(Path(name.removeprefix(CHECKOUT)), model.settings)
    if is_users(name):
        return OwnDriver(name, vehicle.delay)
    if name == IDM_MOBIL:
        return IdmDriver(model)
    if name == SCRIPT and isinstance(world, SceneWorld) and world.scene.script is not None:
        return plain.Scripted(lambda _: world.scene.script(world.now, vehicle))  # type: ignore[misc]
    if name in IN_SCENES:
        careful = tuning.get(plain.CAREFUL_SPEED, plain.CAREFUL_MPS)
        return plain.blind(vehicle) if name == BLIND else plain.plain(vehicle, careful)
    return model.planner(method=_method(name, model))


def _method(name: str, model: TrafficModel) -> str | int:
    if (seconds := fixed_seconds(name)) is None:
        return name
    if (states := round(seconds / model.time_step) + 1) > model.horizon:
        raise InputError(f"{name}: a plan lasts only {(model.horizon - 1) * model.time_step:g} s")
    return states

"""What holds the ego back in one cycle, in plain words."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.forecasts import Forecasts
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.traffic.hypotheses import Outcomes
from contingency_planner.traffic.paces import CRUISE, pair
from contingency_planner.traffic.posing import Instantiation
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED

SOON_S = 2.0
"""What the ego does within this time is what it is seen to be doing."""
NOTICED_MPS, NOTICED_M, NOTICED_MPS2 = 0.4, 0.3, 0.8
"""Less of a change in speed, of a move aside or of braking is not worth a word."""


def explanation(
    posed: Instantiation, forecasts: Forecasts, outcomes: Outcomes, states: Array
) -> str:
    """`states` (T, 6) are the likeliest branch's. An agent counts if it costs speed or room."""
    lattice, footing, followed = posed.lattice, posed.lattice.footing, posed.hypotheses[0]
    step = min(int(footing.clock.plan_times.searchsorted(SOON_S)), len(states) - 1)
    now, soon = states[[0, step], SPEED].tolist()
    noticed = NOTICED_MPS * footing.vehicle.scale**0.5
    free = float(lattice.paces.speeds[pair(CRUISE, CRUISE), step])
    slows = soon < now - noticed or states[1, ACCELERATION] < -NOTICED_MPS2
    verb = "slowing" if slows else "waiting" if soon < AT_REST_MPS else "holding back"
    offsets = lattice.ways.centres[followed.way, lattice.poses[followed.paces, : len(states)]]
    is_aside = np.ptp(np.append(offsets, footing.home)) > NOTICED_M * footing.vehicle.scale
    if (
        forecast := outcomes.hindrance(followed.way if soon < free - noticed else None)
    ) is not None:
        if soon < free - noticed:
            return f"{verb} for {_intent(forecasts, forecast)}"
        if is_aside:
            return f"making room for {_intent(forecasts, forecast)}"
    if soon < free - 2 * noticed and np.isfinite(lattice.walls[followed.way]):
        return f"{verb} where the road's edge leaves no room"
    if soon > now + noticed and not slows:
        return "nothing holds it back: it gains speed"
    stations = lattice.paces.stations[followed.paces, [step, len(states) - 1]].tolist()
    limit, road_speed = footing.free_run.limit_at(stations[0])
    if road_speed is not None and not slows:
        return f"nothing holds it back but {limit}"
    if road_speed is not None and now < road_speed + noticed:  # It slows early, for what is later.
        limit, road_speed = footing.free_run.limit_at(stations[1])
        if road_speed is not None and now < road_speed + noticed and forecast is not None:
            limit = _intent(forecasts, forecast)
    return f"{verb} for {limit}"


def _intent(forecasts: Forecasts, index: int) -> str:
    probability, name = forecasts.probabilities[index], forecasts.intents[index]
    chance = f"{100 * probability:.{int(probability < 0.1)}f} %"
    return f"{forecasts.id_of(index)}, under its intent “{name}” ({chance})"

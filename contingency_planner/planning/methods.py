"""The methods by name. Each is a way to choose the branching time."""

from contingency_planner.game.numeric import checked_branching_time
from contingency_planner.planning.branching import heuristic_branching_time
from contingency_planner.planning.options import Method
from contingency_planner.planning.outlook import Estimator, Outlook
from contingency_planner.planning.settling import settling_branching_time
from contingency_planner.support.errors import InputError, require_known


def _heuristic(outlook: Outlook) -> int:
    settled = heuristic_branching_time(
        outlook.log_belief,
        outlook.forecast,
        variance=outlook.variance,
        threshold=outlook.entropy_threshold,
        horizon=outlook.horizon,
    )
    return min(max(settled, outlook.earliest), outlook.horizon)


ESTIMATORS: dict[str, Estimator] = {
    "heuristic": _heuristic,
    "one-step": lambda _: 2,
    "certainty-equivalent": lambda _: 1,
    "fixed-uncertainty": lambda outlook: outlook.horizon,
    "mpc": lambda outlook: outlook.horizon,
    "settling": settling_branching_time,
}
METHODS = tuple(ESTIMATORS)
ORACLE = "oracle"


def estimator_of(method: Method, horizon: int) -> Estimator:
    if callable(method):
        return lambda outlook: checked_branching_time(method(outlook), horizon)
    if not isinstance(method, str):
        fixed = checked_branching_time(method, horizon)
        return lambda _: fixed
    if method == ORACLE:
        raise InputError(
            f"only simulate and study have the oracle's hindsight: choose from {', '.join(METHODS)}"
        )
    require_known("method", method, METHODS)
    return ESTIMATORS[method]

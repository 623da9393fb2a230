"""The methods by name. Each is a way to choose the branching time."""

from collections.abc import Callable

from contingency_planner.errors import require_known
from contingency_planner.game.numeric import checked_branching_time
from contingency_planner.planning.branching import heuristic_branching_time
from contingency_planner.planning.options import Options
from contingency_planner.planning.scene import Outlook

METHODS = ("heuristic", "one-step", "certainty-equivalent", "fixed-uncertainty", "mpc")


def estimator_of(options: Options, horizon: int) -> Callable[[Outlook], int]:
    def heuristic(outlook: Outlook) -> int:
        settled = heuristic_branching_time(
            outlook.log_belief,
            outlook.forecast,
            variance=options.variance,
            threshold=options.entropy_threshold,
            horizon=horizon,
        )
        return min(max(settled, outlook.earliest), horizon)

    if not isinstance(method := options.method, str):
        fixed = checked_branching_time(method, horizon)
        return lambda _: fixed
    require_known("method", method, METHODS)
    if method == "heuristic":
        return heuristic
    return lambda _: {"one-step": 2, "certainty-equivalent": 1}.get(method, horizon)

"""A program that drives each job of its input, and prints how long the cycles took.

It runs against other checkouts too, so it uses only what every release has.
"""

import gc
import json
import sys
from typing import Any

from contingency_planner.game import InputError
from contingency_planner.recordings.reading import read_cases
from contingency_planner.recordings.street import script, scripted
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Ego, Route, TrafficModel


def cycle_times(model: TrafficModel, job: dict[str, Any]) -> list[float | None]:
    """A job has a recording's `file`, or else a scripted scene."""
    if "file" in job:
        case = next(read_cases(job["file"]))
        if isinstance(case, InputError):
            raise case
    else:
        scripts = [script(*own) for own in job["agents"]]
        case = scripted("", Route(**job["route"]), Ego(**job["ego"]), job["seconds"], scripts)
    gc.collect()
    gc.freeze()  # As the node does.
    return [cycle.seconds for cycle in replay(model, case).cycles]


def main() -> None:
    model = TrafficModel()
    for line in sys.stdin:
        try:
            print(json.dumps(cycle_times(model, json.loads(line))), flush=True)
        except InputError as error:
            print(json.dumps(str(error)), flush=True)


if __name__ == "__main__":
    main()

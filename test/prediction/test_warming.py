import subprocess
import sys

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from contingency_planner.prediction.warming import warm_up
from lanelet2_files import junction
from prediction.test_forecaster import Agent, Watch, find_intents
from pathlib import Path

def signatures():
    modules = [own for name, own in sys.modules.items() if name.startswith("contingency_planner")]
    found = [own for module in modules for own in vars(module).values()]
    return {own.py_func: len(own.signatures) for own in found if isinstance(own, Dispatcher)}

road = junction("light", crossing=True).loaded(Path(sys.argv[1]))
warm_up()
before = signatures()
kinds = "car", "pedestrian", "obstacle"
agents = [Agent(id=kind, kind=kind, x=-40, y=-2 * n, vx=1) for n, kind in enumerate(kinds)]
for source in (find_intents, lambda *given: find_intents(*given)):
    watch = Watch(source, lanes=road, signals={"50": "red"}, yielding={"5": 5})
    for count in range(4):
        watch(*agents[:count], time=count, delay=0)
print([own.__name__ for own, count in signatures().items() if count != before[own]])
"""


def test_after_the_warm_up_no_forecast_compiles_anything(tmp_path):
    command = [sys.executable, "-c", f"import sys; sys.path[:0] = {sys.path}{SCRIPT}", tmp_path]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"

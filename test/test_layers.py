import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

OFFBOARD = "cli|drawing|tuning|suite|study|benchmarks|simulation|fitting|recordings"


def test_no_module_imports_itself_through_others():
    grimp = pytest.importorskip("grimp", reason="comes with import-linter, in the test extra")
    graph = grimp.build_graph("contingency_planner", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_the_planner_node_loads_only_what_runs_in_a_vehicle():
    pytest.importorskip("rclpy", reason="needs rclpy: use ./run test")
    code = "import sys, contingency_planner.ros.planner_node; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    ours = [name.partition("contingency_planner.")[2] for name in loaded.stdout.split()]
    assert [name for name in ours if re.match(OFFBOARD, name)] == []


def test_planning_and_missions_import_without_the_maps_extra():
    script = (
        "import sys; sys.modules['shapely'] = None;"
        "import contingency_planner.onboard.mission, contingency_planner.cli.main"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

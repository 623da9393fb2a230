"""What autoware.launch.py starts, with the arguments that it inherits from Autoware's files."""

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with an installed ROS 2")

from launch import LaunchContext

from contingency_planner.ros import launching
from contingency_planner.support.errors import InputError

ON_EVERY_NODE = [("wheel_base", 2.79), ("front_overhang", 1.0), ("rear_overhang", 1.1)]


@pytest.fixture
def started(monkeypatch):
    """The arguments of each `Node`, by its executable."""

    def start(**inherited):
        nodes, context = {}, LaunchContext()
        monkeypatch.setattr(launching, "Node", lambda **own: nodes.update({own["executable"]: own}))
        context.launch_configurations.update({"global_params": ON_EVERY_NODE} | inherited)
        for action in launching.describe("traffic", simulator=False, autoware=True).entities:
            action.execute(context)
        return nodes

    return start


@pytest.mark.parametrize("rviz", ["true", "True", "false"])
def test_autowares_rviz_opens_none_of_ours(started, rviz):
    assert set(started(rviz=rviz)) == {"planner", "autoware"}


def test_nothing_that_ends_takes_autoware_with_it(started):
    endings = {name: own["on_exit"] for name, own in started(planner_rviz="true").items()}
    assert endings == dict.fromkeys(["planner", "autoware", "rviz2"])


@pytest.mark.parametrize(
    ("braking", "delay", "planned"), [(8, 0, (4.5, 0.4)), (8, 0.4, (4.5, 0.6)), (3, 0, (3, 0.4))]
)
def test_a_users_file_cannot_plan_beyond_the_controller(started, tmp_path, braking, delay, planned):
    own = f"scenario: traffic, vehicle: {{max_braking: {braking}, delay: {delay}}}"
    (file := tmp_path / "car.yaml").write_text(f"/**: {{ros__parameters: {{{own}}}}}")
    for node in started(params_file=str(file)).values():
        last = node["parameters"][-1]
        assert last["vehicle.max_jerk"] == 5
        assert (last.get("vehicle.max_braking"), last.get("vehicle.delay")) == pytest.approx(
            planned
        )


def test_a_vehicle_of_unknown_size_is_refused(started):
    with pytest.raises(InputError, match="give vehicle_param_file"):
        started(global_params=[])

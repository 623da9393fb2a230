from pathlib import Path

from contingency_planner.onboard.setups import node_settings


def test_a_parameter_file_of_format_1_loads_with_a_default_for_each_new_key():
    settings = node_settings(Path(__file__).parent / "traffic-format-1.yaml")
    assert (settings["vehicle.delay"], settings["max_tracked"]) == (0, 16)

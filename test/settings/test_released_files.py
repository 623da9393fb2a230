from pathlib import Path

from contingency_planner.onboard.setups import node_settings


def test_a_parameter_file_of_format_1_loads_with_a_default_for_each_new_key():
    settings = node_settings(Path(__file__).parent / "traffic-format-1.yaml")
    assert (settings["vehicle.delay"], settings["max_tracked"]) == (0, 16)


def test_a_file_that_gives_the_vehicles_speed_has_no_reverse_gear_until_it_says_so():
    file, key = Path(__file__).parent / "traffic-format-1.yaml", "vehicle.max_reverse_speed"
    assert node_settings(file)[key] == 0
    assert node_settings(file, {key: 1.0})[key] == 1
    assert node_settings("traffic")[key] > 0

"""What a configuration says is obeyed, or named."""

import pytest

from contingency_planner.game import InputError
from contingency_planner.onboard.setups import node_settings
from contingency_planner.traffic import TrafficModel
from support import traffic


def file_with(folder, section, key):
    text = "/**:\n  ros__parameters:\n    scenario: traffic\n"
    text += f"{section}:\n  ros__parameters:\n    {key}\n"
    (folder / "car.yaml").write_text(text)
    return folder / "car.yaml"


@pytest.mark.parametrize(
    ("section", "key"),
    [
        ("contingency_planner", "cruise_speed: 2.0"),
        ("/car/contingency_planner", "rate: 5.0"),
        ("planer", "vehicle.max_braking: 3.0"),
        ("Planner", "cruise_speed: 2.0"),
    ],
)
def test_a_section_that_is_meant_for_us_under_another_name_is_refused(tmp_path, section, key):
    with pytest.raises(InputError, match=f"section '{section.split('/')[-1]}' would be ignored"):
        node_settings(file_with(tmp_path, section, key))


@pytest.mark.parametrize("key", ["rate: 30.0", "exposure: 3"])
def test_another_nodes_section_is_left_alone(tmp_path, key):
    assert node_settings(file_with(tmp_path, "camera", key))["rate"] == 10


@pytest.mark.parametrize(("wheelbase", "length"), [(5.0, 4.5), (2.579, 0.5), (12.1, 12.0)])
def test_a_wheelbase_longer_than_the_vehicle_is_refused(wheelbase, length):
    with pytest.raises(InputError, match=r"vehicle\.wheelbase .* longer than vehicle\.length"):
        TrafficModel("traffic", {"vehicle.wheelbase": wheelbase, "vehicle.length": length})
    with pytest.raises(InputError, match="longer than"):
        traffic().adjusted({"vehicle.length": 2})

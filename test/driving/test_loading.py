import pytest

from contingency_planner.driving import load_scenario
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import CONFIG
from support import scenario

CLEAN = (CONFIG / "jaywalking.yaml").read_text(encoding="utf-8") + "# σ²\n"
HEAD = "/**:\n  ros__parameters:\n    scenario: jaywalking\n"


def load(tmp_path, content):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("σ", "é").encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("variance: 0.01", "variance: 1e-2"),
        CLEAN.replace("horizon: 25", "horizon: 25.0\n    rate: 10\n    use_sim_time: true"),
        CLEAN.replace("/**:", "/car/planner:"),
        CLEAN + "rviz:\n  ros__parameters:\n    unrelated: 1\n",
        HEAD,
    ],
    ids=range(10),
)
def test_a_file_saved_another_way_gives_the_same_settings(tmp_path, content):
    assert load(tmp_path, content).settings == scenario("jaywalking").settings


def test_a_file_sets_the_game(tmp_path):
    changed = load(tmp_path, HEAD + "    horizon: 10\n    pedestrian.goal.left: [-0.5, 0]\n")
    assert changed.game.horizon == 10
    assert changed.game.parameters["goal"] == {"left": [-0.5, 0], "right": [1, 0]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + "    horizn: 3", "unknown key 'horizn': the nearest valid one is horizon"),
        (HEAD + "    time_step: -0.2", "time_step must be a number from 0.001"),
        (HEAD + "    horizon: 2.5", "horizon must be a whole number"),
        (HEAD + "    variance: .nan", "variance must be a number"),
        (HEAD + "    ego: {start: [1, 2]}", "ego.start must be a list of 4"),
        (HEAD + "    simulator: {intent: up}", "choose from left, right"),
        (HEAD + "   oops: [", "line 4: not valid YAML"),
        (HEAD + "    frame: 2024-13-45", "not YAML"),
        (HEAD + "    a: &a {b: *a}", "nested too deeply"),
        ("horizon: 3", "ros__parameters"),
        ("/**: {ros__parameters: {horizon: 3}}", "'scenario' is missing"),
        ("#" * (2**20 + 1), "over the limit"),
    ],
    ids=range(12),
)
def test_a_wrong_file_names_itself_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load(tmp_path, content)

from xml.etree import ElementTree

import pytest
from PIL import Image, ImageChops

from contingency_planner.drawing import pictures
from contingency_planner.drawing.stories import drive_story
from contingency_planner.recordings.street import street
from contingency_planner.shapes.traffic import route_shapes
from contingency_planner.simulation.replay import replay
from contingency_planner.traffic import Goal, Route, TrafficModel

COMMANDS = ["solve overtaking", "simulate jaywalking", "replay street"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_picture_has_the_scene_and_its_histories(run, tmp_path, command):
    assert run(command, "--plot", tmp_path / "picture.SVG")[0] == 0
    text = (tmp_path / "picture.SVG").read_text()
    assert ElementTree.fromstring(text).tag.endswith("svg")
    for label in ("trunk", "x (m)", "Belief", "Branching time", "time (s)"):
        assert f"<!-- {label} -->" in text


@pytest.mark.parametrize("command", COMMANDS)
def test_a_gif_moves(run, tmp_path, monkeypatch, command):
    monkeypatch.setattr(pictures, "MOST_FRAMES", 3)
    assert run(command, "--plot", tmp_path / "film.gif")[0] == 0
    with Image.open(tmp_path / "film.gif") as film:
        scene = (0, 0, film.width, film.height // 2)
        first = film.convert("RGB").crop(scene)
        film.seek(2)
        assert ImageChops.difference(first, film.convert("RGB").crop(scene)).getbbox()


@pytest.mark.parametrize("name", ["picture.png", "film.gif"])
def test_a_name_is_not_read_as_a_formula(run, tmp_path, monkeypatch, name):
    monkeypatch.setattr(pictures, "MOST_FRAMES", 2)
    rows = [f"ego,{100 * k},{0.8 * k},0\n$\\nonsense$,{100 * k},15,0" for k in range(10)]
    (table := tmp_path / "tracks.csv").write_text("\n".join(["track_id,timestamp_ms,x,y", *rows]))
    assert run("replay", table, "--plot", tmp_path / name)[0] == 0


@pytest.mark.parametrize("name", ["taken.png", "taken.gif"])
def test_a_picture_that_cannot_be_written_is_named(run, tmp_path, monkeypatch, name):
    monkeypatch.setattr(pictures, "MOST_FRAMES", 1)
    (tmp_path / name).mkdir()
    code, _, error = run("solve jaywalking --plot", tmp_path / name)
    assert code == 2
    assert f"{name}: Is a directory" in error


def test_a_long_goal_is_drawn_whole_and_along_the_road():
    route = Route([[0, 0], [50, 0], [50, 50]], goal=Goal(x=50, y=10, length=60))
    _, *pieces = route_shapes(route)
    assert sum(piece.length for piece in pieces) == pytest.approx(60)
    assert (pieces[0].y, pieces[-1].x) == pytest.approx((0, 50), abs=0.1)


def test_branches_that_share_a_line_are_told_apart_by_their_ends_and_their_speeds():
    story = drive_story(replay(TrafficModel(), street()))
    ends = [own.points[:, 0] for own in story.stills[0].shapes if own.name == "branch ends"]
    assert max(own.min() for own in ends) > min(own.max() for own in ends) + 10
    _, *branches = story.histories[-1].curves
    assert len({own.values[0] for own in branches}) == 1
    last_speeds = [own.values[-1] for own in branches]
    assert max(last_speeds) - min(last_speeds) > 4

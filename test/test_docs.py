import re
import runpy
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from contingency_planner.drawing import pictures

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


def test_the_api_page_runs_as_written():
    pytest.importorskip("shapely", reason="needs the maps extra")
    names = {}
    for block in blocks("api.md", "python"):
        exec(block, names)
    assert names["plan"].status == names["traffic_plan"].status == "ok"
    assert "which is red" in names["mapped_plan"].reason


def test_the_grid_of_the_manual_stops_the_ego():
    exec(blocks("perception.md", "python")[0], names := {})
    assert names["plan"].explanation == "slowing for the grid at (30.0, 0.0)"


def test_the_regression_test_of_the_manual_runs_on_a_flight(tmp_path, monkeypatch):
    (block,) = blocks("flights.md", "python")
    shutil.copy(
        ROOT / "test/onboard/format-1.flight", tmp_path / re.findall('"(.*flight)"', block)[0]
    )
    monkeypatch.chdir(tmp_path)
    exec(block, names := {})
    names["test_it_does_not_brake_for_the_parked_van"]()


def test_the_page_of_predictors_runs_as_written():
    names = {}
    for block in blocks("predictors.md", "python"):
        exec(block, names)
    assert names["plan"].belief == pytest.approx({"as expected": 0.7, "both cross": 0.3})
    plan = names["slow"].planner().step(names["seen"])
    assert plan.branches[0].players[plan.ego].states[-1, 2] < 5.1


def test_the_scene_and_the_driver_of_the_manual_give_a_table(run, tmp_path):
    (file := tmp_path / "mine.py").write_text("\n".join(blocks("scenes.md", "python")))
    code, report, _ = run(f"hazards {file}:runner --driver {file}:Careful --seeds 1 --workers 1")
    assert (code, report.splitlines()[3].split()) == (0, ["runs", "1"])


def test_the_parameter_page_is_what_the_declarations_give(capsys):
    runpy.run_path(DOCS / "parameters.py")
    assert capsys.readouterr().out == (DOCS / "parameters.md").read_text("utf-8")


def test_the_tutorial_shows_the_whole_example():
    example = (ROOT / "examples/cyclist.py").read_text("utf-8").split('"""')[-1]
    assert "".join(blocks("tutorial.md", "python")).split() == example.split()


@pytest.mark.parametrize("line", "".join(blocks("tutorial.md", "sh")).splitlines())
def test_the_tutorial_runs_as_written(run, tmp_path, monkeypatch, line):
    if "demo" in line and not find_spec("rclpy"):
        pytest.skip("needs rclpy: use ./run test")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pictures, "MOST_FRAMES", 2)
    code, report, _ = run("", *shlex.split(line)[1:])
    assert (code, report.split()[1]) == (0, "ok")
    assert len(list(tmp_path.rglob("*.[pg][ni][gf]"))) == 1


@pytest.mark.parametrize("page", [*ROOT.glob("*.md"), *DOCS.glob("*.md")], ids=lambda p: p.name)
def test_every_link_leads_somewhere(page):
    for file, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((\S+?)\)", page.read_text("utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_the_architecture_page_lists_the_packages_and_names_only_files_that_exist():
    package, text = ROOT / "contingency_planner", (DOCS / "architecture.md").read_text("utf-8")
    listed = re.findall(r"^ (\w+)(?:, (\w+))?  ", blocks("architecture.md", "text")[0], re.M)
    folders = {own.parent.name for own in package.glob("*/__init__.py")}
    assert {name for names in listed for name in names if name} == folders
    for name in re.findall(r"`([\w/]+\.py)`", text):
        assert next(package.rglob(name), None), name

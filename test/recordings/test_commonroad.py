import pytest

from contingency_planner.recordings import read_cases
from contingency_planner.simulation.replay import replay
from contingency_planner.support.errors import InputError
from support import traffic

pytest.importorskip("shapely", reason="needs the commonroad extra")


def point(x, y):
    return f"<point><x>{x}</x><y>{y}</y></point>"


def lanelet(name, xs, y, links):
    left, right = ("".join(point(x, y + side) for x in xs) for side in (1.75, -1.75))
    bounds = f"<leftBound>{left}</leftBound><rightBound>{right}</rightBound>"
    return f'<lanelet id="{name}">{bounds}{links}</lanelet>'


def state(step, x, y, speed):
    exact = {"orientation": 0, "time": step, "velocity": speed, "yawRate": 0, "slipAngle": 0}
    fields = "".join(f"<{name}><exact>{value}</exact></{name}>" for name, value in exact.items())
    return f"<position>{point(x, y)}</position>{fields}"


def scenario(version):
    """Two lanes and a slow car in the right one. Only the left one goes on to the goal."""
    old = version == "2018b"
    tag, role = ("obstacle", "<role>dynamic</role>") if old else ("dynamicObstacle", "")
    moves = "".join(f"<state>{state(i, 35 + 0.4 * i, 0, 4)}</state>" for i in range(1, 60))
    head = "" if old else "<scenarioTags/>"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<commonRoad commonRoadVersion="{version}" benchmarkID="ZAM_Test-1_1_T-1" timeStepSize="0.1"
  author="" affiliation="" source="" tags="" date="2026-01-01">{head}
{lanelet(1, (0, 70), 0, '<adjacentLeft ref="2" drivingDir="same"/>')}
{lanelet(2, (0, 70), 3.5, '<successor ref="3"/><adjacentRight ref="1" drivingDir="same"/>')}
{lanelet(3, (70, 200), 3.5, '<predecessor ref="2"/>')}
<{tag} id="7">{role}<type>car</type>
<shape><rectangle><length>4</length><width>2</width></rectangle></shape>
<initialState>{state(0, 35, 0, 4)}</initialState><trajectory>{moves}</trajectory></{tag}>
<planningProblem id="9"><initialState>{state(0, 5, 0, 10)}</initialState><goalState>
<position><rectangle><length>4</length><width>2</width><orientation>0</orientation>
<center><x>90</x><y>3.5</y></center></rectangle></position>
<time><intervalStart>90</intervalStart><intervalEnd>100</intervalEnd></time>
</goalState></planningProblem></commonRoad>"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.xml").write_text(text, encoding)
    return next(read_cases(tmp_path / "s.xml"))


@pytest.mark.parametrize(("version", "encoding"), [("2018b", "utf-16"), ("2020a", "utf-8")])
def test_finds_the_route_and_reaches_the_goal_in_its_window(tmp_path, version, encoding):
    case = read(tmp_path, scenario(version), encoding)
    done = replay(traffic(), case)
    assert (case.name, done.outcome, done.goal_reached) == ("9", "ok", True)
    assert 9 <= done.cycles[-1].observation.time <= 10
    assert [len(case.agents[step]) for step in (59, 60)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (scenario("2020a")[:700], "line 5: unclosed token"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><commonRoad>&b;</commonRoad>', "entities are not accepted"),
        ("<commonRoad>" + "<a>" * 100_000, "nested more than 32 deep"),
        ("<html/>", "the root element is <html>"),
        (scenario("2020a").replace("<x>35</x>", "<x>a</x>"), "not valid CommonRoad"),
        (
            scenario("2020a").replace("<width>2", "<width>-2"),
            "Obstacle 7: <width> must be positive",
        ),
        (scenario("2020a").replace('id="3"', 'id="2"'), "lanelet 2: its id is given twice"),
        (scenario("2020a").replace("goalState", "aim"), "problem 9: it has no <goalState>"),
        (scenario("2017a"), "commonRoadVersion is '2017a'"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_broken_file_names_its_fault(tmp_path, text, message):
    error = read(tmp_path, text)
    assert isinstance(error, InputError)
    assert message in str(error)

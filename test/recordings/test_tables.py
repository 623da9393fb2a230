import random
from datetime import datetime, timedelta

import pytest

from contingency_planner.game import InputError
from contingency_planner.recordings import read_cases
from contingency_planner.recordings.table import parse_columns

HEADER = ["case_id", "track_id", "timestamp_ms", "agent_type", "x", "y"]
ROWS = [
    row
    for i in range(12)
    for row in (
        ["Straße", "ego", f"{200 * i}", "car", f"{0.85 * i:.2f}", "0.5"],
        ["Straße", "007", f"{200 * i}", "pedestrian", "20.25", f"{-4 + 0.25 * i + (i > 6):.2f}"],
    )
]


def text(rows=None, delimiter=",", end="\n"):
    return end.join(delimiter.join(row) for row in rows or [HEADER, *ROWS]) + end


def read(tmp_path, content, **options):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_cases(tmp_path / "t.csv", **options))


def essence(case):
    return case.name, case.times, case.agents, case.start, case.route.path.points.tolist()


@pytest.mark.parametrize(
    "content",
    [
        text().encode("utf-8-sig"),
        text(end="\r\n").encode("utf-16"),
        text().encode("cp1252"),
        text(delimiter="\t", end="\r"),
        text(delimiter=";").replace(".", ","),
        text([[f'"{cell}"' for cell in row] for row in [HEADER, *ROWS]]).replace(".", ","),
        text([[name.upper() for name in HEADER], *ROWS]).replace("pedestrian", "Pedestrian"),
        text([row[::-1] for row in [HEADER, *ROWS]]),
        text([HEADER, *random.Random(0).sample(ROWS, len(ROWS))]),
        text([HEADER, [""] * 6, *ROWS, [], ROWS[0]]),
        "Junction 4, x and y in metres\n\n" + text(delimiter=", "),
        text(delimiter=";").replace("2200", "2,200"),
    ],
)
def test_a_table_saved_another_way_gives_the_same_case(tmp_path, content):
    assert essence(*read(tmp_path, content)) == essence(*read(tmp_path, text()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "neither CommonRoad XML nor a table"),
        (text().replace("timestamp_ms", "t"), "row 1: the header has no column timestamp_ms"),
        (text().replace("agent_type", "X"), "row 1: the header has the column x twice"),
        (text().replace("0.85", "north"), "row 4: x must be a number, not 'north'"),
        (text().replace("0.85", "nan"), "row 4: x must be within"),
        (text().replace("0.85", ""), "row 4: x is empty"),
        (text().replace(".", ","), "row 2: 8 cells, but the header has 6"),
        (text(delimiter=";").replace("0.85", "0,85"), "row 2: x is '0.00', but the decimal mark"),
        (text() + "Straße,ego,200,car,9,9", "row 26: track 'ego' is somewhere else"),
        (text() + "Straße,ego,9e13,car,9,9", "track 'ego' has rows over 60 s apart"),
        (text().replace("ego", "1"), "no track 'ego' to replace: choose from 007, 1"),
        (text() + "x" * 200_000, "row 26: field larger than"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_broken_table_names_file_row_and_cause(tmp_path, content, message):
    (error,) = read(tmp_path, content)
    assert isinstance(error, InputError)
    assert str(error).startswith(str(tmp_path / "t.csv"))
    assert message in str(error)


def test_an_agents_velocity_comes_from_its_past_alone(tmp_path):
    (case,) = read(tmp_path, text())
    assert [agents[0].vy for agents in case.agents[:8]] == pytest.approx([0, *[1.25] * 6, 3.75])


def test_the_replaced_tracks_later_speeds_are_not_given(tmp_path):
    slower = [[*row[:2], str(max(int(row[2]), 3 * int(row[2]) - 400)), *row[3:]] for row in ROWS]
    (first,), (second,) = read(tmp_path, text()), read(tmp_path, text([HEADER, *slower]))
    assert first.start == second.start
    assert first.start.speed == pytest.approx(4.25)
    assert (first.route.speed_limits == second.route.speed_limits).all()
    assert first.route.cruise_speed == second.route.cruise_speed


def test_a_bad_case_does_not_lose_the_others(tmp_path):
    bad, good = read(tmp_path, text([HEADER, ["other", "1", "0", "car", "0", "0"], *ROWS]))
    assert "row 2: case 'other'" in str(bad)
    assert good.name == "Straße"


THEIRS = ["Scene", "Vehicle ID", "Stamp", "Class", "East", "North"]
MAPPING = "case_id=Scene,track_id=Vehicle ID,time=stamp,agent_type=Class,x=East,y=North"


def restamped(stamp):
    return text([THEIRS, *([*row[:2], stamp(int(row[2])), *row[3:]] for row in ROWS)], ";")


def clock(form, first="2024-12-31 23:59:59"):
    return lambda ms: f"{datetime.fromisoformat(first) + timedelta(milliseconds=ms):{form}}"


@pytest.mark.parametrize(
    "stamp",
    [
        lambda ms: str(ms / 1000),
        clock("%Y-%m-%d %H:%M:%S.%f"),
        clock("%Y-%m-%dT%H:%M:%S.%f+09:00"),
        clock("%Y/%m/%d %H:%M:%S,%fZ"),
        clock("%H:%M:%S.%f", "2024-05-01 09:59:59"),
        clock("%m/%d/%Y %I:%M:%S.%f %p", "2024-05-01 11:59:59"),
    ],
)
def test_other_column_names_and_clock_times_give_the_same_case(tmp_path, stamp):
    (mapped,) = read(tmp_path, restamped(stamp), columns=parse_columns(MAPPING))
    assert essence(mapped) == essence(*read(tmp_path, text()))


@pytest.mark.parametrize(
    ("stamp", "mapping", "message"),
    [
        (str, "", "give --columns track_id=NAME,time=NAME,x=NAME,y=NAME"),
        (str, "x=East,y=North", "class, east, north with --columns track_id=NAME,time=NAME"),
        (str, MAPPING + ",width=Wide", "the header has no column wide"),
        (str, "z=Up", "unknown column 'z'"),
        (str, "East", "write it as in x=Local_X"),
        (str, "time=a,timestamp_ms=b", "gives timestamp_ms twice"),
        (clock("%d/%m/%Y %H:%M:%S.%f"), MAPPING, "a date that changes must be written as in"),
        (clock("%M:%S.%f"), MAPPING, "row 2: the time is '59:59.000000': write it as in"),
        (lambda ms: "0:00:01" if ms else "0", MAPPING, "but numbers come before it"),
    ],
)
def test_a_refusal_names_the_way_forward(run, tmp_path, stamp, mapping, message):
    (tmp_path / "t.csv").write_text(restamped(stamp), "utf-8")
    code, _, err = run("replay", tmp_path / "t.csv", "--columns", mapping)
    assert (code, err.count("\n")) == (2, 1)
    assert message in err

"""Small CommonRoad scenarios, written element by element."""

import math

from contingency_planner.recordings import read_cases

LANE_M = 3.5


def tag(name, *content, **attributes):
    given = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{given}>{''.join(map(str, content))}</{name}>"


def point(x, y, name="point"):
    return tag(name, tag("x", x), tag("y", y))


def values(**given):
    """A pair is an interval."""
    return "".join(
        tag(name, tag("intervalStart", value[0]), tag("intervalEnd", value[1]))
        if isinstance(value, tuple)
        else tag(name, tag("exact", value))
        for name, value in given.items()
        if value is not None
    )


def rectangle(length, width, x=0, y=0, yaw=0):
    sizes = tag("length", length) + tag("width", width)
    return tag("rectangle", sizes, tag("orientation", yaw), point(x, y, "center"))


def circle(radius, x=0, y=0):
    return tag("circle", tag("radius", radius), point(x, y, "center"))


def polygon(corners):
    return tag("polygon", *(point(*corner) for corner in corners))


def state(step, x, y, speed=0, yaw=0, region=None):
    position = tag("position", region or point(x, y))
    return position + values(orientation=yaw, time=step, velocity=speed)


def lanelet(name, centre, *links, width=LANE_M, marking=None):
    """`centre` has (x, y, heading) for each point. `marking` is that of the left bound."""
    left, right = (
        "".join(point(x - side * math.sin(a), y + side * math.cos(a)) for x, y, a in centre)
        for side in (width / 2, -width / 2)
    )
    left += tag("lineMarking", marking) if marking else ""
    return tag("lanelet", tag("leftBound", left), tag("rightBound", right), *links, id=name)


def straight(start, end, y=0):
    return [(x, y, 0 if end > start else math.pi) for x in (start, end)]


def bend(x, y, radius):
    """A quarter turn to the left from heading along x."""
    angles = [step * math.pi / 40 for step in range(21)]
    return [(x + radius * math.sin(a), y + radius * (1 - math.cos(a)), a) for a in angles]


def successor(name):
    return tag("successor", ref=name)


def adjacent(side, name, way="same"):
    return tag(f"adjacent{side}", ref=name, drivingDir=way)


def sign(name, code, value=None):
    more = "" if value is None else tag("additionalValue", value)
    return tag("trafficSign", tag("trafficSignElement", tag("trafficSignID", code), more), id=name)


def obstacle(role, shape, first="", *more, kind="unknown"):
    parts = tag("type", kind), tag("shape", shape), first and tag("initialState", first)
    return tag(f"{role}Obstacle", *parts, *more, id=70)


def car(name, states, size=(4, 2), kind="car"):
    """A dynamic obstacle with these states."""
    first, *later = states
    parts = tag("type", kind), tag("shape", rectangle(*size)), tag("initialState", first)
    moves = tag("trajectory", *(tag("state", own) for own in later))
    return tag("dynamicObstacle", *parts, moves, id=name)


def cruising(x, y=0, speed=10, steps=range(41)):
    """States along x, from `x` at the first of `steps`."""
    return [state(step, x + 0.1 * speed * (step - steps[0]), y, speed) for step in steps]


def occupancies(*timed_shapes):
    each = (tag("occupancy", tag("shape", own), values(time=when)) for when, own in timed_shapes)
    return tag("occupancySet", *each)


def goal(steps=(10, 10), place=None, speeds=None, headings=None):
    position = tag("position", place) if place else ""
    return tag("goalState", position, values(time=steps, velocity=speeds, orientation=headings))


ROAD = lanelet(1, straight(0, 300))


def two_way_road(marking=None, width=LANE_M):
    own = adjacent("Left", 2, "opposite")
    return lanelet(1, straight(0, 300), own, marking=marking, width=width) + lanelet(
        2, straight(300, 0, width), adjacent("Left", 1, "opposite"), width=width
    )


def scenario(*parts, road=ROAD, start=None, goals=None, country="ZAM"):
    first = tag("initialState", start or state(0, 10, 0, 10))
    return tag(
        "commonRoad",
        road,
        *parts,
        tag("planningProblem", first, goals or goal(), id=9),
        commonRoadVersion="2020a",
        benchmarkID=f"{country}_Test-1_1_T-1",
        timeStepSize=0.1,
    )


def case_of(folder, *parts, **options):
    (folder / "s.xml").write_text(scenario(*parts, **options))
    (case,) = read_cases(folder / "s.xml")
    if isinstance(case, Exception):
        raise case
    return case

"""The road under a drive, as SUMO has it. The planner's map has no part in this."""

import shapely

from contingency_planner.simulation.judge.lane_ground import Strip
from contingency_planner.simulation.town.library import sumo


def survey(box: shapely.Geometry) -> tuple[dict[str, Strip], list[shapely.Geometry]]:
    strips = {
        name: Strip(
            line.buffer(sumo.lane.getWidth(name) / 2, cap_style="flat"),
            line,
            sumo.lane.getMaxSpeed(name),
            [via or following for following, _, _, _, via, *_ in sumo.lane.getLinks(name)],
            name.startswith(":"),
        )
        for name in sumo.lane.getIDList()
        if sumo.lane.getAllowed(name) != ("pedestrian",)
        and (line := shapely.LineString(sumo.lane.getShape(name))).intersects(box)
    }
    shapes = map(sumo.junction.getShape, sumo.junction.getIDList())
    return strips, [shapely.make_valid(shapely.Polygon(own)) for own in shapes if len(own) > 2]

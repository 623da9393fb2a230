"""Priority to the right where the map says nothing, or to the left where traffic keeps left."""

import math
from dataclasses import replace

from contingency_planner.traffic.rules.itinerary import Itinerary, Junction, Meeting

FROM_THE_SIDE_RAD = math.pi / 4
"""Within this of a right angle. A road that joins at a flatter one is a ramp or a fork."""


def with_custom(itinerary: Itinerary) -> Itinerary:
    """The ego gives way at each meeting at which custom asks it to."""

    def ruled(junction: Junction, meeting: Meeting) -> Meeting:
        if not is_owed_by_custom(itinerary, junction, meeting):
            return meeting
        return meeting._replace(conflict=meeting.conflict._replace(gives_way=True))

    junctions = [
        own._replace(meetings=[ruled(own, meeting) for meeting in own.meetings])
        for own in itinerary.junctions
    ]
    return replace(itinerary, junctions=junctions)


def is_owed_by_custom(itinerary: Itinerary, junction: Junction, meeting: Meeting) -> bool:
    """A road with several lanes each way has priority, even if the map has lost its signs."""
    road, conflict = itinerary.road, meeting.conflict
    if junction.lines or conflict.goes_first or not is_from_the_kerb(itinerary, junction, meeting):
        return False
    ours = {leg.lane for leg in itinerary.legs}
    if any(own.goes_first and own.other in ours for own in road.conflicts(conflict.other)):
        return False
    before = [leg.lane for leg in itinerary.legs if leg.start <= junction.begins][-2:]
    return not any(n.same_way for lane in before for n in road.lanes[lane].neighbours.values())


def is_from_the_kerb(itinerary: Itinerary, junction: Junction, meeting: Meeting) -> bool:
    """Whether the other lane enters the junction from the ego's kerb side."""
    road = itinerary.road
    theirs = road.paths[meeting.conflict.other].heading_at(0.0)
    turn = math.remainder(theirs - itinerary.route.path.heading_at(junction.begins), math.tau)
    return abs((-turn if road.keeps_left else turn) - math.pi / 2) < FROM_THE_SIDE_RAD
